"""Every frequency, defined once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..errors import UsageError
from ..text import listed
from .numbering import Days, Months, Weeks, WorkingDays


@dataclass(frozen=True, kw_only=True)
class Frequency:
    """One length of period: how such periods are numbered, and the defaults that suit them."""

    noun: str
    """The word for one period."""
    window: int
    """The periods in a window, by default."""
    season: int
    """The periods after which a pattern repeats."""
    hours: tuple[float, float]
    """The least and the most time between the dates of two neighbouring periods."""
    grace_days: float
    """How long after its period an actual is overdue, until the series' usual delay is known."""
    slack_days: float
    """The days that are added to the usual delay, once that is known."""
    ended_after: int
    """The periods with no actual after which a series has ended."""
    ticks: tuple[int, ...]
    """The steps between labels on a chart's axis."""
    numbering: Callable[[Any], Days] = lambda calendar: Days()
    seconds: int | None = None
    """The length of a period that is shorter than a day."""
    per_year: int = 0
    """The periods in a year, if each year has as many."""


# fmt: off
def _clock(noun: str, minutes: int, ticks: tuple[int, ...]) -> Frequency:
    day = 1440 // minutes
    return Frequency(
        noun=noun, window=7 * day, season=day, hours=(minutes / 60, minutes / 60), grace_days=2,
        slack_days=0.25, ended_after=14 * day, ticks=ticks, seconds=60 * minutes,
    )


# Retail calendars have months of five weeks, and years of 53.
FREQUENCIES = {
    "15min": _clock("quarter-hour", 15, ticks=(1, 2, 4, 8, 12, 24)),
    "30min": _clock("half-hour", 30, ticks=(1, 2, 4, 6, 12)),
    "hourly": _clock("hour", 60, ticks=(1, 2, 3, 6)),
    "daily": Frequency(
        noun="day", window=28, season=7, hours=(23, 24), grace_days=4, slack_days=1.25,
        ended_after=60, ticks=(1, 2, 7, 14),
    ),
    "business": Frequency(
        noun="working day", window=20, season=5, hours=(23, 24), grace_days=6, slack_days=1.25,
        ended_after=43, ticks=(1, 2, 5, 10),
        numbering=lambda calendar: WorkingDays(calendar.holidays),
    ),
    "weekly": Frequency(
        noun="week", window=13, season=52, hours=(6 * 24, 7 * 24), grace_days=10, slack_days=3,
        ended_after=13, ticks=(1, 2, 4), numbering=lambda calendar: Weeks(calendar.week_starts),
    ),
    "monthly": Frequency(
        noun="month", window=12, season=12, hours=(27 * 24, 35 * 24), grace_days=45, slack_days=7,
        ended_after=6, ticks=(1, 2, 3, 6), numbering=lambda calendar: Months(1, calendar.year),
        per_year=12,
    ),
    "quarterly": Frequency(
        noun="quarter", window=12, season=4, hours=(84 * 24, 98 * 24), grace_days=90, slack_days=14,
        ended_after=4, ticks=(1, 2), numbering=lambda calendar: Months(3, calendar.year),
        per_year=4,
    ),
    "yearly": Frequency(
        noun="year", window=12, season=1, hours=(350 * 24, 371 * 24), grace_days=270, slack_days=45,
        ended_after=2, ticks=(), numbering=lambda calendar: Months(12, calendar.year),
        per_year=1,
    ),
}
"""By name, shortest first."""
# fmt: on


def checked_frequency(name: str) -> str:
    """The name of a frequency as the user gave it, or an error that lists the right ones."""
    if name not in FREQUENCIES:
        raise UsageError(f'no frequency "{name}". Write one of {listed(map(repr, FREQUENCIES))}.')
    return name
