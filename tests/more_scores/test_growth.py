"""Growth and timed releases, on simulated vintages whose right answers are known."""

import numpy as np
import pandas as pd
import pytest

from tests.cli.in_process import json_of
from tests.support.project import month, text_of
from theil_core import evaluate
from theil_core.errors import UsageError

GROWTH = '[[rules]]\nmetric = "rmse"\ngrowth = 1\nabove = 0.01\n'


def write(case, actuals, forecasts, end=""):
    """Actuals are (series, month, month of release, value); forecasts have a month of issue."""
    for name, role, rows in (("actuals", "released", actuals), ("forecasts", "issued", forecasts)):
        lines = [(key, month(at), f"{month(when)}-10", value) for key, at, when, value in rows]
        case.write(f"{name}.csv", f"series,period,{role},value", lines)
    sources = {name: f'file = "{name}.csv"' for name in ("actuals", "forecasts")}
    case.configure('grace = "never"', **sources, end=end)
    return case.run()


def rebased(key="A", *, level=100, rate=1.02, expected=1.02, kept=99):
    """Every release gives the `kept` last months, and those from month 16 are 25% higher."""

    def known(at, when):
        return level * rate**at * (1.25 if when >= 16 else 1)

    actuals = [
        (key, at, when, known(at, when))
        for when in range(2, 22)
        for at in range(max(1, when - kept), when)
    ]
    forecasts = [
        (key, when + ahead, when, known(when - 1, when) * expected ** (ahead + 1))
        for when in range(2, 22)
        for ahead in range(3)
    ]
    return actuals, forecasts


def rates(case, **view):
    return {
        x["period"]: (x["actual"], x["forecast"]) for x in case.listed_pairs(window="all", **view)
    }


@pytest.mark.parametrize("kept", [99, 6])
def test_a_rebasing_leaves_growth_as_it_was(case, kept):
    write(case, *rebased(kept=kept))
    for release in ("latest", "first", "100d"):
        for growth in (1, 2, 4):
            rows = case.scores(by="horizon", window="all", growth=growth, release=release)
            assert [row["rmse"] for row in rows] == [pytest.approx(0, abs=1e-12)] * 3
            assert rows[0]["n"] == 20 - growth


def test_a_rebasing_is_named_and_a_real_miss_is_not(case):
    (actuals, forecasts), (more, bad) = rebased(), rebased("B", expected=1.5)
    write(case, actuals + more, forecasts + bad)
    one, other = sorted(case.alerts(), key=lambda each: each.series.name)
    assert one.cause == "revised"
    assert "on 2025-04-10 the earlier actuals all rose by about 25.0%" in one.detail
    assert "growth = 12" in one.detail
    assert "rebasing" not in other.detail


def test_a_rebasing_before_the_first_release_is_named_too(case):
    write(case, *rebased(), end='[[rules]]\nrelease = "first"\nhorizon = 3\nwindow = 6')
    assert "rebasing" in case.alerts()[0].detail


def test_a_revision_of_a_few_periods_is_no_rebasing(case):
    actuals = [("A", at, at + 1, 100 + at) for at in range(1, 13)]
    actuals += [("A", at, 14, 150 + at) for at in range(8, 13)]
    write(case, actuals, [("A", at, at, 101 + at) for at in range(1, 13)])
    (alert,) = case.alerts()
    assert (alert.cause, "rebasing" in alert.detail) == ("revised", False)


def test_a_timed_release_is_the_one_known_by_then_or_else_the_first(case):
    actuals = [
        ("A", 1, 2, 100),
        ("A", 1, 4, 104),
        ("A", 1, 9, 109),
        ("A", 2, 8, 200),
        ("A", 2, 9, 209),
    ]
    write(case, actuals, [("A", 1, 1, 1), ("A", 2, 2, 1)])
    found = {
        time: [x for x, _ in rates(case, release=time).values()]
        for time in ("1d", "68d", "69d", "900d")
    }
    assert found == {"1d": [100, 200], "68d": [100, 200], "69d": [104, 200], "900d": [109, 209]}
    assert [x["actual"] for x in case.listed_pairs(release="900d", as_of="2024-08-31")] == [
        104,
        200,
    ]


def test_a_table_of_changes_alone_keeps_its_earlier_values_in_force(case):
    actuals = [("A", 1, 2, 100), ("A", 1, 3, 80), ("A", 2, 3, 88), ("A", 2, 4, 96)]
    write(case, actuals, [("A", 2, 2, 105)])
    assert rates(case, growth=1) == {"2024-02": pytest.approx((0.2, 0.05))}
    assert rates(case, growth=1, release="first") == {"2024-02": pytest.approx((0.1, 0.05))}


