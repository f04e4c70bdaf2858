"""Periods that a user took out of scoring."""

from dataclasses import dataclass
from datetime import datetime

from ..calendars import Calendar
from ..config.matching import fits


@dataclass(frozen=True, kw_only=True)
class Exclusion:
    id: int
    series: str
    """A glob."""
    starts: datetime
    ends: datetime
    """Its first and last moment. They are times, as the series may have different calendars."""
    first: str
    last: str
    """The same, as the labels of periods."""
    reason: str
    created: datetime
    lifted: datetime | None = None
    author: str = ""

    def covers(self, series: str) -> bool:
        return fits(series, self.series)

    def periods(self, calendar: Calendar) -> tuple[int, int]:
        """The first and the last period that it touches."""
        day_off = calendar.is_day_off(self.ends.astimezone(calendar.zone).date())
        return calendar.of_time(self.starts), calendar.of_time(self.ends) - day_off

    @property
    def span(self) -> str:
        return self.first if self.first == self.last else f"{self.first} to {self.last}"
