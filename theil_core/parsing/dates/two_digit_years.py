"""Two digits after a month's name are read as a year. This finds columns where they are days."""

import re
from collections.abc import Callable, Iterable
from datetime import date, timedelta

from ...calendars import Calendar
from ...errors import UsageError
from ..cells import Cells, quoted
from .date_format import DatePattern
from .month_names import MONTHS, folded
from .written_date import full_year

_NAMED = re.compile(
    r"(?:(?P<front>[0-9]{2})[-/. ]?)?(?P<month>[^\W\d_]{3,})\.?(?:[-/ ]?(?P<back>[0-9]{2}))?"
    r"(?P<clock> [0-9]{1,2}:[0-9]{2}(?P<seconds>:[0-9]{2})?)?"
)
_FEWEST = 3
_FIRST_CELLS = 50
_LEAP_YEAR = 2000
_DAILY = Calendar("daily")


def check_years(
    cells: Cells, column: str, calendar: Calendar, date_format: str | None, *, finer: bool
) -> None:
    """Raise UsageError if periods such as `25-Mar-01` or `Nov 13` fit far better as days.

    Cells that `date_format` reads are in no doubt. With `finer`, rows may be finer than periods.
    """
    if not any(map(_named, cells[:_FIRST_CELLS])):
        return
    pattern = DatePattern.of(date_format) if date_format else None
    # strptime knows only English months, so the usual reading is settled by its codes alone.
    if pattern and re.fullmatch(r"(%d.?)?%[bB].{0,2}%y.*|%y.?%[bB]", pattern.pattern):
        return
    found = [
        each
        for cell in dict.fromkeys(cell for cell in cells if isinstance(cell, str))
        if (each := _named(cell)) and not (pattern and pattern.read(cell))
    ]
    steps = _DAILY if calendar.seconds else calendar
    _check_year_first(
        [each for each in found if each["front"] and each["back"]], column, steps, finer
    )
    if calendar.kind.per_year:  # elsewhere a month is rejected anyway
        short = (each for each in found if not (each["front"] and each["back"]))
        # Nov-13 is how Excel writes a month. It writes a day as 13-Nov.
        _check_no_year([x for x in short if x["front"] or "-" not in x[0]], column, steps)


def _named(cell: object) -> re.Match[str] | None:
    found = _NAMED.fullmatch(cell.strip()) if isinstance(cell, str) else None
    dated = found and (found["front"] or found["back"]) and folded(found["month"]) in MONTHS
    return found if dated else None


def _check_year_first(
    found: list[re.Match[str]], column: str, calendar: Calendar, finer: bool
) -> None:
    usual = _days(found, lambda each: (full_year(each["back"]), int(each["front"])))
    rival = _days(found, lambda each: (full_year(each["front"]), int(each["back"])))
    if not usual or len(set(rival)) < _FEWEST:
        return
    if calendar.kind.per_year and not finer:
        # Months fill their span both ways, but are dated on their first or last day.
        doubt = _at_edges(rival) and not _at_edges(usual) and _filled(rival, calendar) > 0.5
    else:
        doubt = _fits_better(
            _filled(rival, _DAILY if finer else calendar), _filled(usual, calendar)
        )
    # Many months of days fill the months of 2001 to 2031 too. But real months leave days out.
    if doubt or (finer and len(set(rival)) > 31 and _filled(rival, _DAILY) > 0.97):
        one, other = (f"{day.day} {day:%B %Y}" for day in (usual[0], rival[0]))
        raise UsageError(
            f'column "{column}" is ambiguous: {quoted(found[0][0])} is {one} with the day first '
            f'and {other} with the year first. Set date_format = "{_form(found[0], "%d", "%y")}" '
            f'or date_format = "{_form(found[0], "%y", "%d")}".'
        )


def _check_no_year(found: list[re.Match[str]], column: str, calendar: Calendar) -> None:
    usual = _days(found, lambda each: (full_year(each["front"] or each["back"]), 1))
    rival = _days(found, lambda each: (_LEAP_YEAR, int(each["front"] or each["back"])))
    if len(set(rival)) < _FEWEST:
        return
    # The days may run from December into January.
    wrapped = [day.replace(year=_LEAP_YEAR - (day.month > 6)) for day in rival]
    as_days = max(_filled(rival, _DAILY), _filled(wrapped, _DAILY))
    if _fits_better(as_days, _filled(usual, calendar)):
        raise UsageError(
            f'column "{column}" is ambiguous: {quoted(found[0][0])} is {usual[0]:%B %Y}, or a day '
            "with no year. If the cells are days, add their year. If they are months, set "
            f'date_format = "{_form(found[0], "%y", "%y")}".'
        )


def _days(
    found: list[re.Match[str]], year_and_day: Callable[[re.Match[str]], tuple[int, int]]
) -> list[date]:
    """The cells as dates; none if one of them is then impossible."""
    try:
        return [
            date(year, MONTHS[folded(each["month"])], day)
            for each, (year, day) in zip(found, map(year_and_day, found), strict=True)
        ]
    except ValueError:
        return []


def _filled(days: Iterable[date], calendar: Calendar) -> float:
    """The share of the periods from the first day to the last that have a day."""
    periods = set(map(calendar.of_date, days))
    return len(periods) / (max(periods) - min(periods) + 1)


def _fits_better(rival: float, usual: float) -> bool:
    return rival > 0.5 and rival > 2 * usual


def _at_edges(days: Iterable[date]) -> bool:
    return all(1 in (day.day, (day + timedelta(days=1)).day) for day in days)


def _form(cell: re.Match[str], front: str, back: str) -> str:
    """The `date_format` of a cell, given the codes of its two numbers."""
    codes = {
        "clock": " %H:%M:%S" if cell["seconds"] else " %H:%M",
        "back": back,
        "month": "%b" if len(cell["month"]) == 3 else "%B",
        "front": front,
    }
    text = cell[0]
    for name, code in codes.items():  # from the right, so that positions hold
        if cell[name]:
            text = text[: cell.start(name)] + code + text[cell.end(name) :]
    return text
