from datetime import date, timedelta

import pytest

from theil_core.calendars import Calendar
from theil_core.errors import UsageError
from theil_core.parsing.dates.date_column import DateReader


def first_day(frequency, cells, role="period", **options):
    calendar = Calendar(frequency)
    read = DateReader(calendar, **options).read(role, cells.split("|"), "when")
    assert not read.faults
    return str(calendar.start(read.values[0]).date())


@pytest.mark.parametrize(
    ("frequency", "cells", "form", "finer"),
    [
        ("daily", "25-Mar-01|25-Mar-02|25-Mar-03", "%y-%b-%d", False),
        ("monthly", "25-Mar-01|25-Mar-02|25-Mar-03", "%y-%b-%d", True),
        ("monthly", "25 Mar 01|25 Apr 01|25 May 01", "%y %b %d", False),
        ("hourly", "25-Mar-01 00:00|25-Mar-02 00:00|25-Mar-03 00:00", "%y-%b-%d %H:%M", False),
    ],
)
def test_dates_that_only_fit_with_the_year_first_ask_for_the_format(frequency, cells, form, finer):
    with pytest.raises(UsageError, match=f'25 March 2001.*1 March 2025.*"{form}"'):
        first_day(frequency, cells, finer=finer)
    assert first_day(frequency, cells, finer=finer, date_format=form) == "2025-03-01"


@pytest.mark.parametrize(
    ("frequency", "cells"),
    [("monthly", "Nov 13|Nov 14|Nov 15"), ("yearly", "30-Dec|31-Dec|01-Jan|02-Jan")],
)
def test_days_with_no_year_are_not_taken_for_months(frequency, cells):
    with pytest.raises(UsageError, match=r"day with no year.*date_format"):
        first_day(frequency, cells)


@pytest.mark.parametrize(
    ("frequency", "cells", "options", "first"),
    [
        ("monthly", "Jan-24|Feb-24|Mar-24", {}, "2024-01-01"),
        ("monthly", "Nov 13|Nov 14|Nov 15", {"date_format": "%b %y"}, "2013-11-01"),
        ("monthly", "Dec-22|Dec-23|Dec-24", {}, "2022-12-01"),
        ("yearly", "Dec-22|Dec-23|Dec-24", {}, "2022-01-01"),
        ("yearly", "31-Dec-22|31-Dec-23|31-Dec-24", {}, "2022-01-01"),
        ("monthly", "01-Jan-15|01-Feb-25|01-Mar-20", {}, "2015-01-01"),
        ("daily", "01-Jan-23|01-Jan-24|01-Jan-25", {"role": "cutoff"}, "2023-01-01"),
    ],
)
def test_two_digits_at_the_end_are_otherwise_a_year(frequency, cells, options, first):
    assert first_day(frequency, cells, **options) == first


@pytest.mark.parametrize("finer", [False, True])
@pytest.mark.parametrize("frequency", ["daily", "weekly", "monthly", "quarterly", "yearly"])
def test_a_run_of_periods_with_the_day_first_raises_no_doubt(frequency, finer):
    calendar = Calendar(frequency)
    first = calendar.of_date(date(2001, 12, 30))
    for count in (3, 5, 14, 60):
        for ends in (0, 1):
            days = [calendar.start(first + n + ends) - timedelta(ends) for n in range(count)]
            assert first_day(frequency, "|".join(f"{day:%d-%b-%y}" for day in days), finer=finer)


def test_a_year_of_days_with_the_year_first_is_not_summed_into_the_months_of_31_years():
    cells = "|".join(f"{date(2025, 1, 1) + timedelta(n):%y-%b-%d}" for n in range(365))
    with pytest.raises(UsageError, match="year first"):
        first_day("monthly", cells, finer=True)
