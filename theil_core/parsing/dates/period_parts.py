"""Periods that are written in several columns, such as a year and a month."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo

from ...calendars import Calendar
from ...calendars.fiscal_year import says_fiscal
from ..cells import is_missing, native
from .column_meaning import ColumnMeaning, column_meaning
from .labels import part_of_year
from .month_names import MONTH_WORDS
from .part_roles import part_number, part_roles
from .times_of_day import TIME_ROLES, check_hours_start, with_times
from .written_date import full_year

_REMEMBERED = "parts="


def parts_meaning(
    cells: Sequence[Any], header: str, calendar: Calendar, zone: ZoneInfo, **options: Any
) -> ColumnMeaning:
    """What each tuple of parts says. `options` are those of `column_meaning`."""
    width = max(len(cell) for cell in cells if type(cell) is tuple)
    rows = [tuple(map(native, cell)) if type(cell) is tuple else (None,) * width for cell in cells]
    names = header.split(" + ") if header.count(" + ") == width - 1 else [""] * width
    hints = (options.get("known") or "").split()
    known = (hint.removeprefix(_REMEMBERED).split(",") for hint in hints if _REMEMBERED in hint)
    roles = next(known, None) or part_roles(
        list(zip(*rows, strict=True)), names, calendar.frequency
    )
    parts = [dict(zip(roles, row, strict=True)) for row in rows]
    named = dict(zip(roles, names, strict=True))
    timed = bool(set(roles) & set(TIME_ROLES))

    joined = [_joined(each, named) for each in parts]
    distinct = list(dict.fromkeys(joined))
    if timed and options.get("strict"):
        check_hours_start(parts, header, calendar, hints)
    if "date" not in roles:
        options["date_format"] = None
    found = column_meaning(distinct, header, calendar, **options)
    stamps = list(map(dict(zip(distinct, found.stamps, strict=True)).__getitem__, joined))
    conventions = [*found.conventions, _REMEMBERED + ",".join(roles)]
    if timed:
        stamps, settled = with_times(stamps, parts, calendar, zone, hints)
        conventions += settled
    for at, each in enumerate(parts):
        if blank := [role for role in roles if is_missing(each[role])]:
            stamps[at] = None if len(blank) == width else f"lacks its {named[blank[0]] or blank[0]}"
    return ColumnMeaning(stamps, conventions)


def _joined(parts: Mapping[str, Any], names: Mapping[str, str]) -> Any:
    """The parts down to the day, as one cell."""
    if "date" in parts:
        return parts["date"]
    year = _digits(parts["year"])
    year = str(full_year(year)) if year.isdecimal() else year
    unit = next(unit for unit in ("month", "week", "quarter", "half") if unit in parts)
    cell, number = parts[unit], part_number(parts[unit])
    if "day" in parts:
        try:
            month = part_of_year(cell) or ("month", number or 0)
            return date(int(year), month[1], part_number(parts["day"]) or 0)
        except (ValueError, OverflowError):
            return "no such day"
    if unit == "month" and number and number <= 12 and "calendar" in names[unit].lower():
        cell, number = MONTH_WORDS[number - 1], None
    if number is not None:
        return f"{year} {'p' if unit == 'month' and not year.isdecimal() else unit[0]}{number}"
    if not (part := part_of_year(cell)):
        return "no such period"
    if str(cell).strip(" .").isalpha():
        # The name of a month is never a fiscal number, but its year may be fiscal.
        fiscal = year.isdecimal() and says_fiscal(names["year"])
        return f"{'FY' * fiscal}{year} {cell}"
    return f"{year} {'p' if 'p' in str(cell).lower() else part[0][0]}{part[1]}"


def _digits(cell: Any) -> str:
    number = part_number(cell)
    return str(cell).strip() if number is None else f"{number:02d}"
