"""The rows of a data frame by their keys, at little cost when they are in order already."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..metrics.pairs import Flags, Integers


@dataclass(frozen=True)
class RowGroups:
    """Groups are numbered in the order of their keys. A run is neighbouring rows of one group."""

    edges: Integers
    """The first row of each run, and then the number of rows."""
    codes: Integers
    """Each run's group."""
    keys: pd.DataFrame
    """One row per group."""

    @cached_property
    def in_order(self) -> bool:
        return bool((self.codes[1:] > self.codes[:-1]).all())

    @cached_property
    def of_rows(self) -> Integers:
        return self.codes.repeat(np.diff(self.edges))

    @cached_property
    def bounds(self) -> Integers:
        """Where each group lies once the rows are in order."""
        if self.in_order:
            return self.edges
        sizes = np.bincount(self.codes, np.diff(self.edges)).astype(np.int64)
        return np.concatenate([[0], np.cumsum(sizes)])

    def rises(self, values: Integers | None) -> bool:
        """Whether values that are in the order of the groups rise inside each group."""
        if values is None:
            return True
        rising = values[1:] > values[:-1]
        rising[self.bounds[1:-1] - 1] = True
        return bool(rising.all())

    def order(self, within: Integers | None = None) -> Integers | None:
        """The rows by group, then by `within`, then as they came; None if they are so already."""
        if within is None:
            return None if self.in_order else _argsort(self.of_rows)
        if self.in_order and self.rises(within):
            return None
        low, span = int(within.min()), int(np.ptp(within)) + 1
        if span * len(self.keys) >= 1 << 62:
            return np.lexsort((within, self.of_rows))
        return _argsort(self.of_rows * span + (within - low))


def _argsort(keys: Integers) -> Integers:
    """A stable order. Sorting keys that carry their row is several times faster than argsort."""
    bits = len(keys).bit_length()
    if int(keys.max()).bit_length() + bits > 63:
        return np.argsort(keys, kind="stable")
    packed = keys << bits
    packed |= np.arange(len(keys))
    packed.sort()
    packed &= (1 << bits) - 1
    return packed


def group_rows(frame: pd.DataFrame, names: Sequence[str]) -> RowGroups:
    """Group the rows by the named columns. A missing key makes a group too, which comes last."""
    starts = np.zeros(len(frame) + 1, dtype=np.bool_)
    starts[[0, -1]] = True
    for name in names:
        starts[1:-1] |= _changes(frame[name])
    if 2 * np.count_nonzero(starts) > len(frame):
        # Runs this short save less than picking out their first rows would cost.
        starts[:] = True
    edges = np.flatnonzero(starts)
    heads = frame[list(names)].reset_index(drop=True)
    if len(edges) <= len(frame):
        heads = heads.take(edges[:-1])
    codes, count = np.zeros(len(heads), dtype=np.int64), 1
    for name in names:
        ranks, distinct = _ranks(heads[name])
        codes, count = (
            _ranks(pd.Series(codes * distinct + ranks)) if count > 1 else (ranks, distinct)
        )
    if count < len(codes) or (codes[1:] < codes[:-1]).any():
        sample = np.empty(count, dtype=np.int64)
        sample[codes] = np.arange(len(codes))
        heads = heads.take(sample)
    return RowGroups(edges, codes, heads.reset_index(drop=True))


def _neighbours(column: "pd.Series[Any]") -> tuple[Any, Any]:
    """Each value but the first, and the one before it, in the form that compares fastest."""
    values: Any = column.array
    if isinstance(values, pd.Categorical):
        values = values.codes
    elif isinstance(column.dtype, np.dtype):
        values = column.to_numpy()
    return values[1:], values[:-1]


def _flags(compared: Any, missing: bool) -> Flags:
    if isinstance(compared, np.ndarray):
        return compared
    flags: Flags = compared.to_numpy(dtype=np.bool_, na_value=missing)
    return flags


def _changes(column: "pd.Series[Any]") -> Flags:
    later, earlier = _neighbours(column)
    try:
        return _flags(later != earlier, missing=True)
    except TypeError:  # pandas' NA among objects
        return np.ones(len(later), dtype=np.bool_)


def _ranks(column: "pd.Series[Any]") -> tuple[Integers, int]:
    """Each value's place among the distinct ones, and how many those are."""
    later, earlier = _neighbours(column)
    try:
        # The first few settle most columns that are not in order.
        parts = ((later[:100], earlier[:100]), (later, earlier))
        if all(_flags(b > a, missing=False).all() for b, a in parts) and not column.hasnans:
            return np.arange(len(column)), len(column)
    except TypeError:  # Keys of mixed types have no order.
        pass
    try:
        codes, distinct = pd.factorize(column, sort=True, use_na_sentinel=False)
    except TypeError:
        codes, distinct = pd.factorize(column, use_na_sentinel=False)
    return codes.astype(np.int64, copy=False), len(distinct)
