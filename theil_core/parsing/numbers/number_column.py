"""A column of cells as numbers."""

import math
import re
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..cells import Cells, ParsedColumn, is_missing, native, objects, quoted
from .decimal_mark import DecimalEvidence, decimal_mark
from .numerals import is_numeral, numeral

_BLOCK = 2048
_SAMPLE = 5000
_NUMERIC = {float, int, Decimal, type(None)}
_TEXTUAL = {str, type(None)}
_PLAIN = {mark: str.maketrans("", "", f"0123456789eE+-{mark}") for mark in ".,"}
_CLEAR_POINT = re.compile(r"(?m)^-?(?:[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,})|(?:0|[0-9]{4,})\.[0-9]+)$")


def read_numbers(
    cells: Cells, column: str, *, decimal: str | None = None, known: str | None = None
) -> ParsedColumn:
    """Read each cell as a number, or note why it is none. `column` is the name for messages.

    `decimal` is the mark that the user has set. Without it the cells decide, and the mark that is
    `known` from earlier rows settles what they leave open. If that fails, it raises UsageError.
    """
    faults: dict[int, str] = {}
    mark = decimal or (known if known in (".", ",") else None)
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "fiu":
        values = cells.astype(np.float64)
    else:
        cells = objects(cells)
        kinds = set(map(type, cells))
        if not kinds <= _NUMERIC | _TEXTUAL:
            cells = objects([native(cell) for cell in cells])
        if not decimal and not kinds <= _NUMERIC:
            mark = _mark([cell for cell in cells if isinstance(cell, str)], column, known)
        values = np.empty(len(cells))
        # In blocks, so that one odd cell slows only its neighbours.
        for start in range(0, len(cells), _BLOCK):
            block = cells[start : start + _BLOCK]
            plain = _plain(block, mark or ".")
            values[start : start + _BLOCK] = (
                _one_by_one(block, mark or ".", start, faults) if plain is None else plain
            )
    for position in np.flatnonzero(np.isinf(values)).tolist():
        faults[position] = f"{quoted(cells[position])} is not a finite number"
        values[position] = np.nan
    missing = np.isnan(values)
    missing[list(faults)] = False
    return ParsedColumn(values, missing, faults, mark)


def _mark(texts: list[str], column: str, known: str | None) -> str | None:
    joined = "\n".join(texts)
    if "," not in joined and "." not in joined:
        return known if known in (".", ",") else None
    if len(texts) > _SAMPLE:
        if "," not in joined and known != "," and (known == "." or _CLEAR_POINT.search(joined)):
            return "."
        sample = DecimalEvidence.of(dict.fromkeys(texts[:: len(texts) // _SAMPLE]))
        if sample.leader:
            return decimal_mark(sample, column, known)
    return decimal_mark(DecimalEvidence.of(dict.fromkeys(texts)), column, known)


def _plain(block: NDArray[np.object_], mark: str) -> NDArray[np.float64] | None:
    """The values of cells that need no more than Python's own conversion."""
    kinds = set(map(type, block))
    try:
        if kinds <= _NUMERIC:
            return block.astype(np.float64)
        if kinds <= _TEXTUAL and not "".join(filter(None, block)).translate(_PLAIN[mark]):
            if mark == ",":
                block = objects([cell and cell.replace(",", ".") for cell in block])
            return block.astype(np.float64)
    except (ValueError, OverflowError):
        pass
    return None


def _one_by_one(block: Cells, mark: str, start: int, faults: dict[int, str]) -> list[float]:
    values = []
    for position, cell in enumerate(block, start):
        value = math.nan if is_missing(cell) else _number(cell, mark)
        if value is None:
            other = isinstance(cell, str) and is_numeral(cell)
            name = "point" if mark == "." else "comma"
            faults[position] = f"{quoted(cell)} is not a number" + other * f" with a decimal {name}"
        values.append(math.nan if value is None else value)
    return values


def _number(cell: Any, mark: str) -> float | None:
    if isinstance(cell, str):
        return numeral(cell, mark)
    if isinstance(cell, bool) or not isinstance(cell, int | float | Decimal):
        return None
    try:
        return float(cell)
    except OverflowError:
        return math.inf
