import csv
from datetime import date, timedelta

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from theil_core import evaluate
from theil_core.calendars import Calendar
from theil_core.calendars.fiscal_year import WEEK_PATTERNS, FiscalYear
from theil_core.config import Config
from theil_core.config.calendar_settings import reading_settings
from theil_core.parsing.calendar_hints import (
    fit_week_patterns,
    week_numberings,
    year_settings,
)
from theil_core.parsing.dates.date_column import parse_period, read_periods
from theil_core.reports.axes import time_axis

NRF = {
    "week_pattern": "4-5-4",
    "week_starts": "sunday",
    "year_ends": "january",
    "year_named_for": "start",
}
JUNE = {"year_ends": "june"}
YEARS = st.builds(
    FiscalYear,
    ends=st.integers(1, 12),
    named_for=st.sampled_from(["start", "end"]),
    week_pattern=st.sampled_from(WEEK_PATTERNS),
    week_starts=st.integers(0, 6),
    end_rule=st.sampled_from(["nearest", "last"]),
)
DAYS = st.dates(date(1990, 1, 1), date(2060, 1, 1))


def configured(frequency, project, **source):
    sources = {"actuals": [{"file": "a", **source}], "forecasts": [{"file": "f"}]}
    return Config.model_validate({"frequency": frequency, **project, **sources})


def calendar_of(frequency, project, **source):
    config = configured(frequency, project, **source)
    return config.calendar(config.actuals[0])


def start(calendar, cell, header="when"):
    read = read_periods([cell], header, calendar)
    return read.faults.get(0) or str(calendar.start(read.values[0]).date())


def toml(frequency, settings):
    return "\n".join(f'{k} = "{v}"' for k, v in {"frequency": frequency, **settings}.items())


def test_the_retail_federations_calendar_is_reproduced(real_data):
    for row in csv.DictReader((real_data / "nrf/periods.csv").read_text().splitlines()):
        calendar = calendar_of(f"{row['unit']}ly", NRF)
        part = "" if row["unit"] == "year" else f" {row['unit'][0]}{row['number']}"
        (period,) = read_periods([row["fiscal_year"] + part], "when", calendar).values
        assert str(calendar.start(period).date()) == row["start"]
        assert str(calendar.end(period).date() - timedelta(1)) == row["end"]
    weeks = calendar_of("weekly", NRF)
    for row in csv.DictReader((real_data / "nrf/weeks_in_year.csv").read_text().splitlines()):
        assert ("no week 53" in start(weeks, f"{row['fiscal_year']}53")) == (row["weeks"] == "52")


@given(YEARS, DAYS, st.sampled_from(["monthly", "quarterly", "yearly"]))
def test_periods_are_whole_weeks_whose_labels_read_back(year, day, frequency):
    calendar = Calendar(frequency).in_year(year)
    period = calendar.of_date(day)
    first, after = calendar.start(period).date(), calendar.end(period).date()
    assert first <= day < after
    assert first.weekday() == year.week_starts
    assert (after - first).days / 7 in {"m": (4, 5, 6), "q": (13, 14), "y": (52, 53)}[frequency[0]]
    assert parse_period(calendar.label(period), calendar) == period


@given(YEARS, DAYS, st.booleans())
def test_the_year_that_made_some_dates_is_among_those_that_fit(year, day, ends):
    months = range(year.month_of(day), year.month_of(day) + 14)
    fits = fit_week_patterns([year.first_day(month) - timedelta(ends) for month in months])
    assert year_settings(year).items() - {("year_named_for", "start")} in [
        set(year_settings(each).items()) for each in fits
    ]


def test_calendar_quarters_that_are_thirteen_weeks_apart_fit_no_pattern():
    assert not fit_week_patterns([date(2024, month, 1) for month in (1, 4, 7)])


def test_the_last_rule_ends_the_year_within_its_month():
    settings = {"week_pattern": "4-4-5", "week_starts": "sunday", "year_ends": "september"}
    assert start(calendar_of("yearly", settings), "FY22") == "2021-10-03"
    assert (
        start(calendar_of("yearly", settings | {"year_end_rule": "last"}), "FY22") == "2021-09-26"
    )


