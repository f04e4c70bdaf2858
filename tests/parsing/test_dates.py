from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from theil_core.calendars.calendar import Calendar
from theil_core.calendars.micros import from_micros
from theil_core.errors import UsageError
from theil_core.parsing.dates import iso_times
from theil_core.parsing.dates.date_column import parse_period, parse_time, read_periods, read_times

DAILY, WEEKLY, MONTHLY, QUARTERLY, YEARLY = map(
    Calendar, ("daily", "weekly", "monthly", "quarterly", "yearly")
)
ZURICH = Calendar("hourly", "Europe/Zurich")


def labels(calendar, *cells, **options):
    reading = read_periods(cells, "when", calendar, **options)
    assert not reading.faults
    return [calendar.label(period) for period in reading.values]


def times(*cells, calendar=MONTHLY, **options):
    reading = read_times(cells, "issued", calendar, **options)
    assert not reading.faults
    return [from_micros(int(micros)).isoformat()[:16] for micros in reading.values]


def spellings(calendar, label, *groups):
    """Cases from texts joined by |, and from cells of other types."""
    cells = [each.split("|") if isinstance(each, str) else [each] for each in groups]
    return [pytest.param(calendar, cell, label, id=repr(cell)) for each in cells for cell in each]


@pytest.mark.parametrize(
    ("calendar", "cell", "label"),
    [
        *spellings(YEARLY, "2025", "2025|2025.0|FY2025|FY25|2024/25|FY 2024-25|2025Q3|2025H2"),
        *spellings(YEARLY, "2025", 2025, 2025.0, Decimal(2025)),
        *spellings(
            QUARTERLY,
            "2025-Q1",
            "2025Q1|Q1 2025|2025-q1|1Q25|Q1'25|Q1 FY25|FY25 Q1|T1 2025|1. Quartal 2025|2025:1",
            "2025-I|Jan-Mar 2025|2025-02|25Q1",
            20251,
        ),
        *spellings(
            MONTHLY,
            "2025-03",
            "2025-03|2025M03|2025M3|Mar-25|25-Mar|2025 Mar|March 2025|202503|03/2025|3/2025",
            "03.2025|2025.03|03/25|Mrz 25|März 2025|mars-25|marzo de 2025|mrt-25|marzec 2025",
            "март 2025|2025年3月|2025-W10",
            *(202503, 202503.0, b"2025-03"),
        ),
        *spellings(MONTHLY, "1998-02", "Feb-98|févr.-98"),
        *spellings(WEEKLY, "2025-02-24", "2025-W09|2025W9|W09 2025|KW 9/2025|202509"),
        *spellings(WEEKLY, "2025-02-24", "2025-02-24/2025-03-02|24.02.2025 - 03.03.2025"),
        *spellings(WEEKLY, "2024-12-30", "2025-W01"),
        *spellings(
            DAILY,
            "2025-03-31",
            "31.03.2025|31.3.25|31/03/2025|3/31/2025|3/31/25|31-Mar-25|March 31st, 2025",
            "Monday, 31 March 2025|31. März 2025|2025/3/31|20250331|45747|2025-W14-1",
            "2025-03-31 12:00|31.03.2025 - 01.04.2025",
            *(45747, 45747.75, 20250331, 1743379200, 1743379200000),
            *(date(2025, 3, 31), np.datetime64("2025-03-31", "ns")),
        ),
        *spellings(
            ZURICH,
            "2025-03-31T14:00:00+02:00",
            "2025-03-31 14:00|2025-03-31T12:00:00Z|2025-03-31 12:00:00+00|2025-03-31 12:00 UTC",
            "2025-03-31 08:00:00-04:00|31.03.2025 14:59:59.9|3/31/2025 2:00 PM|31 Mar 2025 2pm",
            "31/03/2025 14h00|31.03.2025 14:00 - 15:00|31.03.2025 14:00-15:00|20250331 14:00",
            "2025-03-31 14:00-15:00|2025-03-31T12:00Z/2025-03-31T13:00Z|20250331T120000Z",
            "2025033114|202503311400|45747,583333",
            1743422400,
        ),
        *spellings(ZURICH, "2025-04-01T00:00:00+02:00", "2025-03-31 24:00|2025-04-01 12:00 AM"),
    ],
)
def test_every_spelling_names_its_period(calendar, cell, label):
    assert labels(calendar, cell) == [label]


