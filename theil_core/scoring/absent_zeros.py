"""absent = "zero": a period with no row has the actual 0. Such zeros are never stored."""

from collections.abc import Mapping

import numpy as np

from ..calendars import Calendar
from ..metrics.pairs import Integers, joined_ranges
from ..records import Rows
from ..records.arrays import lookup, sorted_by
from ..records.spans import UNBOUNDED, period_ends
from .scored_versions import ACTUAL
from .source_facts import SourceFacts

ZEROS = np.dtype([(name, "i4") for name in ("series", "first", "low", "high")])
"""A series' first actual, and the periods `low` to `high` that its sources have reached."""


def zero_ranges(
    facts: SourceFacts, series: Integers, firsts: Mapping[int, Rows], complete: int
) -> Rows:
    """A ZEROS row for each of the sorted series.

    `firsts` has the first actuals of each source with absent = "zero". A series that is in none of
    those sources gets an empty range, unless every source of actuals has that setting.
    """
    ranges = np.zeros(len(series), ZEROS)
    ranges["series"], ranges["first"], ranges["low"], ranges["high"] = (
        series,
        UNBOUNDED,
        UNBOUNDED,
        -UNBOUNDED,
    )
    for source, (low, high) in facts.zero_ranges.items():
        at = np.searchsorted(series, firsts[source]["series"])
        np.minimum.at(ranges["first"], at, firsts[source]["first"])
        np.minimum.at(ranges["low"], at, low)
        np.maximum.at(ranges["high"], at, min(high, complete))
    if facts.all_zero:
        lows, highs = zip(*facts.zero_ranges.values(), strict=True)
        never_sold = ranges["first"] == UNBOUNDED
        ranges["low"][never_sold], ranges["high"][never_sold] = min(lows), min(max(highs), complete)
    return ranges


def from_first_row(ranges: Rows, models: Rows) -> Rows:
    """The ranges, starting no earlier than each series' first actual or forecast."""
    np.minimum.at(
        ranges["first"], np.searchsorted(ranges["series"], models["series"]), models["first"]
    )
    ranges["low"] = np.maximum(ranges["low"], ranges["first"])
    return ranges


def with_zeros(actuals: Rows, ranges: Rows, faults: Rows, calendar: Calendar) -> Rows:
    """The actuals, with a 0 for each period from `low` to `high` that has no row at all."""
    ranges = ranges[ranges["low"] <= ranges["high"]]
    low, high = (ranges[name].astype(np.int64) for name in ("low", "high"))
    zeros = np.zeros(int((high - low + 1).sum()), ACTUAL)
    zeros["series"], zeros["period"] = (
        ranges["series"].repeat(high - low + 1),
        joined_ranges(low, high + 1),
    )
    for taken in (actuals, faults):
        zeros = zeros[lookup(zeros, taken, ("series", "period")) < 0]
    zeros["arrived"], zeros["absent"] = period_ends(calendar, zeros["period"]), True
    return sorted_by(np.concatenate([actuals, zeros]), ("series", "period"))
