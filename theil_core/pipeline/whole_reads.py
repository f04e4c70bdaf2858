"""The regular whole read of a table, and the checksum that can spare a large table one."""

from datetime import datetime
from operator import add

from ..calendars import to_micros
from ..config import Source
from ..records import Bookmark
from ..sources.reader import Extract, Reader

_LEAST_SUMMED = 1_000_000
"""Fewer rows are simply read, in a few seconds."""
_FETCH_EVERY = 4
"""Only fetched rows can raise a new doubt, so every fourth whole read fetches them."""


def is_due(source: Source, last: int, now: datetime, times: int = 1) -> bool:
    """Whether `full_every` has passed so many times since a moment in microseconds."""
    if source.full_every == "never":
        return False
    # A weekly read must not slip a day because this run began a moment earlier.
    return (to_micros(now) - last) / 1e6 >= (times - 0.01) * source.full_every.total_seconds()


def is_unchanged(source: Source, reader: Reader, bookmark: Bookmark, now: datetime) -> bool:
    """Whether the database shows that a whole read would find only what the cursor finds."""
    unsettled = bookmark.doubts or bookmark.lasting or bookmark.future or bookmark.rejected
    if not bookmark.row_sum or unsettled or is_due(source, bookmark.whole_read, now, _FETCH_EVERY):
        return False
    return reader.row_sum(bookmark.marks, {}, 0) == bookmark.row_sum


def sum_to_fetch(
    source: Source, reader: Reader, before: Bookmark, extract: Extract
) -> tuple[int, ...]:
    """The row count and checksum of the rows that are new to the bookmark, or an empty tuple.

    Call it before fetching, so that a row which changes meanwhile makes the checksum differ later.
    """
    if source.aggregate or source.full_every == "never":
        return ()
    if extract.whole:
        return reader.row_sum(extract.marks, {}, _LEAST_SUMMED)
    return reader.row_sum(extract.marks, before.marks, 0) if before.row_sum else ()


def next_row_sum(
    before: Bookmark, extract: Extract, summed: tuple[int, ...], fetched: int
) -> tuple[int, ...]:
    """The checksum for the next bookmark.

    It is empty if other rows were fetched too, such as late ones: it would not cover them.
    """
    if summed[:1] != (fetched,):
        return ()
    return summed if extract.whole else tuple(map(add, before.row_sum, summed))
