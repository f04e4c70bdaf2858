"""Forecast value added: each step of a process against the one before, on the same pairs."""

from collections.abc import Sequence

import numpy as np

from ...config import Release
from ...metrics.kernel import score
from ...metrics.pairing import Lookup, series_period_key
from ...records.arrays import Rows, group_starts
from ...records.breakdown import StepScore
from ...records.total_sums import summed_pairs


def step_scores(
    sums: Rows, steps: Sequence[str], actuals: Lookup, release: Release, window: int | None
) -> dict[int, tuple[StepScore, ...]]:
    """The score of each step in the window, by id of a total.

    `sums` are those of the view STEPS, and `actuals` the ones that are scored.
    """
    starts = np.flatnonzero(group_starts(sums, ("series", "model")))
    scored = actuals.at(series_period_key(sums["series"], sums["period"]))
    pairs = summed_pairs(sums, release, np.append(starts, len(sums)), scored).window(window)
    tracks = sums[starts]
    keys = series_period_key(np.cumsum(group_starts(sums, ("series", "model"))) - 1, sums["period"])
    parts = Lookup(keys, sums["parts"]).at(series_period_key(pairs.group, pairs.periods))
    counts = np.bincount(pairs.group, parts, pairs.groups)
    wape = score(pairs, ["wape"])["wape"]
    error, size = (
        np.bincount(pairs.group, each, pairs.groups) for each in (pairs.item_error, pairs.item_size)
    )
    found: dict[int, tuple[StepScore, ...]] = {}
    for at in np.flatnonzero(pairs.n).tolist():
        total = int(tracks["series"][at])
        step = StepScore(
            model=steps[tracks["model"][at] - 1],
            n=int(pairs.n[at]),
            pairs=int(counts[at]),
            first=int(pairs.periods[pairs.bounds[at]]),
            last=int(pairs.last[at]),
            wape=float(wape[at]),
            item_error=float(error[at]),
            item_size=float(size[at]),
        )
        found[total] = (*found.get(total, ()), step)
    return found
