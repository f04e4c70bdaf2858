from datetime import datetime, timedelta

import pytest


def draft_with(case, header, hours):
    times = [datetime(2026, 12, 1) + timedelta(hours=n) for n in range(30)]
    loads = [100 + n * 37 % 50 for n in range(30)]
    local = [time + timedelta(hours=hours) for time in times]
    case.write("actuals.csv", f"{header},load", zip(local, loads, strict=True))
    high = [round(load * 1.05, 2) for load in loads]
    case.write("forecasts.csv", "Time (UTC),load", zip(times, high, strict=True))
    return case.init()


@pytest.mark.parametrize(
    ("header", "hours"), [("Time (UTC+2)", 2), ("Time GMT-5", -5), ("Time (UTC+01:00)", 1)]
)
def test_an_offset_in_a_header_gives_the_zone_and_a_doubt_about_summer_time(case, header, hours):
    assert "summer time" in draft_with(case, header, hours)
    case.run()
    assert list(case.verdicts().values()) == [(5.0, 30)]


def test_an_offset_that_no_fixed_zone_has_asks_for_the_zone(case):
    assert 'says UTC+5:30, but its times are read as UTC. Set "timezone"' in draft_with(
        case, "Time (UTC+5:30)", 5.5
    )


def test_an_offset_of_zero_is_utc(case):
    assert "timezone" not in draft_with(case, "Time (UTC+00:00)", 0)
