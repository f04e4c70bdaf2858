"""Metrics of rolling windows, for alerts, replays and charts alike."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from .definitions import ALL_METRICS
from .kernel import score
from .pairs import Flags, Floats, Integers, Pairs
from .sums import Sums

_MOST_COPIED = 2_000_000
"""Rows of overlapping windows that are held together."""


def rolling_scores(
    pairs: Pairs,
    names: Iterable[str],
    *,
    window: int | None,
    min_points: int,
    ends: tuple[Integers, Integers] | None = None,
) -> dict[str, Floats]:
    """Each named metric for the window that ends at each pair, or at each of the `ends`.

    `ends` are groups and periods. A `window` of None reaches back to the group's start. The value
    is NaN if a window has fewer than `min_points` pairs that the metric can use, or no pair in
    its last period.
    """
    groups, lasts = ends or (pairs.group, pairs.periods)
    lows, highs = pairs.rows_between(groups, lasts - (window or 2**30) + 1, lasts)
    judged = highs - lows >= max(min_points, 1)
    judged[judged] = pairs.periods[highs[judged] - 1] == lasts[judged]
    scores = {name: np.full(len(lasts), np.nan) for name in names}
    for name, values in scores.items() if judged.any() else ():
        values[judged] = _of_windows(name, pairs, lows[judged], highs[judged])
        if (counts := ALL_METRICS[name].counts(pairs)) is not None:
            running = np.concatenate([[0], np.cumsum(counts)])
            values[running[highs] - running[lows] < min_points] = np.nan
    return scores


def _of_windows(name: str, pairs: Pairs, lows: Integers, highs: Integers) -> Floats:
    with suppress(NotImplementedError), np.errstate(all="ignore"):
        return ALL_METRICS[name].compute(_SharedRows(pairs, lows, highs))
    step = max(1, _MOST_COPIED // int((highs - lows).max()))
    blocks = (slice(at, at + step) for at in range(0, len(lows), step))
    return np.concatenate([score(pairs.slices(lows[at], highs[at]), [name])[name] for at in blocks])


class _SharedRows(Sums):
    """Sums of overlapping windows, without copies: years of hours would make millions of rows.

    Each window is added up on its own. With differences of running sums, one outlier would spoil
    all later windows. A metric that shifts or scales each window's rows cannot share them: it gets
    NotImplementedError, and the caller then copies the windows.
    """

    def __init__(self, pairs: Pairs, lows: Integers, highs: Integers) -> None:
        super().__init__(pairs)
        self.starts, self._highs, self.n = lows, highs, (highs - lows).astype(np.float64)

    def total(self, rows: Floats) -> Floats:
        if len(self.n) > 1000 and not self.starts.any():
            return np.cumsum(rows)[self._highs - 1]  # a long history whose window only grows
        edges = np.column_stack([self.starts, self._highs]).ravel()
        return np.add.reduceat(np.append(rows, 0), edges)[::2]

    def count(self, rows: Flags) -> Integers:
        return self.total(rows.astype(np.float64)).astype(np.int64)

    def each(self, groups: Floats) -> Floats:
        raise NotImplementedError

    largest = each  # type: ignore[assignment]
