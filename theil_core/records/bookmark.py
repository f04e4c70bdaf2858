"""What is remembered of a source between runs."""

from dataclasses import dataclass, field
from typing import Any, Literal

from .run_result import SourceKind

READING_METHOD = 1
"""Raise this when a release reads rows differently, and every source is read whole once."""
PeriodForm = Literal["", "end", "week", "month", "fiscal"]
"""Times under a header that calls them ends, week numbers, month numbers, or fiscal labels."""


@dataclass(frozen=True)
class Bookmark:
    """Saved in the same transaction as the rows that it covers."""

    settings: str = ""
    """A fingerprint of the settings under which the source was read."""
    marks: dict[str, Any] = field(default_factory=dict)
    """The reader's own: a cursor's position and checksums, or the files' hash."""
    newest: int | None = None
    """The highest cursor seen, as an integer."""
    formats: dict[str, str] = field(default_factory=dict)
    """By role, the number or date format that earlier rows settled."""
    whole_read: int = 0
    """When the source was last read whole, in microseconds."""
    rejected: int = 0
    rows: int = 0
    """How many the last whole read gave, unless that was suspiciously few."""
    revisit: int | None = None
    """When a total that is kept back can be taken, in microseconds."""
    warnings: tuple[str, ...] = ()
    """Those that stand until the source changes."""
    lasting: tuple[str, ...] = ()
    """Those that stand until it is read whole."""
    method: int = 0
    """The READING_METHOD of its last whole read."""
    doubts: tuple[str, ...] = ()
    """Other ways to read its rows, each with the setting that settles it."""
    reached: tuple[int, ...] = ()
    """The first and last period for which it has a value, leaving out the future."""
    future: tuple[int, ...] = ()
    """The first and last period of actuals that had not begun when they were read."""
    summed_over: str = ""
    """A column that tells apart rows of one date that are added up, if that is not confirmed."""
    rows_per_key: float = 1
    """If keys have several rows as a rule, and nothing confirms that those are revisions."""
    absent: str = ""
    """That setting, when it was last read."""
    has_horizons: bool = True
    period_form: PeriodForm = ""
    """Set where that form has two readings, and no setting says which."""
    row_sum: tuple[int, ...] = ()
    """Of a large table: the count and checksum of all the rows that were read."""
    checked: int = 0
    """When the table was last found to have that sum still, in microseconds."""


@dataclass(frozen=True)
class StoredSource:
    id: int
    kind: SourceKind
    name: str
    mapping: str
    """Fingerprints of what the rows mean and of where they are, joined by a colon."""
    bookmark: Bookmark
    retired: bool = False
