"""The setting `where`: keeping the rows whose cells have some values."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from ..errors import UsageError
from ..metrics.pairs import Flags
from ..parsing.cells import is_missing
from ..parsing.key_names import loose_name, name_of
from ..parsing.numbers.numerals import numeral
from ..sources.reader import SourceBatch
from ..text import listed

_TRUTHS = dict.fromkeys(
    (
        "1",
        "true",
        "t",
        "yes",
        "y",
        "x",
        "\x01",
        "-1",
        "j",
        "ja",
        "wahr",
        "oui",
        "vrai",
        "s",
        "si",
        "sí",
        "sim",
    ),
    True,
)
_TRUTHS |= dict.fromkeys(
    ("0", "false", "f", "no", "n", "", "\x00", "nein", "falsch", "non", "faux"), False
)
_MOST_SHOWN = 12


def truth_of(cell: Any) -> bool | None:
    """A cell as a flag, or None if it is not one. A blank is false."""
    return False if is_missing(cell) else _TRUTHS.get(loose_name(name_of(cell)).removesuffix(".0"))


def matches_cell(cell: Any, wanted: Sequence[Any]) -> bool:
    """Whether a cell is one of the wanted values. Case and spaces do not count in text."""
    text = name_of(cell)

    def equals(value: Any) -> bool:
        if isinstance(value, bool):
            # A time in a column such as `deleted_at` says "true" too.
            return (truth_of(cell) is not False) == value
        if isinstance(value, int | float):
            return value in (numeral(text, "."), numeral(text, ",") if "." not in text else None)
        return loose_name(text) == loose_name(name_of(value)) or (value == "" and is_missing(cell))

    return any(map(equals, wanted))


class RowFilter:
    """Applies `where` to rows, and counts those that it leaves out."""

    def __init__(self, where: Mapping[str, Sequence[Any]]) -> None:
        self._where = where
        self._seen: list[dict[Any, bool]] = [{} for _ in where]
        self.left_out = 0

    def keeps(self, columns: Sequence[Sequence[Any]]) -> Flags:
        """Which rows match, given the cells of each column that `where` names."""
        keep = np.ones(len(columns[0]), bool)
        for wanted, seen, cells in zip(self._where.values(), self._seen, columns, strict=True):
            plain = [str(cell) if isinstance(cell, list | dict) else cell for cell in cells]
            seen |= {cell: matches_cell(cell, wanted) for cell in set(plain) - seen.keys()}
            keep &= np.fromiter(map(seen.__getitem__, plain), bool, len(plain))
        return keep

    def apply(self, batch: SourceBatch) -> SourceBatch:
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
