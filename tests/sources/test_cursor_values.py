from datetime import UTC, datetime

import pytest

MID_JULY = int(datetime(2024, 7, 15, 9, 30, 7, tzinfo=UTC).timestamp())
MID_AUGUST = MID_JULY + 31 * 86_400


@pytest.mark.parametrize(
    ("in_file", "cursor", "restated"),
    [
        (False, MID_JULY, 0),
        (False, MID_JULY * 1000, 0),
        (False, MID_JULY * 10**6, 0),
        (False, MID_AUGUST * 1000, 1),
        (False, 1_000_000_002, 1),
        (True, MID_JULY * 1000, 0),
        (True, MID_JULY // 1000, 1),
    ],
)
def test_only_a_cursor_that_is_a_time_shows_that_a_forecast_changed_in_time(
    project, in_file, cursor, restated
):
    def forecast(value, stamp):
        row = {"series": "A", "period": "2024-07", "value": value, "cursor": stamp}
        project.sql("delete from plan")
        project.insert("plan", row)
        (project.folder / "f.csv").write_text(f"{','.join(row)}\nA,2024-07,{value},{stamp}\n")

    project.sql("create table plan (series text, period text, value real, cursor bigint)")
    project.configure(forecasts='file = "f.csv"' if in_file else 'table = "plan"')
    project.actuals([90], first=6)
    forecast(100, cursor - 1)
    project.run()
    forecast(150, cursor)
    project.actuals([90], first=7)
    project.wait(days=20)
    assert project.run().forecasts.restated == restated


@pytest.mark.parametrize(
    "stamps", [("2026-02-01", "2026-02-31", "2026-03-02", "2026-03-01"), (1, "2x", 4, 3)]
)
def test_an_unreadable_cursor_in_a_file_is_named_and_spoils_no_other_row(case, stamps):
    rows = zip("AAAA", ["2026-01"] * 2 + ["2026-02"] * 2, stamps, (90, 95, 80, 70), strict=True)
    case.write("a.csv", "series,period,cursor,value", rows)
    case.write("f.csv", "series,period,value", [("A", "2026-02", 100)])
    case.configure(actuals='file = "a.csv"', forecasts='file = "f.csv"')
    assert f'"{stamps[1]}" at line 3' in case.warnings()
    assert "cannot be read" in case.warnings()
    assert "cannot be read" in case.check_warnings()
    assert [row["actual"] for row in case.listed_pairs()] == [80]