@pytest.mark.parametrize(
    ("calendar", "cell", "reason"),
    [
        *spellings(MONTHLY, "is not a date", "soon|2025-13|2025-02-30|2025Q5|7|2025.1|20255|Mar"),
        *spellings(MONTHLY, "is not a date", "-2025", True, 2025.5),
        *spellings(MONTHLY, "outside the years 1600 to 2400", "0205-03-01|Mar 3025", date.max),
        *spellings(MONTHLY, "is monthly", "2025|2025Q1|Jan-Mar 2025|2025-01-01 - 2025-12-31"),
        *spellings(ZURICH, "is hourly", "2025-03-31|31.03.2025 00:00 - 01.04.2025 00:00"),
        *spellings(ZURICH, "does not exist in Europe/Zurich", "2025-03-30 02:30"),
        *spellings(WEEKLY, "is not a date", "2025-W53"),
        *spellings(DAILY, "is a month", "2025-03"),
    ],
)
def test_a_cell_that_names_no_period_is_a_fault_with_its_reason(calendar, cell, reason):
    reading = read_periods([None, cell, "#N/A", cell], "when", calendar)
    assert list(reading.faults) == [1, 3]
    assert reason in reading.faults[1]
    assert reading.missing.tolist() == [True, False, True, False]


def test_one_date_settles_day_or_month_first_for_the_column():
    assert labels(DAILY, "01/02/2025", "13/02/2025")[0] == "2025-02-01"
    assert labels(DAILY, "01/02/2025", "02/13/2025")[0] == "2025-01-02"
    assert labels(DAILY, "01.02.2025") == ["2025-02-01"]


def test_the_frequency_is_evidence():
    cells = ("01/02/2025", "01/03/2025", "01/04/2025")
    assert labels(MONTHLY, *cells) == ["2025-02", "2025-03", "2025-04"]
    assert labels(DAILY, *cells) == ["2025-01-02", "2025-01-03", "2025-01-04"]
    assert labels(MONTHLY, "02/01/25", "03/01/25") == ["2025-02", "2025-03"]
    assert labels(MONTHLY, "25-01-01", "25-02-01", "25-03-01")[0] == "2025-01"
    assert labels(YEARLY, "01/02/2024", "01/02/2025") == ["2024", "2025"]


@pytest.mark.parametrize("form", ["%d/%m/%y", "%m/%d/%y", "%d-%m-%Y", "%m/%d/%Y"])
@pytest.mark.parametrize(
    "calendar", [DAILY, WEEKLY, MONTHLY, QUARTERLY, YEARLY], ids=lambda c: c.noun
)
@given(
    day=st.dates(date(2001, 1, 1), date(2030, 1, 1)), count=st.integers(1, 14), ends=st.booleans()
)
def test_a_run_of_periods_is_read_rightly_or_refused(calendar, form, day, count, ends):
    periods = list(range(calendar.of_date(day), calendar.of_date(day) + count))
    cells = [(calendar.start(each + ends) - timedelta(ends)).strftime(form) for each in periods]
    try:
        assert read_periods(cells, "when", calendar).values.tolist() == periods
    except UsageError:
        assert count < 3


@pytest.mark.parametrize(
    ("calendar", "cells", "options"),
    [
        (MONTHLY, ["01/02/2025"], {}),
        (DAILY, ["01/02/2025", "03/04/2025", "05/06/2025"], {}),
        (MONTHLY, ["01/02/2025", "01/03/2025", "01/04/2025"], {"finer": True}),
        (MONTHLY, ["01/02/2025", "01/03/2025", "01/04/2025", "01/13/2025"], {}),
    ],
)
def test_an_ambiguous_column_names_both_readings_and_the_setting(calendar, cells, options):
    with pytest.raises(UsageError) as raised:
        read_periods(cells, "when", calendar, **options)
    for part in ('"when"', "1 February 2025", "2 January 2025", 'date_format = "%d/%m/%Y"'):
        assert part in str(raised.value)


@pytest.mark.parametrize(
    "cells",
    [
        "13/02/2025 02/14/2025 01/02/2025",
        "13/01/2025 17/01/2025 22/01/2025 28/01/2025 02/14/2025 02/15/2025 02/16/2025",
    ],
)
def test_a_column_in_both_orders_is_refused(cells):
    with pytest.raises(UsageError, match="Correct the cells"):
        read_periods(cells.split(), "when", DAILY)


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    cells = [date(2025, 11, 2), date(2025, 12, 2), "13/02/2025", "14/02/2025"]
    with pytest.raises(UsageError, match="swapped day and month"):
        read_periods(cells, "when", DAILY)


def test_a_known_order_settles_a_small_batch_but_yields_to_clear_evidence():
    known = read_periods(["02/13/2025"], "when", DAILY).format
    assert labels(DAILY, "03/01/2025", known=known) == ["2025-03-01"]
    assert labels(DAILY, "03/01/2025", "14/01/2025", known=known)[0] == "2025-01-03"


