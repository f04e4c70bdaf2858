"""A time of day in columns of its own: a clock time, or the number of an hour or part of one."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from typing import Any
from zoneinfo import ZoneInfo

from ...calendars import Calendar
from ...errors import UsageError
from ..vocabulary import name_match
from .cell_meanings import meanings
from .part_roles import part_number
from .to_period import plain_date
from .written_date import SURE, WrittenDate, midnight

_STEPS = {
    "hour": timedelta(hours=1),
    "30min": timedelta(minutes=30),
    "15min": timedelta(minutes=15),
}
TIME_ROLES = ("clock", *_STEPS)
_ANY_DAY = date(2000, 1, 1)
_DAY = timedelta(days=1)
_FROM_ZERO, _ELAPSED = "from-zero", "elapsed"

_Stamp = WrittenDate | str | None
_Parts = Sequence[Mapping[str, Any]]


class HourEndingError(UsageError):
    """Hours are numbered by their ends, and the settings do not say so."""


def check_hours_start(parts: _Parts, header: str, calendar: Calendar, hints: list[str]) -> None:
    """Refuse hours that are plainly numbered by their ends, unless the source says so."""
    role = next((role for role in ("hour", "clock") if role in parts[0]), None)
    if not role or calendar.timestamps == "end":
        return
    cells = {each[role] for each in parts}
    starts = (
        _clock(cell) if role == "clock" else _clock(f"{part_number(cell)}:00") for cell in cells
    )
    found = [each for each in starts if each]
    if any(each.end for each in found) or _FROM_ZERO in hints:
        return
    hours = {each.start.replace(tzinfo=None) - midnight(_ANY_DAY) for each in found}
    said = name_match(header, "he hour_ending hourending hour_end") or any(
        str(cell).lower().startswith("he") for cell in cells
    )
    if timedelta() not in hours and (_DAY in hours or said):
        raise HourEndingError(
            f'the hours of "{header}" run from 1 to 24, so each names the end of its hour. Set '
            'timestamps = "end" on this source.'
        )


def with_times(
    days: Sequence[_Stamp], parts: _Parts, calendar: Calendar, zone: ZoneInfo, hints: list[str]
) -> tuple[list[_Stamp], list[str]]:
    """Each day at its time, and the conventions that the numbers showed.

    Where timestamps are ends, a numbered hour or half-hour becomes the time of its end.
    """
    role = next(role for role in TIME_ROLES if role in parts[0])
    dates = [_date_of(day) for day in days]
    if role == "clock":
        clocks = [_clock(each[role]) for each in parts]
        zero = any(each and each.start == midnight(_ANY_DAY) for each in clocks)
        stamps = [_at_clock(*each) for each in zip(dates, clocks, strict=True)]
        return stamps, [_FROM_ZERO] * (zero or _FROM_ZERO in hints)
    step, ending = _STEPS[role], calendar.timestamps == "end"
    numbers = [part_number(each[role]) for each in parts]
    zero = 0 in numbers or _FROM_ZERO in hints
    first = int(ending if role == "hour" else not zero)
    starts: dict[date, set[timedelta]] = defaultdict(set)
    for day, number in zip(dates, numbers, strict=True):
        if isinstance(day, date) and number is not None:
            starts[day].add((number - first) * step)
    counted = {day: _counts_elapsed(day, each, zone) for day, each in starts.items()}
    elapsed = any(counted.values()) or _ELAPSED in hints
    usual = elapsed or role != "hour"

    def timed(day: date | str | None, number: int | None, minute: int | None) -> _Stamp:
        if not isinstance(day, date):
            return day
        if number is None or minute is None or minute > 59:
            return "has no readable time of day"
        start, (opening, length) = (number - first) * step, _day_span(day, zone)
        by_clock = length == _DAY or not (usual if counted[day] is None else counted[day])
        since = start + step * ending + timedelta(minutes=minute)
        if start >= (_DAY if by_clock else length):
            return f'is beyond the end of its day in {zone.key}. Check "timezone" and "timestamps"'
        return WrittenDate("time", (midnight(day) if by_clock else opening) + since)

    minutes = [part_number(each.get("minute", 0)) for each in parts]
    return list(map(timed, dates, numbers, minutes)), [_FROM_ZERO] * zero + [_ELAPSED] * elapsed


def _date_of(stamp: _Stamp) -> date | str | None:
    if not isinstance(stamp, WrittenDate):
        return stamp
    if stamp.unit not in ("day", "time"):
        return "has no day"
    return plain_date(stamp.start) or stamp.start.date()


@lru_cache(maxsize=2048)
def _clock(cell: Any) -> WrittenDate | None:
    """A time, or a range of times, on `_ANY_DAY`."""
    text = re.sub("^1 day, 0:", "24:", str(cell).strip())
    if (number := part_number(text)) is not None:
        text = f"{number // 100}:{number % 100:02d}"
    found = meanings(f"{_ANY_DAY} {text}", "hourly")
    return found.get(SURE) or found.get("range") or found.get("offset")


def _at_clock(day: date | str | None, clock: WrittenDate | None) -> _Stamp:
    if not isinstance(day, date):
        return day
    if not clock:
        return "has no readable time of day"
    later = day - _ANY_DAY
    return WrittenDate("time", clock.start + later, clock.end and clock.end + later)


@lru_cache(maxsize=64)
def _day_span(day: date, zone: ZoneInfo) -> tuple[datetime, timedelta]:
    """When a day starts, in UTC, and how long it is."""
    start, end = (midnight(each).replace(tzinfo=zone).astimezone(UTC) for each in (day, day + _DAY))
    return start, end - start


def _counts_elapsed(day: date, starts: set[timedelta], zone: ZoneInfo) -> bool | None:
    """Whether a day of 23 or 25 hours numbers them straight through; None if it does not show."""
    length = _day_span(day, zone)[1]
    if length > _DAY:
        return max(starts) >= _DAY or None
    if length == _DAY:
        return None
    if max(starts) >= length:
        return False
    # By the clock, one number would be left out.
    hours = {start // _STEPS["hour"] for start in starts}
    return hours >= set(range(5)) or None
