"""What is remembered of a source between runs."""

from dataclasses import dataclass, field
from typing import Any, Literal

from .run_result import SourceKind

READING_METHOD = 1
"""Increase this when a release reads rows differently. Every source is then read whole once."""
PeriodForm = Literal["", "end", "week", "month", "fiscal"]
"""Times under a header that calls them ends, week numbers, month numbers, or fiscal labels."""


@dataclass(frozen=True)
class Bookmark:
    """Saved in the same transaction as the rows that it covers."""

    settings: str = ""
    """A fingerprint of the settings under which the source was read."""
    marks: dict[str, Any] = field(default_factory=dict)
    """State that only the reader uses: a cursor's position and checksums, or the files' hash."""
    newest: int | None = None
    """The highest cursor seen, as an integer."""
    formats: dict[str, str] = field(default_factory=dict)
    """By role, the number or date format that earlier rows settled."""
    whole_read: int = 0
    """When the source was last read whole, in microseconds."""
    rejected: int = 0
    rows: int = 0
    """How many rows the last whole read gave. A suspiciously low count does not replace it."""
    revisit: int | None = None
    """When to read again, in microseconds, because a period's sum is waiting for its last rows."""
    warnings: tuple[str, ...] = ()
    """Warnings that apply until the source changes."""
    lasting: tuple[str, ...] = ()
    """Warnings that apply until the source is next read whole."""
    method: int = 0
    """The READING_METHOD of its last whole read."""
    doubts: tuple[str, ...] = ()
    """Other ways to read its rows, each with the setting that settles it."""
    reached: tuple[int, ...] = ()
    """The first and last period for which it has a value, leaving out the future."""
    future: tuple[int, ...] = ()
    """The first and last period of actuals that had not begun when they were read."""
    summed_over: str = ""
    """A column in which the summed rows of one date differ, if no setting confirms that sum.

    It is "?" if no such column was found.
    """
    rows_per_key: float = 1
    """The mean number of rows for a key, if keys often repeat and no setting says why. Else 1."""
    absent: str = ""
    """The source's `absent` setting when it was last read."""
    has_horizons: bool = True
    period_form: PeriodForm = ""
    """The form of the periods, if it can be read in two ways and no setting says which."""
    row_sum: tuple[int, ...] = ()
    """For a large table: the count and checksum of all the rows that were read."""
    checked: int = 0
    """When the table last matched `row_sum`, in microseconds."""


@dataclass(frozen=True)
class StoredSource:
    id: int
    kind: SourceKind
    name: str
    mapping: str
    """Fingerprints of what the rows mean and of where they are, joined by a colon."""
    bookmark: Bookmark
    retired: bool = False