@pytest.mark.parametrize(
    "cell", ["FY18 P01", "2018-P01", "P1 2018", 201801, "Feb 2018", "2018/19 P1", (2018, "P01")]
)
def test_a_month_of_whole_weeks_has_many_spellings(cell):
    assert start(calendar_of("monthly", NRF), cell) == "2018-02-04"


def test_retail_months_pair_as_dates_and_as_labels(case):
    case.copy("retail-445")
    year = {"week_pattern": "4-4-5", "week_starts": "sunday", "year_ends": "october"}
    columns = 'columns = { series = "sku", period = "period_start", value = "units" }'
    sides = (f'file = "{name}.csv"\n{columns}' for name in ("actuals", "forecasts"))
    case.configure(toml("monthly", year), *sides)
    score = case.score()
    assert (score["n"], round(score["theil"], 3), score["last"]) == (12, 0.221, "2027-P01")
    assert case.score(through="2026-P11")["last"] == "2026-P11"
    case.one_file(toml("monthly", year), "labels.csv", 'series = "sku"')
    assert (case.score()["n"], case.score()["first"]) == (12, "2026-P01")


@pytest.mark.parametrize("frequency", [None, "monthly"])
def test_evaluate_finds_retail_months(case, frequency):
    case.copy("retail-445")
    days = pd.read_csv(case.folder / "actuals.csv")["period_start"]
    frame = pd.DataFrame({"period": days, "actual": range(13), "forecast": range(1, 14)})
    (row,) = evaluate(frame, notes=True, frequency=frequency).itertuples()
    assert (row.u2, row.last) == (1, "2026-11-01")


def test_week_53_counts_in_a_retail_year(case):
    case.copy("week-53")
    case.one_file(toml("weekly", {}), "both.csv", 'series = "sku", period = "week"')
    assert all(word in case.reasons() for word in ("no week 53", "week_numbers", "week_pattern"))
    case.one_file(toml("weekly", NRF), "both.csv", 'series = "sku", period = "week"')
    assert round(case.score()["theil"], 3) == 0.248
    assert start(calendar_of("weekly", NRF), "FY23 W53") == "2024-01-28"
    frame = pd.read_csv(case.folder / "both.csv")
    with pytest.warns(UserWarning, match="4-5-4"):
        assert evaluate(frame, by="sku", period="week")["n"][0] == 13


def test_us_week_numbers_pair_with_dates(case):
    case.copy("mmwr-weeks")
    columns = 'columns = { series = "location", period = "week" }'
    actuals = f'file = "actuals.csv"\nweek_numbers = "us"\n{columns}'
    case.configure(toml("weekly", {}), actuals, f'file = "forecasts.csv"\n{columns}')
    score = case.score(window="all")
    assert (score["n"], round(score["theil"], 3), score["first"]) == (50, 0.02, "2025-12-28")


def test_a_column_shows_how_its_weeks_could_be_counted():
    def possible(*cells):
        found = week_numberings(cells)
        ways = [each.settings.get("week_numbers", "retail") for each in found.possible]
        return ways, found.iso_and_us_differ

    assert possible("202552", "202553", "202601") == (["us"], True)
    assert possible("2023-W53") == (["retail"], False)
    assert possible("2024-W07") == (["iso", "us", "retail"], False)
    assert week_numberings(["2024-01-01"]) is None


