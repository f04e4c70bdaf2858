"""Join the stored tracks of the quantile levels to the forecasts that they belong to."""

import numpy as np

from ..metrics.pairs import Flags
from ..metrics.quantiles import Quantiles
from ..records.arrays import Rows, group_ends, group_starts, lookup, sort_keys, sorted_by
from ..records.quantile_tracks import QuantileTracks
from ..records.version_rows import CELL, ONE_BATCH

_TRACK = ("series", "model")


def with_quantiles(scored: Rows, tracks: QuantileTracks | None) -> tuple[Rows, Quantiles | None]:
    """One row for each forecast, from the scored rows of all tracks; and the quantiles of each.

    A forecast with no point takes its centre. If it has none, as with one bound alone, it is NaN.
    """
    if tracks is None or np.isnan(level := tracks.level[scored["model"]]).all():
        return scored, None
    rows = scored.copy()
    rows["model"] = tracks.model[rows["model"]]
    kept = _of_newest_issue(rows, (*CELL, "source"))
    # One source may give the points and another the quantiles, each at its own time.
    kept[~np.isnan(level)] &= _of_newest_issue(rows[~np.isnan(level)], CELL)
    rows, level = rows[kept], level[kept]
    if np.isnan(level).all():
        return sorted_by(rows, CELL), None
    order = np.lexsort((rows["stamp"], np.isnan(level), *(rows[name] for name in CELL[::-1])))
    rows, level = rows[order], level[order]
    cell, current = np.cumsum(group_starts(rows, CELL)) - 1, ~np.isnan(level)
    forecasts, stands_in = rows[group_ends(rows, CELL)], current[group_ends(rows, CELL)]
    levels, column = np.unique(level[current], return_inverse=True)
    values = np.full((len(forecasts), len(levels)), np.nan)
    values[cell[current], column] = rows["value"][current]
    quantiles = Quantiles(levels, values, stands_in)
    forecasts["value"][stands_in] = quantiles[stands_in].centres()
    return forecasts, quantiles


def _of_newest_issue(rows: Rows, fields: tuple[str, ...]) -> Flags:
    """Mark the rows of the newest issue. It replaces an earlier one fully, even levels it lacks."""
    (key,) = sort_keys(fields, rows)
    order = np.lexsort((rows["stamp"], key))
    stamps, firsts = rows["stamp"][order], np.diff(key[order], prepend=-1) != 0
    issue = np.cumsum(firsts | (np.diff(stamps, prepend=stamps[:1]) > ONE_BATCH))
    newest = np.empty(len(rows), bool)
    newest[order] = issue == issue[np.searchsorted(key[order], key[order], "right") - 1]
    return newest


def merged_extents(extents: Rows, tracks: QuantileTracks) -> Rows:
    """One EXTENT for each model, from those of its point forecasts and of its levels."""
    every = extents.copy()
    every["model"] = tracks.model[every["model"]]
    every = sorted_by(every, (*_TRACK, "last", "shortest"))
    merged = every[group_ends(every, _TRACK)]
    if len(every):
        starts = np.flatnonzero(group_starts(every, _TRACK))
        merged["first"] = np.minimum.reduceat(every["first"], starts)
    return merged


def spans_of_levels(wanted: Rows, stored: Rows, tracks: QuantileTracks) -> Rows:
    """The SPAN of each model, for each of the `stored` tracks that belong to it."""
    owners = stored.copy()
    owners["model"] = tracks.model[stored["model"]]
    at = lookup(owners, wanted, _TRACK)
    found = wanted[at[at >= 0]]
    found["model"] = stored["model"][at >= 0]
    return found
