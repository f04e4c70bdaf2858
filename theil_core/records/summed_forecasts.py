"""One model's forecasts of a total. Each has its own actual: that of the series that it covers."""

from dataclasses import dataclass, replace

import numpy as np

from ..config import Release
from ..metrics.pairing import Lookup
from ..metrics.pairs import Flags, Floats, Integers, Pairs
from .arrays import Rows
from .series import Actuals, Forecasts
from .total_sums import RELEASES, summed_pairs

_NEARLY_WHOLE = 0.95


@dataclass(frozen=True)
class SummedForecasts(Forecasts):
    sums: Rows
    """The FORECAST_SUMS of each row."""
    shortest: "SummedForecasts | None" = None
    """The view `latest`. It has its own sums, as each series has its own shortest horizon."""

    def view(self, horizon: int | None = None) -> Forecasts:
        return self.shortest if horizon is None and self.shortest else super().view(horizon)

    def between(self, first: int, last: int) -> "SummedForecasts":
        some = self.take(slice(*self.period.searchsorted((first, last + 1))))
        return replace(some, shortest=self.shortest and self.shortest.between(first, last))

    def take(self, rows: Integers | Flags | slice) -> "SummedForecasts":
        return SummedForecasts(
            period=self.period[rows],
            horizon=self.horizon[rows],
            value=self.value[rows],
            sums=self.sums[rows],
        )

    def pairs(self, actuals: Actuals, release: Release, bounds: Integers | None = None) -> Pairs:
        bounds = np.array([0, len(self.period)]) if bounds is None else bounds
        return summed_pairs(self.sums, release, bounds, actuals.of(release).at(self.period))

    def rivalling(self, others: Pairs, release: Release) -> Floats:
        actual = Lookup(self.period, self.sums[release]).at(others.periods)
        same = np.isclose(actual, others.actual, rtol=1e-9, atol=0)
        paired = np.where(self.sums["parts"] > 0, self.value, np.nan)
        return np.where(same, Lookup(self.period, paired).at(others.periods), np.nan)

    def series_counts(self) -> Floats:
        return np.asarray(
            np.where(self.sums["parts"] > 0, self.sums["parts"], self.sums["offered"])
        )

    def own_actuals(self, actuals: Actuals) -> Actuals:
        """The actuals of the series that this model forecasts.

        A period with no pair takes the whole total's actual, but only if the model covers nearly
        all of the total.
        """
        sums = self.sums[self.sums["parts"] > 0]
        own = {name: Lookup(sums["period"], sums[name]).at(actuals.period) for name in RELEASES}
        paired = ~np.isnan(own["latest"])
        covered, whole = (np.abs(each[paired]).sum() for each in (own["latest"], actuals.latest))
        kept = paired | (covered >= _NEARLY_WHOLE * whole)
        return Actuals(
            period=actuals.period[kept],
            latest=np.where(paired, own["latest"], actuals.latest)[kept],
            first=np.where(paired, own["first"], actuals.first)[kept],
            excluded=None if actuals.excluded is None else actuals.excluded[kept],
        )
