"""The setting `where`: keeping the rows whose cells have some values."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from ..errors import UsageError
from ..metrics.pairs import Flags
from ..parsing.cells import is_missing, quoted
from ..parsing.dates.cell_meanings import meanings
from ..parsing.key_names import loose_name, name_of
from ..parsing.numbers.numerals import is_numeral, numeral
from ..sources.reader import SourceRows
from ..text import listed

_YES = "1 -1 \x01 true t yes y x on j ja wahr waar oui vrai s si sí sim"
_NO = "\x00 false f no n off nein nee nej nei não nao falsch onwaar non faux falso"
_TRUTHS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(["", *_NO.split()], False)
# Also MySQL's 0000-00-00, which stands for no time.
_ZERO = re.compile(r"0[-0.,: ]*")
_MOST_SHOWN = 12


def truth_of(cell: Any) -> bool | None:
    """A cell as a flag, or None if it is not one. A blank is false."""
    if is_missing(cell):
        return False
    text = loose_name(name_of(cell))
    return False if _ZERO.fullmatch(text) else _TRUTHS.get(text.removesuffix(".0"))


def matches_cell(cell: Any, wanted: Sequence[Any], column: str, decimal: str | None) -> bool:
    """Whether a cell is one of the wanted values. Case and spaces do not count in text.

    Raises UsageError if that depends on a guess.
    """
    text = name_of(cell)

    def equals(value: Any) -> bool | None:
        if isinstance(value, bool):
            truth = truth_of(cell)
            # A time in a column such as `deleted_at` says "true" too, and so does a count.
            if truth is None and (is_numeral(text) or meanings(cell, "daily")):
                truth = numeral(text, ".") != 0
            return None if truth is None else truth == value
        if isinstance(value, int | float):
            point, comma = numeral(text, "."), numeral(text, ",")
            if point is None or comma is None or not isinstance(cell, str):
                return value == (comma if point is None else point)
            if not decimal and "," in text and point != comma and value in (point, comma):
                return None
            return value == (comma if decimal == "," else point)
        return loose_name(text) == loose_name(name_of(value)) or (value == "" and is_missing(cell))

    found = list(map(equals, wanted))
    if any(found) or None not in found:
        return any(found)
    held = f'"where" cannot be applied: "{column}" holds {quoted(text)}'
    if isinstance(wanted[found.index(None)], bool):
        raise UsageError(
            f"{held}, which is neither true nor false. List the values to keep as text, with "
            '"" for a blank.'
        )
    raise UsageError(
        f'{held}, which may be either of two numbers. Set decimal = "." or decimal = ",".'
    )


class RowFilter:
    """Applies `where` to rows, and counts those that it leaves out."""

    def __init__(self, where: Mapping[str, Sequence[Any]], decimal: str | None = None) -> None:
        self._where, self._decimal = where, decimal
        self._seen: list[dict[Any, bool]] = [{} for _ in where]
        self.left_out = 0

    def keeps(self, columns: Sequence[Sequence[Any]]) -> Flags:
        """Which rows match, given the cells of each column that `where` names."""
        keep = np.ones(len(columns[0]), bool)
        for (name, wanted), seen, cells in zip(
            self._where.items(), self._seen, columns, strict=True
        ):
            plain = [str(cell) if isinstance(cell, list | dict) else cell for cell in cells]
            seen |= {
                cell: matches_cell(cell, wanted, name, self._decimal)
                for cell in set(plain) - seen.keys()
            }
            keep &= np.fromiter(map(seen.__getitem__, plain), bool, len(plain))
        return keep

    def apply(self, batch: SourceRows) -> SourceRows:
        """The batch without the rows that do not match, which are counted."""
        if not self._where:
            return batch
        keep = self.keeps([batch.cells[name] for name in batch.roles.filters])
        self.left_out += int((~keep).sum()) * len(batch.roles.value)
        cells = {name: list(compress(column, keep)) for name, column in batch.cells.items()}
        order, lines = (None if each is None else each[keep] for each in (batch.order, batch.lines))
        return replace(batch, cells=cells, order=order, lines=lines)

    def require_some(self, kept: int) -> None:
        """After a whole read: a `where` that leaves nothing is a mistake, not an empty source."""
        if kept or not self.left_out:
            return
        held = []
        for name, seen in zip(self._where, self._seen, strict=True):
            values = sorted({name_of(cell)[:40] or "blanks" for cell in seen})
            held.append(f'"{name}" holds {listed(values, _MOST_SHOWN)}')
        raise UsageError(f'"where" matches none of its {self.left_out:,} rows. {"; ".join(held)}.')
