"""Calendars: each period is an integer, and consecutive periods differ by one."""

import json
from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import date, datetime, time, timedelta
from functools import cached_property
from typing import Any, Self
from zoneinfo import ZoneInfo

from .fiscal_year import FiscalYear
from .frequencies import FREQUENCIES, Frequency
from .micros import EPOCH, to_micros
from .numbering import Days

FIRST_YEAR, LAST_YEAR = 1600, 2400
"""Dates outside these years are taken for typing errors."""
_STORED = ("week_pattern", "year_end_rule", "year_named_for", "holidays")


@dataclass(frozen=True)
class Calendar:
    """How time is cut into periods. Sources pair if their calendars are equal."""

    frequency: str
    timezone: str = "UTC"
    week_starts: int = 0
    """Monday is 0."""
    year_ends: int = 12
    """The last month of the year."""
    _: KW_ONLY
    week_pattern: str | None = None
    year_end_rule: str = "nearest"
    year_named_for: str = "end"
    holidays: frozenset[date] = field(default=frozenset(), repr=False)

    # The fields below say how one source writes its periods. They are not compared or stored.
    # Two equal calendars may thus read a cell differently: do not use a calendar as a cache key.
    timestamps: str = field(default="start", compare=False)
    """Whether a time names the "start" or the "end" of its period."""
    week_numbers: str | None = field(default="iso", compare=False)
    """One of "iso", "us" and "fiscal". None accepts any week 53, while guessing which it is."""
    month_numbers: str | None = field(default=None, compare=False)
    """Either "calendar" or "fiscal". With None, each label and its header decide."""
    source_year: FiscalYear | None = field(default=None, compare=False)
    year_is_known: bool = field(default=True, compare=False)
    """False where a configuration does not say when its year ends."""
    holidays_in_use: frozenset[frozenset[date]] = field(
        default=frozenset(), compare=False, repr=False
    )
    """The holidays of each business calendar in the same project."""

    @property
    def settings(self) -> str:
        """The stored fields after the first four, as JSON. Empty if all have their defaults."""
        values = {name: getattr(self, name) for name in _STORED}
        given = {name: each for name, each in values.items() if each != getattr(Calendar, name)}
        return json.dumps(given, default=lambda days: sorted(map(str, days))) if given else ""

    def with_settings(self, settings: str) -> Self:
        """A copy of this calendar, with the fields that a stored `settings` text holds."""
        given = json.loads(settings or "{}")
        days = frozenset(map(date.fromisoformat, given.pop("holidays", ())))
        return replace(self, holidays=days, **given)

    def in_year(self, year: FiscalYear) -> Self:
        """This frequency in a year of whole weeks."""
        return replace(
            self,
            week_starts=year.week_starts,
            year_ends=year.ends,
            week_pattern=year.week_pattern,
            year_end_rule=year.end_rule,
            year_named_for=year.named_for,
        )

    @property
    def has_fiscal_periods(self) -> bool:
        """Whether the end of the year shapes the periods, as it does not for calendar months."""
        return bool(self.week_pattern) or self.kind.per_year in (1, 4)

    @cached_property
    def year(self) -> FiscalYear:
        """The year that the periods divide."""
        if not self.has_fiscal_periods:
            return FiscalYear()
        return FiscalYear(
            ends=self.year_ends,
            named_for=self.year_named_for,
            week_pattern=self.week_pattern,
            week_starts=self.week_starts,
            end_rule=self.year_end_rule,
        )

    @property
    def label_year(self) -> FiscalYear:
        """The year in which the source's fiscal labels count."""
        return self.source_year or self.year

    @property
    def is_business(self) -> bool:
        return self.frequency == "business"

    def is_day_off(self, day: date) -> bool:
        """Whether a day lies between periods. It then counts with the period after it."""
        return self.is_business and (day.weekday() > 4 or day in self.holidays)

    @cached_property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def kind(self) -> Frequency:
        return FREQUENCIES[self.frequency]

    @cached_property
    def _numbering(self) -> Days:
        return self.kind.numbering(self)

    @property
    def noun(self) -> str:
        return self.kind.noun

    @property
    def window(self) -> int:
        return self.kind.window

    @property
    def season(self) -> int:
        return self.kind.season

    @property
    def seconds(self) -> int | None:
        """The length of a period shorter than a day."""
        return self.kind.seconds

    @cached_property
    def _shift(self) -> int:
        """Seconds by which local hours start off the UTC hour, as in India."""
        offset = self.zone.utcoffset(datetime(2020, 1, 1, tzinfo=self.zone)) or timedelta()
        return int(offset.total_seconds()) % 3600

    def of_time(self, moment: datetime) -> int:
        """The period holding a moment. A naive one is local, and its `fold` is respected."""
        if moment.tzinfo is None:
            moment = moment.replace(tzinfo=self.zone)
        if self.seconds:
            return int(self.of_clock(to_micros(moment)))
        return self.of_date(moment.astimezone(self.zone).date())

    def of_clock(self, micros: Any) -> Any:
        """The period of a time in microseconds, or of each in an array.

        It works only for periods shorter than a day.
        """
        return (micros // 1_000_000 + self._shift) // self.seconds

    def of_date(self, day: date) -> int:
        """The period that holds the first moment of a day."""
        if self.seconds:
            return self.of_time(datetime.combine(day, time()))
        return self._numbering.of_date(day)

    def start(self, period: int) -> datetime:
        """The first moment of a period, in the calendar's zone."""
        period = int(period)
        if self.seconds:
            since = timedelta(seconds=period * self.seconds - self._shift)
            return (EPOCH + since).astimezone(self.zone)
        return datetime.combine(self._numbering.first_day(period), time(), self.zone)

    def end(self, period: int) -> datetime:
        """The first moment after a period."""
        return self.start(period) + timedelta(1) if self.is_business else self.start(period + 1)

    def last_complete(self, now: datetime) -> int:
        """The newest period that has ended at `now`."""
        return self.of_time(now) - 1

    def label(self, period: int) -> str:
        """A period as text, such as 2025-03-31, 2025-03 or 2025-Q1. A week is its first day."""
        return (
            self.start(period).isoformat() if self.seconds else self._numbering.label(int(period))
        )
