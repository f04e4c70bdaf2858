"""The releases in a data frame, and the growth of its actuals and forecasts."""

from dataclasses import dataclass

import numpy as np

from ..config import Basis
from ..errors import UsageError
from ..metrics.pairing import Lookup, period_of_key
from ..metrics.pairs import Floats, Integers
from ..records.version_rows import UNSTAMPED, VERSION
from .frame_times import RowTimes
from .growth import ForecastBases, forecast_bases, growth_of, release_times, same_issue
from .vintages import ALWAYS, Vintages


@dataclass(frozen=True)
class FrameBasis:
    """A frame's actuals on one basis. `keys` has the `series_period_key` of each row."""

    basis: Basis
    times: RowTimes
    keys: Integers
    vintages: Vintages

    @classmethod
    def of(
        cls, basis: Basis, times: RowTimes, keys: Integers, actual: Floats, agreed: Lookup | None
    ) -> "FrameBasis":
        """Pass the actuals as `agreed` if the table has no release times, and otherwise None."""
        if agreed is not None:
            if basis.release == "first" or basis.delay is not None:
                raise UsageError(
                    "release needs the column that says when each actual was released."
                )
            stamps = np.full(len(agreed.keys), UNSTAMPED)
            only = Vintages(keys=agreed.keys, values=agreed.values, known=stamps, stamps=stamps)
            return cls(basis, times, keys, only)
        assert times.released is not None
        rows = np.flatnonzero(
            ~np.isnan(actual) & (True if times.undated is None else ~times.undated)
        )
        rows = rows[np.lexsort((times.released[rows], keys[rows]))]
        stamps = times.released[rows]
        every = Vintages(keys=keys[rows], values=actual[rows], known=stamps, stamps=stamps)
        return cls(basis, times, keys, every)

    def actuals(self) -> Lookup:
        """The actuals to score: the chosen release, as levels or as growth."""
        keys, basis = np.unique(self.vintages.keys), self.basis
        moments = release_times(basis, len(keys), lambda: self._ends(keys))
        if basis.growth:
            return Lookup(keys, growth_of(*self.vintages.with_base(keys, basis.growth, moments)))
        return Lookup(keys, self.vintages.at(keys, moments))

    def bases(
        self, tracks: Integers, horizon: Integers, every: Floats, scored: Floats
    ) -> ForecastBases:
        """The value from which each row's forecast growth is measured.

        `every` holds all the forecasts. `scored` has NaN for those that a later issue replaces.
        """
        assert self.basis.growth
        issued, rows = self.times.issued, np.zeros(len(tracks), VERSION)
        rows["series"], rows["horizon"], rows["value"] = tracks, horizon, scored
        rows["period"] = period_of_key(self.keys)
        rows["stamp"] = 0 if issued is None else issued
        issues = rows.copy()
        issues["value"] = every
        if issued is None:
            dated = self.times.released is not None
            issued = (
                self._ends(self.keys - horizon + 1) - 1 if dated else np.full(len(rows), ALWAYS)
            )
        return forecast_bases(
            self.vintages,
            self.basis.growth,
            keys=self.keys,
            horizons=horizon,
            issued=issued,
            earlier=same_issue(rows, self.basis.growth, lambda: issues[~np.isnan(every)]),
        )

    def _ends(self, keys: Integers) -> Integers:
        assert self.times.line.ends
        return self.times.line.ends(period_of_key(keys))