def test_the_base_is_of_the_same_issue_even_if_a_later_one_replaced_it(case):
    write(case, [("A", at, 6, 100) for at in (1, 2, 3)], [("A", 2, 2, 100), ("A", 3, 2, 110)])
    with (case.folder / "forecasts.csv").open("a") as file:
        file.write("A,2024-02,2024-02-20,55\n")
    case.run()
    assert rates(case, growth=1, horizon=2) == {"2024-03": pytest.approx((0, 0.1))}


def test_a_table_that_is_overwritten_keeps_its_vintages_in_the_store(project_on_each_store):
    project = project_on_each_store
    project.configure('grace = "never"', end=GROWTH)
    for at in range(1, 9):
        if at == 6:
            project.wait(minutes=1)
            project.sql("update actuals set value = 2 * value, updated_at = :at", at=project.stamp)
        scale = 2 if at >= 6 else 1
        project.actuals([scale * 1.1**at], first=at)
        project.forecasts([scale * 1.1 ** (at + 1)], first=at + 1)
        assert project.run().open == 0
    assert project.stored("select n, value from theil_view_scores") == [
        (7, pytest.approx(0, abs=1e-12))
    ]


def test_a_zero_or_missing_base_is_said(project):
    project.configure(end=GROWTH)
    project.pairs([5, 0, 5, 6, 7, 8], [5, 1, 5, 6, 7, 8])
    project.run()
    row = project.score(growth=1)
    assert row["n"] == 4
    assert "Growth leaves out 1 month: the actual 1 month before is zero." in row["notes"]
    assert "Growth leaves out 1 month: there is no actual 1 month before." in row["notes"]
    missing = json_of("pairs", "--missing", "--growth", "1", "-c", project.path)
    assert [(x["period"], "base" in x["reason"]) for x in missing] == [
        ("2024-01", True),
        ("2024-03", True),
    ]
    assert "no actual 12 months before" in " ".join(project.score(growth=12)["notes"])


def test_a_rule_on_growth_is_told_in_points_everywhere(case):
    write(case, *rebased(expected=1.05), end=GROWTH)
    text = text_of(case.new_mail()[0])
    assert "3 points" in text and "above 1 point" in text and "Last actual growth 2.0%" in text
    (page,) = case.folder.glob("reports/history/*/series/*.html")
    assert all(
        x in page.read_text() for x in ("on growth over 1 month", "<td>2.00%<td>5.00%<td>+3.00")
    )
    (episode,) = json_of("replay")
    assert (episode["opened"], episode["value"]) == ("2024-04", pytest.approx(0.03))
    assert json_of("replay", "--growth", "1", "--above", "0.04") == []
    ranked = json_of("compare", "--growth", "1")
    assert [row["rmse"] for row in ranked if not row["benchmark"]] == [pytest.approx(0.03)]


def test_a_totals_growth_is_that_of_its_sums(case):
    (actuals, forecasts), (more, flat) = rebased(), rebased("B", level=300, rate=1, expected=1.04)
    write(case, actuals + more, forecasts + flat, end=f"[totals]\nby = [[]]\n{GROWTH}")
    a = 100 * 1.02 ** np.arange(8, 20)
    errors = (1.02 * a + 312) / (a + 300) - (1.02 * a + 300) / (a + 300)
    wanted = pytest.approx(np.sqrt(np.mean(errors**2)))
    assert case.stored("select value from theil_view_scores where level = 'total'") == [(wanted,)]
    assert case.score(series="total", growth=1, release="40d")["rmse"] == wanted
    timed = pd.DataFrame(case.listed_pairs(release="40d")).pivot(
        index="period", columns="series", values="actual"
    )
    assert timed["total"].tolist() == pytest.approx((timed["A"] + timed["B"]).tolist())
    assert timed["B"].tolist() == [300] * 5 + [375] * 7


