"""How far back to read, so that the cost of scoring follows the window and not the history.

A first guess reads each track's last periods at its shortest horizon. It is then checked against
what came back, and the series for which it was too narrow are read again more widely.
"""

from dataclasses import dataclass, replace
from itertools import product
from typing import Self

import numpy as np

from ..config import Basis
from ..metrics.pairing import series_period_key
from ..metrics.pairs import Flags, Integers
from ..records.arrays import Rows, lookup, pick
from ..records.spans import EXTENT, UNBOUNDED, spans
from .series_batch import SeriesBatch

# Far enough to find the next forecast across a weekend or a holiday week.
_AHEAD = 8


@dataclass(frozen=True)
class ReadRange:
    """Which periods and horizons of each track to read from the store."""

    depth: int
    """Periods needed, up to each track's newest pair."""
    horizons: frozenset[int | None]
    """The horizons that will be scored. None is the view `latest`."""
    detailed: int = 0
    """How many of the last periods to read at every horizon. If set, future ones are read too."""
    narrow: bool = True
    """Read only the horizons up to the longest that is expected to be needed."""
    habits: int = 0
    """How many of the last periods of actuals to read, to learn when they usually arrive."""
    bases: frozenset[Basis] = frozenset([Basis()])
    """The bases that will be scored. `depth` must include the periods that growth looks back."""
    compared: int = 0
    """If models are compared: the periods of actuals that a benchmark needs before its origin."""

    def wider(self) -> "ReadRange | None":
        """The range to try if this one missed rows. None means all history."""
        if self.narrow and self.depth < UNBOUNDED:
            return replace(self, depth=3 * self.depth, narrow=False)
        return None

    def forecast_spans(self, models: Rows, actuals: Rows) -> Rows:
        """The SPAN to read of each track, from the EXTENT of the tracks and of their actuals."""
        newest = actuals["last"][lookup(models, actuals, ("series",))].astype(np.int64)
        last = models["last"].astype(np.int64)
        paired = last > -UNBOUNDED
        low = np.where(paired, last - self.depth + 1, -UNBOUNDED)
        if self.compared:  # a model that has ended is compared in its own last periods
            at, oldest = np.searchsorted(models["series"], models["series"]), low.copy()
            np.minimum.at(oldest, at[paired], low[paired])
            low = np.minimum(low, oldest[at])
        high = np.where(paired, newest, models["first"]) + _AHEAD
        cap = np.maximum(models["shortest"], max(each or 1 for each in self.horizons))
        return spans(
            models["series"],
            models["model"],
            low,
            UNBOUNDED if self.detailed else high,
            cap if self.narrow else UNBOUNDED,
            last + 1 - self.detailed,
        )

    def actual_spans(self, actuals: Rows, forecasts: Rows) -> Rows:
        """The SPAN of actuals to read. It reaches the origin of the oldest forecast read."""
        low = actuals["last"].astype(np.int64) - max(self.depth, self.habits)
        at = np.searchsorted(actuals["series"], forecasts["series"])
        origins = forecasts["period"].astype(np.int64) - np.maximum(forecasts["horizon"], 1)
        np.minimum.at(low, at, origins - self.compared)
        return spans(actuals["series"], low=low)

    def missed(self, batch: SeriesBatch, read: Rows, models: Rows, actuals: Rows) -> Integers:
        """The series for which the spans `read` may have left out a row that matters."""
        track = lookup(read, batch.tracks, ("series", "model"))
        to_start = read["low"] <= models["first"]
        short = track < 0
        for horizon, basis in product(self.horizons, self.bases):
            pairs = batch.on(basis).pairs(horizon, basis.release if basis.growth else "latest")
            oldest = pick(
                np.where(pairs.n > 0, pairs.last - self.depth + 1, -UNBOUNDED), track, -UNBOUNDED
            )
            short |= (oldest < read["low"]) & ~to_start
        short |= _beyond_cap(batch, read, models, track)
        unseen = (actuals["last"] > -UNBOUNDED) & (
            batch.newest_actual(actuals["series"], -UNBOUNDED) == -UNBOUNDED
        )
        return np.union1d(read["series"][short], actuals["series"][unseen]).astype(np.int64)


@dataclass(frozen=True, kw_only=True)
class PeriodRange(ReadRange):
    """The same periods of every series, as totals need them.

    With `habits`, the actuals reach back as far, and to each forecast's origin less a `season`.
    """

    low: int
    high: int
    season: int = 0

    @classmethod
    def of(cls, low: int, high: int, horizon: int | None) -> Self:
        """The periods `low` to `high`, at one horizon or in the view `latest`."""
        low, high = int(low), int(high)
        return cls(high - low + 1, frozenset([horizon]), low=low, high=high)

    def extents(self, series: Integers, tracks: Rows) -> tuple[Rows, Rows]:
        """EXTENT rows for the actuals and the tracks, assumed to fill the range to save a query."""
        actuals, models = np.zeros(len(series), EXTENT), np.zeros(len(tracks), EXTENT)
        actuals["series"], actuals["last"] = series, self.high
        models[["series", "model"]] = tracks[["series", "model"]]
        models[["first", "last", "shortest"]] = self.low, self.high + 1, 1
        return actuals, models

    def wider(self) -> Self:
        return replace(self, narrow=False)

    def forecast_spans(self, models: Rows, actuals: Rows) -> Rows:
        cap = np.maximum(models["shortest"], max((each or 1 for each in self.horizons), default=1))
        return spans(
            models["series"],
            models["model"],
            self.low,
            self.high,
            cap if self.narrow else UNBOUNDED,
        )

    def actual_spans(self, actuals: Rows, forecasts: Rows) -> Rows:
        origin = (forecasts["period"] - forecasts["horizon"]).min(initial=self.low)
        low = min(origin - self.season, self.low - self.habits) if self.habits else self.low
        return spans(actuals["series"], low=low, high=self.high)

    def missed(self, batch: SeriesBatch, read: Rows, models: Rows, actuals: Rows) -> Integers:
        if None not in self.horizons:
            return np.zeros(0, np.int64)
        track = lookup(read, batch.tracks, ("series", "model"))
        return np.unique(read["series"][_beyond_cap(batch, read, models, track)]).astype(np.int64)


def _beyond_cap(batch: SeriesBatch, read: Rows, models: Rows, track: Integers) -> Flags:
    """Mark the spans with an unpaired actual, whose forecast may have a horizon above the cap."""
    low, high = np.maximum(read["low"], models["first"]), np.minimum(read["high"], models["last"])
    available = np.searchsorted(batch.ended_keys, series_period_key(read["series"], high), "right")
    available -= np.searchsorted(batch.ended_keys, series_period_key(read["series"], low))
    paired = pick(batch.pairs(None, "latest").n, track, 0)
    return np.asarray((read["cap"] < UNBOUNDED) & (paired < available))
