"""A file's table, whatever its format."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..calendars import Calendar
from ..calendars.fiscal_year import says_fiscal
from ..errors import UsageError
from ..text import listed
from .cells import ParsedColumn, objects
from .dates.labels import lacks_year
from .dates.month_names import folded
from .dates.part_roles import is_hour, part_number, part_shown

_PARTS = ("week", "quarter")


@dataclass(frozen=True)
class Table:
    """The columns of a file or of a database sample, with their cells."""

    columns: tuple[str, ...]
    cells: tuple[NDArray[Any], ...]
    """One array for each column. Text is trimmed and never converted; a blank cell is None."""
    rows: NDArray[np.int64]
    """Each row's line or row number, as the user sees it."""
    notes: tuple[str, ...] = ()
    decimal: str | None = None
    """What the file as a whole says of its decimal mark: `known` for `read_numbers`."""

    def column(self, name: str) -> NDArray[Any]:
        return self.cells[self.columns.index(name)]

    def joined(self, names: Sequence[str]) -> NDArray[Any]:
        """The cells of one column, or a tuple from several for each row."""
        if len(names) == 1:
            return self.column(names[0])
        return objects(list(zip(*(self.column(name).tolist() for name in names), strict=True)))

    def take(self, rows: NDArray[Any]) -> "Table":
        return replace(self, cells=tuple(each[rows] for each in self.cells), rows=self.rows[rows])


def normal_name(name: str) -> str:
    """A column's name without regard to case, accents and spacing."""
    return "".join(folded(name).replace("_", " ").replace("-", " ").split())


def find_column(name: str, columns: Sequence[str]) -> int | None:
    """The position of a column: by its exact name, else by the only one spelt alike."""
    exact = [at for at, column in enumerate(columns) if column == name]
    if len(exact) > 1:
        raise UsageError(f'{len(exact)} columns are named "{name}". Rename all but one.')
    alike = exact or [
        at for at, each in enumerate(columns) if normal_name(each) == normal_name(name)
    ]
    return alike[0] if len(alike) == 1 else None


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