def test_evaluate_agrees_with_the_store(case):
    random, actuals, forecasts = np.random.default_rng(1), *rebased()
    actuals, forecasts = (
        [(*row[:3], row[3] * random.normal(1, 0.02)) for row in rows]
        for rows in (actuals, forecasts)
    )
    write(case, actuals[3:], forecasts[::2] + forecasts[1::4])
    table = pd.concat(
        pd.read_csv(f"{name}s.csv").rename(columns={"value": name})
        for name in ("actual", "forecast")
    )
    table.to_csv("both.csv", index=False)
    for growth, release in ((None, "70d"), (2, "latest"), (3, "first"), (1, "70d")):
        flags = ["--by", "horizon", "--release", release, *["--growth", str(growth)] * bool(growth)]
        ours = json_of("evaluate", "both.csv", "--released", "released", *flags)
        stored = json_of("scores", "--window", "all", *flags)
        wanted = [pytest.approx((x["n"], x["rmse"], x["u2"])) for x in stored]
        assert [(x["n"], x["rmse"], x["u2"]) for x in ours if x["n"]] == wanted


def test_evaluate_says_what_growth_leaves_out_and_what_a_release_needs():
    table = {"actual": [100, 110, 0, 50], "forecast": [100, 120, 55, 60]}
    with pytest.warns(UserWarning, match="Growth leaves out 2 rows"):
        assert evaluate(table, growth=1).me[0] == pytest.approx((0.1 + 0.5) / 2)
    with pytest.raises(UsageError, match="when each actual was released"):
        evaluate(table, release="first")


@pytest.mark.parametrize(
    ("setting", "said"),
    [
        ('release = "12m"', "months or minutes"),
        ("release = 365", '"365d"'),
        ("growth = 0", "growth"),
    ],
)
def test_a_wrong_setting_names_its_cure(project, setting, said):
    project.configure(end=f"[[rules]]\n{setting}")
    with pytest.raises(UsageError, match=said):
        project.run()


def growth_pairs(case, actuals, forecasts, **view):
    case.write("a.csv", "series,period,released,value", actuals)
    case.write("f.csv", "series,period,issued,value", forecasts)
    case.configure('grace = "never"', actuals='file = "a.csv"', forecasts='file = "f.csv"')
    case.run()
    return case.listed_pairs(window="all", growth=1, **view)


@pytest.mark.parametrize("wrong", [5, 8])
def test_a_correction_that_is_released_alone_counts(case, wrong):
    actuals = [
        ("A", month(at), f"{month(release)}-10", 1000 if at == wrong else 100)
        for release in range(2, 10)
        for at in range(1, release)
    ]
    actuals.append(("A", month(wrong), f"{month(9)}-12", 100))
    forecasts = [("A", month(at), f"{month(at)}-15", 100) for at in range(2, 9)]
    assert [row["actual"] for row in growth_pairs(case, actuals, forecasts)] == [0] * 7


def test_the_rows_of_an_issue_may_be_stamped_seconds_apart(case):
    actuals = [("A", month(at), f"{month(at + 1)}-02", 100) for at in range(1, 13)]
    forecasts = [
        ("A", month(at + step), f"{month(at)}-{day} 10:00:0{step}", 100 + step)
        for at in range(2, 10)
        for step, day in ((0, "05"), (1, "05"), (0, "20"))
    ]
    found = growth_pairs(case, actuals, forecasts, horizon=2)
    assert [row["forecast"] for row in found] == pytest.approx([0.01] * 8)


@pytest.mark.parametrize("growth", [None, 1])
def test_evaluate_leaves_out_actuals_that_conflict_in_one_release(growth):
    def scores(*frames):
        return evaluate(pd.concat(frames, ignore_index=True), released="out", growth=growth)

    table = pd.DataFrame({"period": ["2025-01", "2025-02", "2025-03"], "actual": [10, 12, 11]})
    table = table.assign(forecast=[None, 13, 12], out="2025-08-01")
    later = table[2:].assign(out="2025-09-01", actual=20)
    with pytest.warns(UserWarning, match="Left out 3 actuals, from row 3: .*same.*release time"):
        found = scores(table, later, later, later.assign(actual=30))
    pd.testing.assert_frame_equal(found, scores(table, table))
    with pytest.warns(UserWarning, match="Left out 6 actuals"):
        assert scores(table, table.assign(actual=1)).n[0] == 0


def test_a_file_names_the_better_model_of_growth_in_points(tmp_path):
    actual = np.array([10, 12, 11, 14, 13, 15])
    table = pd.DataFrame({"period": range(6), "actual": actual, "f": actual + 1, "g": actual + 3})
    table.to_csv(tmp_path / "a.csv", index=False)
    rows = json_of("evaluate", tmp_path / "a.csv", "--forecast=f", "--forecast=g", "--growth=1")
    assert 'The model "f" did better: an RMSE of 8.' in rows[1]["notes"][1]
    assert "points against" in rows[1]["notes"][1]
