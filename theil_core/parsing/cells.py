"""What reading a column gives, and which cells hold nothing."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..text import one_line

Cells = Sequence[Any] | NDArray[Any]

_MISSING = frozenset(
    {"", "-", "--", "---", "–", "—", "−", ":", ".", "..", "...", "…", "?", "\\n", "<na>", "nat"}
    | {"na", "n/a", "n.a.", "n.a", "n/e", "n/d", "n.d.", "k.a.", "nan", "-nan", "missing"}
    | {"null", "(null)", "none", "(blank)", ": c", ": z", ": u", "#na"}
    # A spreadsheet's failed formulas, as its main translations write them.
    | {"#n/a", "#nv", "#n/d", "#n/b", "#n/a n/a", "#div/0!", "#¡div/0!", "#null!", "#num!"}
    | {"#value!", "#wert!", "#valeur!", "#¡valor!", "#valore!", "#ref!", "#bezug!", "#name?"}
)


@dataclass(frozen=True)
class ParsedColumn:
    """A value for each cell of a column: NaN or 0 where the cell is missing or a fault."""

    values: NDArray[Any]
    missing: NDArray[np.bool_]
    faults: dict[int, str]
    """Why the cell at each of these positions cannot be read."""
    format: str | None = None
    """What the evidence settled. Pass it back as `known` with the column's next cells."""
    folded: NDArray[Any] | None = None
    """Of periods: the values, but the later one for a local time that occurs twice."""

    @property
    def usable(self) -> NDArray[np.bool_]:
        """Which cells have a value."""
        usable = ~self.missing
        usable[list(self.faults)] = False
        return usable

    def at(self, codes: NDArray[Any]) -> "RowValues":
        """For each row, the value of the cell that its code names. The code -1 names none."""
        at = codes.astype(np.intp)  # once, since indexing would do so each time
        return RowValues(np.append(self.values, 0)[at], np.append(self.usable, False)[at])


class RowValues(NamedTuple):
    """A value for each row, and whether that row has one."""

    values: NDArray[Any]
    usable: NDArray[np.bool_]


def is_missing(cell: Any) -> bool:
    """Whether a cell is blank, or holds a mark for no value such as `n/a`."""
    if isinstance(cell, str):
        return cell.strip().lower() in _MISSING
    if isinstance(cell, Decimal):
        return cell.is_nan()
    # pandas' NA has no truth value; NaN and NaT differ from themselves.
    return cell is None or type(cell).__name__ == "NAType" or (cell != cell) is True


def native(cell: Any) -> Any:
    """Turn a driver's bytes into text, and a NumPy scalar into a Python value."""
    if isinstance(cell, np.datetime64):
        return cell.astype("datetime64[us]").item()
    if isinstance(cell, np.generic):
        cell = cell.item()
    if isinstance(cell, bytes | bytearray | memoryview):
        return bytes(cell).decode(errors="replace")
    return cell


def quoted(cell: Any) -> str:
    text = (
        " ".join(str(each) for each in cell if each is not None)
        if type(cell) is tuple
        else str(cell)
    )
    return f'"{one_line(text if len(text) <= 60 else text[:59] + "…")}"'


def objects(cells: Cells) -> NDArray[np.object_]:
    """The cells as an array of Python objects."""
    if isinstance(cells, np.ndarray) and cells.dtype == object:
        return cells
    return np.fromiter(cells, object, len(cells))
