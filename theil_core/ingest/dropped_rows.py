"""Columns that mark rows which do not count: a deletion flag, or a status such as "void"."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..parsing.cell_kinds import column_kind
from ..parsing.key_names import name_of
from ..parsing.vocabulary import DROPPED, name_match
from ..sources.reader import Reader
from .row_filter import truth_of

_CURRENT = "is_current is_latest current_flag latest_flag"
_MOST_STATES = 12
_FIRST_ROWS = 5000


@dataclass(frozen=True)
class DroppedRows:
    """A column that seems to mark rows which do not count."""

    column: str
    keep: tuple[bool | str, ...]
    """Its values in the rows that count."""


def find_dropped(
    reader: Reader, columns: Sequence[str], *, dated: bool, whole: bool
) -> list[DroppedRows]:
    """Find the columns that mark rows which do not count.

    Columns with a name such as `deleted` or `status` are always checked. After a `whole` read, the
    first rows of the other columns are checked too. If rows are `dated`, a flag such as
    `is_current` is ignored: a row that is not current is an earlier version, and counts.
    """
    flags = f"{DROPPED} status {_CURRENT * (not dated)}"
    cells = {name: reader.values_of(name, 20) for name in columns if name_match(name, flags)}
    if whole and (rest := [name for name in columns if name not in cells]):
        first = reader.sample([], _FIRST_ROWS)
        cells |= {name: list(dict.fromkeys(first.column(name).tolist())) for name in rest}
    found = (_flag(*each, dated) or _status(*each) for each in cells.items())
    return list(filter(None, found))


def _flag(column: str, cells: list[Any], dated: bool) -> DroppedRows | None:
    keep = bool(name_match(column, _CURRENT)) and not dated
    if not (keep or name_match(column, DROPPED)):
        return None
    truths = set(map(truth_of, cells))
    # A column such as `deleted_at` is blank, or else a time.
    timed = None in truths and False in truths and column_kind(cells) == "period"
    marked = timed or (None not in truths and (not keep) in truths)
    return DroppedRows(column, (keep,)) if marked else None


def _status(column: str, cells: list[Any]) -> DroppedRows | None:
    if len(cells) > _MOST_STATES:
        return None
    states = sorted(set(map(name_of, cells)))
    keep = tuple(each for each in states if name_match(each, DROPPED) < 1)
    return DroppedRows(column, keep) if 0 < len(keep) < len(states) else None
