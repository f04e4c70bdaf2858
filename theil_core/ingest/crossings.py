"""Counting the forecasts of a pull whose quantiles are out of order."""

import numpy as np

from ..records.arrays import Rows, group_ends, group_starts, lookup, sorted_by
from ..records.quantile_tracks import QuantileTracks
from ..records.version_rows import CELL, RECORD

_ISSUE = (*CELL, "stamp")


class Crossings:
    def __init__(self, tracks: QuantileTracks | None) -> None:
        self._tracks = tracks
        self.count = 0
        self.first: tuple[int, int] | None = None
        """The series and period of the first such forecast, as an example."""

    def add(self, incoming: Rows, added: Rows) -> None:
        """Count the crossings among a partition's forecasts that have a version in `added`."""
        if self._tracks is None or not len(added):
            return
        rows = incoming[group_ends(incoming, RECORD)]
        rows = rows[~np.isnan(rows["value"] + self._tracks.level[rows["model"]])]
        rows = rows[np.argsort(self._tracks.level[rows["model"]], kind="stable")]
        added = added.copy()
        for each in (rows, added):
            each["model"] = self._tracks.model[each["model"]]
        rows = sorted_by(rows, _ISSUE)
        falls = rows[~group_starts(rows, _ISSUE) & (rows["value"] < np.roll(rows["value"], 1))]
        falls = falls[group_starts(falls, _ISSUE) & (lookup(falls, added, _ISSUE) >= 0)]
        self.count += len(falls)
        if len(falls) and self.first is None:
            self.first = int(falls["series"][0]), int(falls["period"][0])
