"""What databases and files have in common."""

from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Protocol

from ..metrics.pairs import Integers
from ..parsing.roles import ColumnRoles
from ..parsing.table import Table
from ..records import Bookmark

UNORDERED = -(2**62)
"""The place in the order of a row that has no cursor."""


@dataclass(frozen=True)
class SourceRows:
    """Some rows, by column, as the source gave them."""

    roles: ColumnRoles
    cells: Mapping[str, Sequence[Any]]
    order: Integers | None = None
    """The cursor, as integers."""
    file: str = ""
    lines: Integers | None = None
    decimal: str | None = None
    """The decimal mark, if the file's form settles it."""


@dataclass(frozen=True)
class Extract:
    """What one pull is to read."""

    batches: Generator[SourceRows, None, None]
    """Close this before closing the source."""
    whole: bool
    """Whether a row that is absent has been deleted."""
    marks: dict[str, Any]
    """Keep these in the bookmark once the batches are stored."""
    floor: int | None = None
    """Rows of earlier periods are incomplete, and must be dropped."""
    rewritten: bool = False
    """Whether rows that were read before have since been changed or deleted."""
    warnings: list[str] = field(default_factory=list)
    """Complete once the batches are read."""
    notes: list[str] = field(default_factory=list)
    """What was left out of the files. Complete once the batches are read."""


class Reader(Protocol):
    """What every type of source does."""

    sees_every_change: bool
    """Whether `extract` misses nothing, so that no whole read is needed from time to time."""

    def roles(self) -> ColumnRoles: ...

    def extract(self, bookmark: Bookmark | None, now: datetime) -> Extract | None:
        """What changed since the bookmark, or None if nothing did. With no bookmark, all rows."""

    def columns(self) -> Sequence[str]:
        """All its columns, mapped or not."""

    def sample(self, keys: Sequence[Any], rows: int) -> Table:
        """Up to `rows` rows, with all columns, of the series in `keys`; if none, of any series."""

    def values_of(self, column: str, most: int) -> list[Any]:
        """Some of a column's distinct cells."""

    def watch(self, marks: dict[str, Any], lowest: int, highest: int) -> dict[str, Any]:
        """The marks, amended so that a change to rejected rows in that range is noticed."""

    def row_sum(self, marks: dict[str, Any], since: dict[str, Any], least: int) -> tuple[int, ...]:
        """The count and checksum of the rows after the marks `since`, up to `marks`.

        The results of two pulls can be added. The result is empty with fewer than `least` rows, or
        if the source cannot compute it.
        """