def test_date_format_settles_the_order_and_reads_odd_spellings():
    assert labels(DAILY, "01/02/2025", "1/3/25 10:00", date_format="%m/%d/%Y") == [
        "2025-01-02",
        "2025-01-03",
    ]
    assert labels(DAILY, "01/02/2025", date_format="DD/MM/YYYY") == ["2025-02-01"]
    assert labels(DAILY, 1022025, date_format="%d%m%Y") == ["2025-02-01"]
    assert labels(MONTHLY, "P03_2025", date_format="P%m_%Y") == ["2025-03"]
    assert labels(MONTHLY, "202511", date_format="%Y%m%d") == ["2025-11"]
    assert read_periods(["02/13/2025"], "when", DAILY, date_format="%d/%m/%Y").faults
    with pytest.raises(UsageError, match="date_format"):
        read_periods(["1"], "when", DAILY, date_format="%d/%d")


def test_a_date_format_meant_for_another_column_does_no_harm():
    assert times("2025-02-03 10:00", date_format="%d/%m/%Y") == ["2025-02-03T10:00"]
    assert times("02/03/2025", "02/14/2025", date_format="%d/%m/%Y")[0] == "2025-02-03T00:00"


def test_a_mistyped_number_is_not_taken_for_another_kind_of_date():
    assert list(read_periods([2023, 2024, 22025], "when", YEARLY).faults) == [2]
    assert list(read_periods([20250330, 20250331, 920250401], "when", DAILY).faults) == [2]


def test_fiscal_labels_name_the_period_and_dates_fall_into_it():
    years, quarters = Calendar("yearly", year_ends=9), Calendar("quarterly", year_ends=9)
    assert labels(years, "2025", "FY25", "2025Q1", "2024-10", "2024-10-01") == ["2025"] * 5
    assert labels(quarters, "2025Q1", "2024-12-31") == ["2025-Q1"] * 2
    assert times("FY2025", calendar=years) == ["2024-10-01T00:00"]


def test_the_column_tells_split_years_from_months():
    assert labels(YEARLY, "2011-12", "2012-13") == ["2012", "2013"]
    assert labels(YEARLY, "2010-12", "2011-12") == ["2010", "2011"]
    assert labels(MONTHLY, "2011-12") == ["2011-12"]
    assert labels(MONTHLY, "2000-01", "2001-02") == ["2000-01", "2001-02"]


def test_a_year_and_a_number_are_weeks_only_if_they_cannot_be_months():
    assert labels(WEEKLY, "2025-09", "2025-13") == ["2025-02-24", "2025-03-24"]
    assert "is a month" in read_periods(["2025-08", "2025-09"], "when", WEEKLY).faults[0]


def test_the_column_tells_a_range_of_hours_from_an_offset():
    hourly, doubtful = Calendar("hourly"), "2025-01-31 04:00-05:00"
    assert labels(hourly, doubtful, "2025-01-31 05:00-06:00")[0] == "2025-01-31T04:00:00+00:00"
    assert labels(hourly, doubtful, "2025-01-31 05:00-05:00")[0] == "2025-01-31T09:00:00+00:00"


def test_an_iso_week_is_the_week_that_shares_most_of_its_days():
    assert labels(Calendar("weekly", week_starts=6), "2025-W09") == ["2025-02-23"]
    assert labels(Calendar("weekly", week_starts=2), "2025-W09") == ["2025-02-26"]


def test_a_date_stored_as_midnight_stays_that_date_in_any_zone():
    calendar = Calendar("monthly", "America/New_York")
    midnight = datetime(2025, 3, 1, tzinfo=UTC)
    cells = (midnight, midnight.astimezone(calendar.zone), "2025-03-01T00:00+01:00", 1740787200)
    assert labels(calendar, *cells) == ["2025-03"] * 4
    assert labels(calendar, datetime(2025, 3, 1), zone=ZoneInfo("UTC")) == ["2025-03"]


def test_midnight_among_other_times_is_a_time():
    calendar = Calendar("daily", "America/New_York")
    hours = [datetime(2025, 3, 1, hour, tzinfo=UTC) for hour in range(3)]
    assert labels(calendar, *hours) == ["2025-02-28"] * 3
    known = read_periods(hours, "when", calendar).format
    assert labels(calendar, hours[0], known=known) == ["2025-02-28"]
    assert (
        labels(ZURICH, date(2025, 3, 1), datetime(2025, 3, 1, 1))[0] == "2025-03-01T00:00:00+01:00"
    )


