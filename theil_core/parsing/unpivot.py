"""Making a wide table long."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..calendars import Calendar
from ..calendars.fiscal_year import says_fiscal
from ..errors import UsageError
from ..text import listed
from .cells import ParsedColumn, objects
from .dates.labels import lacks_year
from .dates.part_roles import is_hour, part_number, part_shown
from .table import Table, find_column

_PARTS = ("week", "quarter")


def unpivot(
    table: Table,
    keep: Sequence[int],
    calendar: Calendar,
    date_format: str | None = None,
    year: str | None = None,
) -> Table:
    """Make a wide table long: the `keep` columns, then "period" and "value" from the others.

    `year` names a column of years. Under headers such as "Jan", a period is then (year, header).
    It may also name a column of dates, beside headers such as "HE1".
    """
    at_year = find_column(year, table.columns) if year else None
    others = [at for at in range(len(table.columns)) if at not in keep and at != at_year]
    headers = [table.columns[at] for at in others]
    cells: Sequence[Any] = headers
    in_parts = at_year is not None and any(map(_is_part, headers))
    if in_parts:
        # Any year tells which headers are periods, so long as it has a week 53.
        cells = [(2020, each) for each in headers]
    trial = Calendar(calendar.frequency) if in_parts else calendar
    known = f"parts=year,{calendar.noun if calendar.noun in _PARTS else 'month'}" * in_parts
    if at_year is not None and part_shown(table.cells[at_year][:200].tolist()) == "date":
        in_parts, hours = True, np.array(list(map(is_hour, headers)), bool)
        faults = dict.fromkeys(np.flatnonzero(~hours).tolist(), "")
        periods = ParsedColumn(hours, np.zeros_like(hours), faults)
    else:
        from .dates.date_column import read_periods  # imported here to keep idle runs fast

        periods = read_periods(cells, "header", trial, date_format=date_format, known=known)
    chosen = [at for at, usable in zip(others, periods.usable, strict=True) if usable]
    if not chosen:
        raise UsageError(
            f'layout = "wide" needs {calendar.frequency} periods as headers, and there are none '
            f"among: {listed(table.columns)}. {_cure(headers, periods)}."
        )
    labels = np.tile(objects([table.columns[at] for at in chosen]), len(table.rows))
    if in_parts and at_year is not None:
        years = table.cells[at_year].tolist()
        if says_fiscal(table.columns[at_year]):
            years = [f"FY{number}" if (number := part_number(each)) else each for each in years]
        labels = objects(list(zip(np.repeat(objects(years), len(chosen)), labels, strict=True)))
    skipped = [headers[i] for i in periods.faults]
    notes = [f"left out the columns that no period heads: {listed(skipped)}"] if skipped else []
    values = [table.cells[at] for at in chosen]
    if len({each.dtype for each in values}) > 1:
        values = [each.astype(object) for each in values]
    return replace(
        table,
        columns=(*(table.columns[at] for at in keep), "period", "value"),
        cells=(
            *(np.repeat(table.cells[at], len(chosen)) for at in keep),
            labels,
            np.stack(values, axis=1).ravel(),
        ),
        rows=np.repeat(table.rows, len(chosen)),
        notes=(*table.notes, *notes),
    )


def _is_part(header: str) -> bool:
    return lacks_year(header) or 0 < (part_number(header) or 0) <= 53


def _cure(headers: Sequence[str], periods: ParsedColumn) -> str:
    if sum(map(lacks_year, headers)) > 1:
        return 'The year is missing: name its column, as in columns.period = "Year"'
    settings = (fault for fault in periods.faults.values() if ". Set " in fault)
    return next(settings, 'Check "frequency", or remove "layout"')