@pytest.mark.parametrize(
    ("project", "source", "header", "cell", "first"),
    [
        (JUNE, {}, "month", 202701, "2027-01"),
        (JUNE | {"month_numbers": "fiscal"}, {}, "month", 202701, "2026-07"),
        ({}, JUNE, "month", "2027-01", "2026-07"),
        ({}, JUNE | {"month_numbers": "calendar"}, "fiscal month", 202701, "2027-01"),
        (JUNE | {"year_named_for": "start"}, {}, "FY month", 202601, "2026-07"),
        *((JUNE, {}, "month", cell, "2026-07") for cell in ("FY27 P01", "FY27-01", "Jul FY27")),
        *((JUNE, {}, name, 202701, "2026-07") for name in ("FISCPER", "Geschäftsjahr", "fy_per")),
        (JUNE, {}, "FISCPER", "001.2027", "2026-07"),
        (JUNE, {}, "notify", 202701, "2027-01"),
        *(({}, JUNE, "fiscal", cell, "2027-01") for cell in ("Jan 2027", "2027-01-01", "CY27 M1")),
        (JUNE, {}, "Year + Month", ("FY27", "Jul"), "2026-07"),
        (JUNE, {}, "Fiscal Year + Month", (2027, "Jan"), "2027-01"),
        (JUNE, {}, "Fiscal Year + Month", (2027, "Jul"), "2026-07"),
        (JUNE, {}, "Fiscal Year + Period", (2027, 1), "2026-07"),
        (JUNE, {}, "Fiscal Year + Calendar Month", (2027, 7), "2026-07"),
        ({}, JUNE, "Year + Month", (2027, "Jul"), "2027-07"),
    ],
)
def test_a_month_number_is_fiscal_only_on_evidence(project, source, header, cell, first):
    calendar = calendar_of("monthly", project, **source)
    assert start(calendar, cell, header) == f"{first}-01"
    assert calendar.label(parse_period(first, calendar)) == first


def test_a_fiscal_month_is_not_guessed_before_its_year_is_set():
    assert 'Set "year_ends"' in start(calendar_of("monthly", {}), "FY27 P01")
    assert start(calendar_of("monthly", {}), "FY27 M01") == "2027-01-01"


def test_fiscal_months_are_read_again_when_their_year_is_set(case):
    case.copy("fiscal-month-labels")
    columns = 'series = "sku", period = "fiscal_period"'
    case.one_file(toml("monthly", {}), "both.csv", columns)
    assert case.score()["n"] == 6
    case.one_file(toml("monthly", JUNE), "both.csv", columns)
    assert (case.score()["n"], round(case.score()["theil"], 3)) == (12, 0.195)


def test_a_year_may_be_named_for_its_start():
    named = JUNE | {"year_named_for": "start"}
    quarters, years = calendar_of("quarterly", named), calendar_of("yearly", named)
    assert (
        start(quarters, "2026Q1") == start(years, "FY26") == start(years, "2026/27") == "2026-07-01"
    )
    first = years.of_date(date(2026, 7, 1))
    assert time_axis(years, first, first + 1).ticks[0].text == years.label(first) == "2026"


def test_sources_that_name_a_year_differently_pair():
    config = configured("yearly", JUNE, year_named_for="start")
    actuals, forecasts = map(config.calendar, config.actuals + config.forecasts)
    assert actuals == forecasts
    assert start(actuals, "FY26") == start(forecasts, "FY27")


@pytest.mark.parametrize("frequency", ["daily", "weekly", "monthly", "quarterly", "yearly"])
def test_released_settings_add_nothing_to_a_fingerprint(frequency):
    config = configured(frequency, JUNE | {"week_starts": "sunday"})
    assert reading_settings(config, config.actuals[0]) == {}
    assert config.calendar(config.actuals[0]).settings == ""


def test_a_quarter_marked_cy_is_counted_from_january():
    calendar = Calendar("quarterly", year_ends=6)
    read = read_periods(["CY2025 Q1", "Q1 CY25", "FY25 Q3"], "when", calendar)
    assert [calendar.start(each).date() for each in read.values] == [date(2025, 1, 1)] * 3


@pytest.mark.parametrize(
    ("calendar", "cell"),
    [
        (Calendar("yearly", year_ends=6), "CY2025"),
        (Calendar("quarterly", year_ends=1), "CY2025 Q1"),
        (Calendar("weekly", week_numbers="fiscal", source_year=FiscalYear(ends=6)), "CY2025 W02"),
    ],
)
def test_a_label_marked_cy_that_is_no_fiscal_period_is_rejected(calendar, cell):
    assert "calendar year" in read_periods([cell], "when", calendar).faults[0]
    assert not read_periods([cell], "when", Calendar(calendar.frequency)).faults