def test_the_hour_that_occurs_twice_has_two_periods():
    cells = ["2025-10-26 02:00", "2025-10-26 02:00+02:00", "26.10.2025 02:00 (CET)"]
    reading = read_periods(cells, "when", ZURICH)
    first = reading.values[0]
    assert (reading.values - first).tolist() == [0, 0, 1]
    assert (reading.folded - first).tolist() == [1, 0, 1]
    aware = [datetime(2025, 10, 26, 2, tzinfo=ZURICH.zone, fold=fold) for fold in (0, 1)]
    assert (read_periods(aware, "when", ZURICH).values - first).tolist() == [0, 1]


@pytest.mark.parametrize("frequency", ["15min", "hourly", "daily", "monthly"])
@pytest.mark.parametrize("zone", ["Europe/Zurich", "Asia/Kathmandu"])
def test_the_short_cut_for_long_columns_changes_nothing(monkeypatch, frequency, zone):
    moments = [
        datetime(2025, month, 24) + n * timedelta(minutes=50)
        for month in (3, 10)
        for n in range(250)
    ]
    cells = [*moments, *map(str, moments), *(f"{each}-03:30" for each in moments), None, "x"]
    for read in (read_periods, read_times):
        quick = read(cells, "when", Calendar(frequency, zone))
        with monkeypatch.context() as patch:
            patch.setattr(iso_times, "_LONG", 10**6)
            np.testing.assert_equal(
                vars(quick), vars(read(cells, "when", Calendar(frequency, zone)))
            )


def test_a_range_may_span_the_hour_that_is_skipped():
    assert labels(ZURICH, "30.03.2025 01:00 - 30.03.2025 03:00") == ["2025-03-30T01:00:00+01:00"]


def test_naive_times_are_in_their_sources_zone_and_dates_in_the_calendars():
    calendar, tokyo = Calendar("daily", "Europe/Paris"), ZoneInfo("Asia/Tokyo")
    assert times("2025-03-01 09:00", "2025-03", calendar=calendar, zone=tokyo) == [
        "2025-03-01T00:00",
        "2025-02-28T23:00",
    ]


def test_a_flag_may_name_a_coarser_period_and_means_its_end():
    assert MONTHLY.label(parse_period("2025-Q1", MONTHLY)) == "2025-03"
    assert ZURICH.label(parse_period("2025-03-30", ZURICH)) == "2025-03-30T23:00:00+02:00"
    assert WEEKLY.label(parse_period("2025-03", WEEKLY)) == "2025-03-31"
    assert (
        parse_time("2025-03", ZURICH.zone, end=True).isoformat()
        == "2025-03-31T23:59:59.999999+02:00"
    )
    assert parse_time("2025-03-01 10:00", ZURICH.zone, end=True).hour == 10


@pytest.mark.parametrize("text", ["", "soon", "01/02/2025", "9999"])
def test_a_flag_that_names_no_time_says_how_to_write_one(text):
    with pytest.raises(UsageError, match="Write it as 2025-03-31"):
        parse_time(text, ZURICH.zone)


@pytest.mark.parametrize(
    ("calendar", "two", "one"),
    [
        (MONTHLY, "Jan 2025 - Feb 2025", "2025-W01 - 2025-W04"),
        (QUARTERLY, "Q1 2025 - Q2 2025", "Nov-Jan 2025"),
        (WEEKLY, "2025-W01 - 2025-W02", "2025-W01 - 2025-W01"),
        (YEARLY, "FY24 - FY25", "Jul 2024 - Jun 2025"),
    ],
)
def test_a_range_of_labels_includes_its_last_and_must_fit_one_period(calendar, two, one):
    faults = read_periods([two, one], "when", calendar).faults
    assert list(faults) == [0]
    assert "is a longer range" in faults[0]


@pytest.mark.parametrize(
    ("form", "cell", "monday"),
    [
        ("%G-W%V", "2025-W01", "2024-12-30"),
        ("%V.%G", "9.2025", "2025-02-24"),
        ("%Y-%W", "2025-01", "2025-01-06"),
        ("%Y-%W", "2025-00", "2024-12-30"),
        ("%Y%U", 202401, "2024-01-08"),
        ("%G-W%V-%u", "2025-W02-3", "2025-01-06"),
    ],
)
def test_a_date_format_may_name_weeks(form, cell, monday):
    assert labels(WEEKLY, cell, date_format=form) == [monday]


def test_a_format_of_weeks_reads_no_week_that_the_year_lacks_and_names_the_iso_year():
    assert read_periods(["2025_53"], "when", WEEKLY, date_format="%Y_%W").faults
    with pytest.raises(UsageError, match="%G-W%V"):
        read_periods(["2025-W01"], "when", WEEKLY, date_format="%Y-W%V")
