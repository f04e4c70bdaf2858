import pytest

HOURS = {"a": "02:00", "b": "02:00", "early": "01:00", "late": "03:00"}
VALUES = {"early": 0, "a": 1, "b": 2, "late": 3}


@pytest.mark.parametrize(
    "rows",
    [
        "a1 a2 b1 b2",
        "early1 early2 early3 a1 a2 a3 b1 b2 b3 late1 late2 late3",
        "a1 b2",
        "a2 b3 a1 b2",
        "early1 a2 b3 late4 early1 a2 b3 late4",
    ],
    ids=["two horizons", "three horizons", "one run", "two runs", "one run twice"],
)
def test_forecasts_with_only_a_horizon_find_their_own_hour_when_the_clocks_go_back(case, rows):
    rows = [(each[:-1], int(each[-1])) for each in rows.split()]
    lines = [f"A,2025-10-26 {HOURS[hour]},{step},{VALUES[hour]}" for hour, step in rows]
    case.write("f.csv", "series,period,horizon,value", *lines)
    actuals = [f"A,2025-10-26 {HOURS[hour]},{value}" for hour, value in VALUES.items()]
    case.write("a.csv", "series,period,value", *actuals)
    top = 'frequency = "hourly"\ntimezone = "Europe/Berlin"'
    case.configure(top, 'file = "a.csv"', 'file = "f.csv"')
    result = case.run()
    assert not result.errors
    assert not result.forecasts.rejected
    pairs = [row for step in {step for _, step in rows} for row in case.listed_pairs(horizon=step)]
    assert len(pairs) == len(set(rows))
    assert all(row["actual"] == row["forecast"] for row in pairs)
