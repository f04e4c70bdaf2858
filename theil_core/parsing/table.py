"""A file's table, whatever its format."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import UsageError
from .cells import objects
from .dates.month_names import folded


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
