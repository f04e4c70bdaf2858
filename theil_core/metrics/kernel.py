"""Metrics for many groups at once."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..errors import UsageError
from ..text import listed, suggestion
from .definitions import ALL_METRICS, METRICS
from .pairs import Floats, Pairs
from .sums import EvenSums, Sums

_BLOCK = 1 << 16
"""Rows scored together: few enough that their temporaries stay in the processor's cache."""


def score(
    pairs: Pairs, names: Iterable[str] | None = None, *, repeatable: bool = True
) -> dict[str, Floats]:
    """Each named metric, or all, with one value per group. NaN is undefined.

    A run needs a series to score the same, to the last bit, whatever is scored with it. A caller
    that does not can turn `repeatable` off, and is faster on large tables.
    """
    measures = {name: ALL_METRICS[name].compute for name in checked_names(names)}
    return per_group(pairs, measures, repeatable=repeatable)


def checked_names(names: Iterable[str] | None) -> list[str]:
    """Metric names as a list, or the default ones for None. An unknown name raises UsageError."""
    names = METRICS if names is None else names
    wanted = [names] if isinstance(names, str) else list(names)
    for name in wanted:
        if name not in ALL_METRICS:
            hint = suggestion(str(name), ALL_METRICS) or f" The metrics: {listed(ALL_METRICS, 40)}."
            raise UsageError(f'no metric "{name}".{hint}')
    return wanted


def per_group(
    pairs: Pairs, measures: Mapping[str, Callable[[Sums], Floats]], *, repeatable: bool = True
) -> dict[str, Floats]:
    """Apply each function in `measures` to the sums of each group. An empty group gets NaN."""
    filled = pairs.n > 0
    dense = pairs if filled.all() else replace(pairs, bounds=np.unique(pairs.bounds))
    values = np.empty((len(measures), dense.groups))
    with np.errstate(all="ignore"):
        for groups, block in _blocks(dense):
            even = not repeatable and block is not dense and np.ptp(block.n) == 0
            sums = EvenSums(block) if even else Sums(block)
            for row, measure in zip(values, measures.values(), strict=True):
                row[groups] = measure(sums)
    if dense is not pairs:
        every = np.full((len(measures), pairs.groups), np.nan)
        every[:, filled] = values
        values = every
    return dict(zip(measures, values, strict=True))


def _blocks(pairs: Pairs) -> Iterator[tuple[slice, Pairs]]:
    bounds = pairs.bounds
    if bounds[0] == 0 and 0 < bounds[-1] == len(pairs.actual) <= _BLOCK:
        yield slice(None), pairs
        return
    cuts = np.searchsorted(bounds, np.arange(bounds[0], bounds[-1], _BLOCK))
    for low, high in pairwise(sorted({*cuts.tolist(), pairs.groups})):
        rows = slice(bounds[low], bounds[high])
        yield slice(low, high), pairs.take(rows, bounds[low : high + 1] - bounds[low])
