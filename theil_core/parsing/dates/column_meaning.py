"""What each cell of a date column says, once the column's conventions are settled."""

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from ...calendars.calendar import FIRST_YEAR, LAST_YEAR, Calendar
from ...calendars.fiscal_year import says_fiscal
from ..cells import is_missing
from .cell_meanings import meanings
from .conventions import DateColumn
from .date_format import DatePattern
from .labels import lacks_year
from .numbered_labels import as_counted
from .written_date import ORDERS, RIVALS, SPLIT_YEARS, SURE, Meanings, NoPeriod, WrittenDate

_NO_YEAR = (
    "is not a date: the year is missing. Add it to the cells, or name its column too, as in "
    'columns.period = ["Year", "Month"]'
)
_SAP_PERIOD = re.compile(r"(\d{4})[./-]?0(\d\d)|0(\d\d)[./-](\d{4})")
_COLON_LABEL = re.compile(r"\d{4}:(\d\d)")


@dataclass(frozen=True)
class ColumnMeaning:
    stamps: list[WrittenDate | str | None]
    """For each cell its meaning, or why it has none, or None where it is missing."""
    conventions: list[str]


def column_meaning(
    cells: Sequence[Any],
    name: str,
    calendar: Calendar,
    *,
    date_format: str | None = None,
    known: str | None = None,
    finer: bool = False,
    outcome: Callable[[WrittenDate], Hashable] = lambda stamp: stamp.start,
    strict: bool = False,
) -> ColumnMeaning:
    """Settle a column's conventions, such as day or month first, and read each cell by them.

    The order of day and month may stay open if `outcome` is the same either way. With `strict`,
    the order in `date_format` is used even where the cells point to another.
    """
    pattern = DatePattern.of(date_format) if date_format else None
    hints, fiscal = (known or "").split(), says_fiscal(name)
    if fiscal and not pattern:
        cells = list(map(_from_sap, cells))
    if calendar.frequency == "quarterly":
        cells = _unpadded_quarters(cells, known="quarters" in hints, finer=finer)
    options = [meanings(cell, calendar.frequency) for cell in cells]
    order = pattern.order if pattern else None
    if order:
        hints = [order, *(hint for hint in hints if hint not in ORDERS)]
    elif pattern:
        options = _patterned(cells, options, pattern)
    open_ = [at for at, each in enumerate(options) if each.keys() - {SURE}]
    column = DateColumn(
        name,
        [cells[at] for at in open_],
        [options[at] for at in open_],
        hints,
        None if finer else calendar,
    )
    column.check_not_half_converted(cells)
    if not (order and strict):
        order = column.order(outcome)
    if pattern and pattern.order and pattern.order == order:
        options = _patterned(cells, options, pattern)
    split = SPLIT_YEARS if column.split_years(options) else None
    conventions = [key for key in (split, order, *map(column.prevailing, RIVALS)) if key]
    # With no order settled, all orders agree.
    keys = [*conventions, SURE, *(() if order else ORDERS)]
    stamps = [_chosen(cell, each, keys) for cell, each in zip(cells, options, strict=True)]
    for at, stamp in enumerate(stamps):
        if isinstance(stamp, WrittenDate) and stamp.unit in ("week", "month"):
            try:
                stamps[at] = as_counted(stamp, calendar, fiscal_header=fiscal)
            except NoPeriod as misfit:
                stamps[at] = str(misfit)
    return ColumnMeaning(stamps, conventions)


def _from_sap(cell: Any) -> Any:
    """SAP writes a fiscal period with three digits: 2027001 or 001.2027."""
    found = _SAP_PERIOD.fullmatch(str(cell))
    return f"{found[1] or found[4]} P{found[2] or found[3]}" if found else cell


def _unpadded_quarters(cells: Sequence[Any], *, known: bool, finer: bool) -> Sequence[Any]:
    """Rewrite 1968:04 as 1968:4 if the numbers are quarters: none is over 4, and 2 or 3 occurs."""
    found = [_COLON_LABEL.fullmatch(cell) if isinstance(cell, str) else None for cell in cells]
    numbers = {int(each[1]) for each in found if each}
    if not known and (finer or not numbers & {2, 3} or max(numbers) > 4):
        return cells
    return [
        cell.replace(":0", ":") if each else cell for cell, each in zip(cells, found, strict=True)
    ]


def _patterned(
    cells: Sequence[Any], options: list[Meanings], pattern: DatePattern
) -> list[Meanings]:
    return [
        {SURE: stamp} if (stamp := pattern.read(cell)) else each
        for cell, each in zip(cells, options, strict=True)
    ]


def _chosen(cell: Any, options: Meanings, keys: list[str]) -> WrittenDate | str | None:
    if not options:
        if is_missing(cell):
            return None
        return _NO_YEAR if lacks_year(cell) else "is not a date or a period"
    for key in keys:
        if stamp := options.get(key):
            if FIRST_YEAR <= stamp.start.year <= LAST_YEAR and (
                not stamp.end or FIRST_YEAR <= stamp.end.year <= LAST_YEAR
            ):
                return stamp
            return f"is outside the years {FIRST_YEAR} to {LAST_YEAR}"
    return "is not written like the column's other dates"
