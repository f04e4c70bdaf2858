"""Spans of periods: which stored rows a question needs."""

from collections.abc import Iterable

import numpy as np

from ..calendars import Calendar, to_micros
from ..metrics.pairs import Integers
from .arrays import Rows, group_starts

UNBOUNDED = 2**30
"""Beyond any period or horizon."""

SPAN = np.dtype([(name, "i4") for name in ("series", "model", "low", "high", "cap", "free")])
"""The periods `low` to `high` of a series and model; before `free`, only horizons up to `cap`."""

EXTENT = np.dtype([(name, "i4") for name in ("series", "model", "first", "last", "shortest")])
"""A model's first forecast period, its last up to the newest actual, and that one's horizon.

Withdrawn rows count here, so this only guides a read. `last` is -UNBOUNDED where there is none.
"""


def spans(
    series: Integers,
    model: Integers | int = 0,
    low: Integers | int = -UNBOUNDED,
    high: Integers | int = UNBOUNDED,
    cap: Integers | int = UNBOUNDED,
    free: Integers | int = UNBOUNDED,
) -> Rows:
    """A SPAN for each series. What is not given has no bound."""
    made = np.empty(len(series), SPAN)
    for name, values in zip(SPAN.names or (), (series, model, low, high, cap, free), strict=True):
        made[name] = np.clip(values, -UNBOUNDED, UNBOUNDED)
    return made


def period_ends(calendar: Calendar, periods: Integers) -> Integers:
    """When each period ends, in microseconds."""
    distinct, at = np.unique(periods, return_inverse=True)
    return np.array([to_micros(calendar.end(each)) for each in distinct.tolist()], np.int64)[at]


def period_bounds(calendar: Calendar, periods: Integers) -> tuple[Integers, Integers]:
    """When each period begins and ends, in microseconds. Days off lie between working days."""
    distinct, at = np.unique(periods, return_inverse=True)
    starts = np.array([to_micros(calendar.start(each)) for each in distinct.tolist()], np.int64)
    return starts[at], period_ends(calendar, distinct)[at]


def spans_covering(rows: Rows, fields: tuple[str, ...]) -> Rows:
    """The span of periods of each run of sorted rows with the same fields."""
    at = np.flatnonzero(group_starts(rows, fields))
    low, high = (each.reduceat(rows["period"], at) for each in (np.minimum, np.maximum))
    return spans(rows["series"][at], rows["model"][at], low, high)


def stretches(periods: Iterable[int]) -> list[tuple[int, int]]:
    """The first and last of each run of consecutive periods."""
    return merged_ranges((each, each) for each in periods)


def merged_ranges(ranges: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    """Ranges of periods in order, with those that touch made one."""
    found: list[tuple[int, int]] = []
    for low, high in sorted(ranges):
        if found and low <= found[-1][1] + 1:
            found[-1] = (found[-1][0], max(found[-1][1], high))
        else:
            found.append((low, high))
    return found
