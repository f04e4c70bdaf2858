"""Which calendar settings a column of periods points to."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise, product
from typing import Any

from ..calendars import Calendar
from ..calendars.days_off import holiday_codes, holidays_of
from ..calendars.fiscal_year import WEEK_PATTERNS, FiscalYear
from ..errors import UsageError
from .dates.date_column import meaning_of, read_periods
from .dates.month_names import MONTH_WORDS, WEEKDAY_WORDS
from .dates.numbered_labels import week_one
from .dates.times_of_day import HourEndingError
from .dates.written_date import WrittenDate
from .vocabulary import name_match

_FRIDAY, _SATURDAY, _SUNDAY = 4, 5, 6
_DAY = timedelta(days=1)
_LIKELIER_ENDS = (12, 1, 6, 9, 3, 8, 2, 10, 7, 4, 5, 11)
_RULES = ("nearest", "last")
_RETAIL = FiscalYear(ends=1, named_for="start", week_pattern="4-5-4", week_starts=_SUNDAY)


def year_settings(year: FiscalYear) -> dict[str, str]:
    """A year of whole weeks as the settings of theil.toml."""
    return {
        "week_pattern": str(year.week_pattern),
        "week_starts": WEEKDAY_WORDS[year.week_starts],
        "year_ends": MONTH_WORDS[year.ends - 1],
        "year_end_rule": year.end_rule,
    } | ({"year_named_for": "start"} if year.name_lag else {})


def fit_week_patterns(days: Collection[date], header: str = "") -> list[FiscalYear]:
    """The years of whole weeks in which all the days start, or all end, a month or a quarter.

    The likeliest comes first. There are none unless some days are 5 or 13 weeks apart.
    """
    days = sorted(set(days))
    gaps = {(b - a).days for a, b in pairwise(days)}
    if len(days) < 3 or any(gap % 7 for gap in gaps) or not gaps & {35, 91}:
        return []
    if any(all((day + shift).day == 1 for day in days) for shift in (timedelta(), _DAY)):
        return []  # 1 January, 1 April and 1 July of a leap year are 13 weeks apart.
    closing = days[0].weekday() in (_FRIDAY, _SATURDAY) or name_match(header, "end ending")
    closing = closing and not name_match(header, "start starting begin beginning")
    months, fits = 3 if min(gaps) >= 91 else 1, []
    for shift in (bool(closing), not closing):
        starts = [day + shift * _DAY for day in days]
        for rule, ends, pattern in product(_RULES, _LIKELIER_ENDS, WEEK_PATTERNS[: 4 - months]):
            weekday = starts[0].weekday()
            year = FiscalYear(ends=ends, week_pattern=pattern, week_starts=weekday, end_rule=rule)
            found = ((day, year.month_of(day)) for day in starts)
            if all(year.first_day(at) == day and (at - ends) % months == 0 for day, at in found):
                fits.append(year)
    # Dates that fit one pattern often fit all three, and 5-4-4 is the rarest.
    return sorted(fits, key=lambda year: year.week_pattern == "5-4-4")


@dataclass(frozen=True)
class WeekReading:
    """One way to count week numbers."""

    settings: dict[str, str]
    """As in theil.toml."""
    calendar: Calendar


@dataclass(frozen=True)
class WeekNumberings:
    possible: list[WeekReading]
    """The numberings that have every label: ISO, US or retail; if none does, other fiscal years."""
    iso_and_us_differ: bool
    """Whether ISO and US weeks of the same number start more than a day apart."""


def week_numberings(cells: Sequence[Any], header: str = "") -> WeekNumberings | None:
    """How a column's week numbers could be counted; None if it has none."""
    iso = WeekReading({"week_numbers": "iso"}, Calendar("weekly"))
    us = WeekReading({"week_numbers": "us"}, Calendar("weekly", "UTC", _SUNDAY, week_numbers="us"))
    labels = _week_labels(cells, header)
    if not labels:
        return None
    long = {year for year, number in labels if number == 53}

    def fits(reading: WeekReading) -> bool:
        calendar = reading.calendar
        return all((week_one(y + 1, calendar) - week_one(y, calendar)).days > 364 for y in long)

    others = (
        FiscalYear(ends=ends, week_pattern="4-4-5", week_starts=day, end_rule=rule)
        for day, ends, rule in product((_SUNDAY, 0), _LIKELIER_ENDS, _RULES)
    )
    possible = list(filter(fits, (iso, us, _in_year(_RETAIL))))
    possible = possible or list(filter(fits, map(_in_year, others)))
    apart = {week_one(year, iso.calendar) - week_one(year, us.calendar) for year, _ in labels}
    return WeekNumberings(possible, apart != {_DAY})


def _in_year(year: FiscalYear) -> WeekReading:
    calendar = Calendar("weekly", "UTC", year.week_starts, week_numbers="fiscal", source_year=year)
    return WeekReading(year_settings(year), calendar)


def hours_are_ends(cells: Sequence[Any], header: str) -> bool:
    """Whether a period's column of hours numbers them by their ends, as 1 to 24 does."""
    if not cells or type(cells[0]) is not tuple:
        return False
    try:
        read_periods(cells, header, Calendar("daily"), known="dmy", finer=True)
    except UsageError as error:
        return isinstance(error, HourEndingError)
    return False


def _week_labels(cells: Sequence[Any], header: str) -> set[tuple[int, int]]:
    """The year and number of each week that a column names by its number."""
    calendar = Calendar("weekly", week_numbers=None)
    try:
        stamps = meaning_of(list(dict.fromkeys(cells)), header, calendar, calendar.zone).stamps
    except UsageError:
        return set()
    dates = (each for each in stamps if isinstance(each, WrittenDate))
    return {each.numbers for each in dates if each.unit == "week" and each.numbers}


def find_holidays(days: Collection[date]) -> str | None:
    """The `holidays` code that explains the weekdays that are missing between the days, if any.

    No day may be one of its holidays, and it must explain four in five of the missing ones.
    Of several codes that do equally well, the most used is given.
    """
    present = set(days)
    if not present:
        return None
    first, last = min(present), max(present)
    between = (first + n * _DAY for n in range((last - first).days))
    missing = {day for day in between if day.weekday() < _SATURDAY} - present
    years = range(first.year, last.year + 1)

    def explained(code: str) -> int:
        days_off = holidays_of(code, years)
        return len(days_off & missing) if days_off.isdisjoint(present) else -1

    places = holiday_codes() if missing else {}
    scores = {code: explained(code) for code in places}
    # A region mostly adds to its country's holidays, so only those of likely countries are tried.
    for country in sorted(scores, key=lambda code: -scores[code])[:10]:
        if max(scores.values()) < len(missing):
            scores |= {
                f"{country}-{each}": explained(f"{country}-{each}") for each in places[country]
            }
    best = max(scores, key=scores.__getitem__, default=None)
    return best if best and scores[best] >= 0.8 * len(missing) else None
