"""Ways to number periods of whole days, so that consecutive periods differ by one."""

from bisect import bisect_left
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from .fiscal_year import FiscalYear

# Working days are counted both ways from a recent day, so that a change to a holiday long before
# or after a project's data renumbers none of it. It is part of the store's format.
_ORIGIN = date(2026, 1, 1)


@dataclass(frozen=True)
class Days:
    """Numbers single days. Each other numbering is a subclass, with the same three methods."""

    def of_date(self, day: date) -> int:
        return day.toordinal()

    def first_day(self, period: int) -> date:
        return date.fromordinal(period)

    def label(self, period: int) -> str:
        return self.first_day(period).isoformat()


@dataclass(frozen=True)
class Weeks(Days):
    week_starts: int

    def of_date(self, day: date) -> int:
        return (day.toordinal() - 1 - self.week_starts) // 7

    def first_day(self, period: int) -> date:
        return date.fromordinal(period * 7 + 1 + self.week_starts)


@dataclass(frozen=True)
class WorkingDays(Days):
    """Mondays to Fridays, less holidays. A day off has the number of the next working day."""

    holidays: frozenset[date]

    @cached_property
    def _days_off(self) -> list[int]:
        return sorted(map(_weekdays_before, self.holidays))

    @cached_property
    def _offset(self) -> int:
        return bisect_left(self._days_off, _weekdays_before(_ORIGIN))

    def _number(self, weekdays: int) -> int:
        return weekdays - bisect_left(self._days_off, weekdays) + self._offset

    def of_date(self, day: date) -> int:
        return self._number(_weekdays_before(day))

    def first_day(self, period: int) -> date:
        weekdays = period - self._offset
        while behind := period + 1 - self._number(weekdays + 1):
            weekdays += behind
        return date.fromordinal(weekdays // 5 * 7 + weekdays % 5 + 1)


def _weekdays_before(day: date) -> int:
    weeks, rest = divmod(day.toordinal() - 1, 7)
    return weeks * 5 + min(rest, 5)


@dataclass(frozen=True)
class Months(Days):
    """Periods of 1, 3 or 12 months of a year."""

    months: int
    year: FiscalYear

    def of_date(self, day: date) -> int:
        return (self.year.month_of(day) + 12 - self.year.ends) // self.months

    def first_day(self, period: int) -> date:
        return self.year.first_day(period * self.months - 12 + self.year.ends)

    def label(self, period: int) -> str:
        year, part = divmod(period, 12 // self.months)
        month = f"-{'P' if self.year.week_pattern else ''}{part + 1:02d}"
        return str(year - self.year.name_lag) + {1: month, 3: f"-Q{part + 1}", 12: ""}[self.months]
