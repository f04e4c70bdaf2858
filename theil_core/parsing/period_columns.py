"""Finding the columns that only make a period together, such as a year and a month."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from ..errors import UsageError
from . import vocabulary as names
from .dates.part_roles import part_named, part_number, part_roles, part_shown
from .vocabulary import name_match, words

_NUMBERED = "period per periode periodo poper interval slot"
_LARGEST = {"half": 2, "quarter": 4, "month": 16, "week": 53, "day": 31, "hour": 25, "minute": 59}
_LARGEST |= {"30min": 50, "15min": 100}
_OTHER_TIMES = f"{names.ISSUED} {names.RELEASED} {names.CUTOFF} {names.FORECAST} survey ahead lead"
_COUNTS = "of hours days weeks months minutes type name"
_YEARS = ({*range(1, 13)}, {*range(1, 53)})
_DAYS = ({*range(24)}, {*range(1, 25)}, {*range(1, 49)}, {*range(1, 97)})


def period_columns(
    first: str, others: Sequence[str], distinct: Callable[[str], list[Any]]
) -> list[str]:
    """A column of years or dates, with those of the `others` that divide its periods."""
    cells = distinct(first)[:200]
    whole = part_shown(cells)
    if whole == "date" and any(re.search(r"[1-9]\d?:|:[1-9]|:0[1-9]", str(each)) for each in cells):
        return [first]  # It has its times already.
    found: dict[str, str] = {}
    for name in others:
        # The quarter of a survey is no part of the year that it forecasts.
        apart = name_match(name, _OTHER_TIMES) and not name_match(first, _OTHER_TIMES)
        if whole and not apart and (part := _part(name, distinct(name)[:500], whole)):
            found.setdefault(part, name)
    time = next((each for each in ("clock", "30min", "15min", "hour", "time") if each in found), "")
    times = [time, *["minute"] * (time == "hour")]
    wanted: Sequence[str]
    if whole == "date":
        wanted = times
    elif "month" in found and "day" in found:
        wanted = ["month", "day", *times]
    else:
        wanted = [each for each in ("week", "month", "number", "quarter") if each in found][:1]
    chosen = [first, *(found[part] for part in wanted if part in found)]
    try:
        part_roles([distinct(name) for name in chosen], chosen, "monthly")
    except UsageError:
        return [first]
    return chosen


def _part(name: str, cells: list[Any], whole: str) -> str:
    """Which part a column holds: by its cells, or by its name if its numbers fit that."""
    if shown := part_shown(cells[:200]):
        return shown
    numbers = {*map(part_number, cells)}
    found = {number for number in numbers if number is not None}
    if len(found) < 0.9 * len(numbers) or not found or name_match(name, _COUNTS):
        return ""
    if part := part_named(name):
        return (
            part if max(found) <= _LARGEST.get(part, 0) or max(found) in range(2300, 2401) else ""
        )
    if whole == "year" and name_match(name, _NUMBERED) and max(found) <= 53:
        return "number"
    known = f"{names.SERIES} {names.FIGURES} {names.HORIZON}"
    if names.is_code(name) or name_match(name, known) or words(name) in names.STEPS.split():
        return ""
    runs, part = (_YEARS, "number") if whole == "year" else (_DAYS, "time")
    return part if any(run <= found and len(found - run) <= len(run) / 24 for run in runs) else ""
