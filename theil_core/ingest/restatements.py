"""Which new versions of forecasts would change what is being scored."""

import numpy as np

from ..metrics.pairs import Flags, Integers
from ..records.arrays import Rows, group_starts, lookup, pick, sort_keys, sorted_by
from ..records.quantile_tracks import QuantileTracks
from ..records.version_rows import CELL, PLAIN, RECORD


def restatements(
    added: Rows, stored: Rows, ended: Integers, tracks: QuantileTracks | None
) -> Flags:
    """Which added forecasts would replace a different value that is being scored.

    There are two cases. A stored row gets a new value. Or a row is issued after its period `ended`,
    and a horizon or cutoff column puts it in the same cell as a stored row.
    """
    scored = sorted_by(stored[stored["status"] == PLAIN], (*RECORD, "version"))
    hindsight = (added["stamp"] >= ended) & (added["horizon"] >= 1)
    at = np.where(hindsight, lookup(added, scored, CELL), lookup(added, scored, RECORD))
    same = pick(scored["value"], at, np.nan) == added["value"]
    differs: Flags = (at >= 0) & ~same
    if tracks and len(scored):
        differs |= _displacing_other_levels(added, scored, hindsight, same, tracks)
    return differs


def _displacing_other_levels(
    added: Rows, scored: Rows, hindsight: Flags, same: Flags, tracks: QuantileTracks
) -> Flags:
    """The same test for a point and its quantiles, which count as one forecast.

    A level that is only added to the stored ones replaces nothing.
    """
    scored = scored[group_starts(scored, CELL)]
    both = np.concatenate([added, scored])
    level = tracks.level[both["model"]]
    both["model"] = tracks.model[both["model"]]
    _, cell = np.unique(sort_keys(CELL, both)[0], return_inverse=True)
    new, old, size = cell[: len(added)], cell[len(added) :], len(both)
    had = np.bincount(old, minlength=size)[new]
    # A later issue replaces every level, so only a whole, equal one is harmless.
    repeated = np.bincount(new, hindsight & same, size)[new] >= had
    repeated &= np.bincount(new, hindsight & ~same, size)[new] == 0
    # A point is scored before a median, and a median before the middle of an interval.
    rank, best = 2 * np.isnan(level) + (level == 0.5), np.zeros(size, np.int64)
    np.maximum.at(best, old, rank[len(added) :])
    return (had > 0) & np.where(hindsight, ~repeated, rank[: len(added)] > best[new])
