"""A series, and what is known of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

import numpy as np

from ..calendars import Calendar
from ..config import Basis, Release
from ..levels import SERIES
from ..metrics.pairing import Lookup, make_pairs
from ..metrics.pairs import Flags, Floats, Integers, Pairs
from ..metrics.quantiles import Quantiles
from .exclusion import Exclusion


@dataclass(frozen=True, slots=True)
class Series:
    id: int
    name: str
    calendar: Calendar
    tags: dict[str, str] = field(default_factory=dict, compare=False)
    """For a total, they are the columns of its level, with its values in them."""
    level: str = SERIES

    @property
    def is_total(self) -> bool:
        return self.level != SERIES


@dataclass(frozen=True)
class Actuals:
    """One row per period, in order."""

    period: Integers
    latest: Floats
    first: Floats
    excluded: Flags | None = None

    def shown(self, release: Release) -> Floats:
        """One release of the actuals, excluded ones too."""
        return self.latest if release == "latest" else self.first

    def of(self, release: Release) -> Lookup:
        """One release of the actuals that are scored, by period."""
        kept = slice(None) if self.excluded is None else ~self.excluded
        return Lookup(self.period[kept], self.shown(release)[kept])


@dataclass(frozen=True)
class Forecasts:
    """The scored forecast of each period and horizon, in that order, future periods included."""

    period: Integers
    horizon: Integers
    value: Floats
    quantiles: Quantiles | None = field(default=None, kw_only=True)

    def view(self, horizon: int | None = None) -> "Forecasts":
        """One row per period: at a horizon, or with None the shortest there is."""
        if horizon is None:
            keep = np.diff(self.period, prepend=self.period[:1] - 1) != 0
        else:
            keep = self.horizon == horizon
        return self.take(keep)

    def between(self, first: int, last: int) -> "Forecasts":
        return self.take(slice(*self.period.searchsorted((first, last + 1))))

    def take(self, rows: Integers | Flags | slice) -> "Forecasts":
        quantiles = self.quantiles and self.quantiles[rows]
        return Forecasts(
            self.period[rows], self.horizon[rows], self.value[rows], quantiles=quantiles
        )

    def pairs(self, actuals: Actuals, release: Release, bounds: Integers | None = None) -> Pairs:
        """Pair the forecasts that have an actual, as one group or in the groups of `bounds`."""
        return make_pairs(
            actuals.of(release),
            keys=self.period,
            forecast=self.value,
            bounds=bounds,
            horizon=self.horizon,
            quantiles=self.quantiles,
        )

    def rivalling(self, others: Pairs, release: Release) -> Floats:
        """This model's forecast for each pair of another model, or NaN. Call it on a `view`."""
        return Lookup(self.period, self.value).at(others.periods)

    def series_counts(self) -> Floats:
        """How many series make each forecast. It is more than one only in a total."""
        return np.ones(len(self.period))

    def own_actuals(self, actuals: Actuals) -> Actuals:
        """The actuals that this `view` forecasts. They differ by model only in a total."""
        return actuals


@dataclass(frozen=True, slots=True)
class Revision:
    """One change to a stored actual or forecast, and the time from which it is `known`."""

    kind: Literal["revised", "withdrawn", "restated"]
    """Restated: a forecast changed after its actual was in, and the change is not scored."""
    period: int
    model: str | None
    """None for an actual."""
    horizon: int | None
    before: float | None
    after: float | None
    known: datetime
    quantile: float | None = None


@dataclass(frozen=True)
class History:
    """A series at one moment."""

    series: Series
    actuals: Actuals
    """Only for periods that have ended."""
    forecasts: dict[str, Forecasts]
    """By model. In a long history, old periods may hold only the horizons that are judged."""
    revisions: tuple[Revision, ...] = ()
    """The most recent ones, newest first."""
    assumed_horizon: bool = False
    """A horizon of 1 may only be the default."""
    exclusions: tuple[Exclusion, ...] = ()
    others: Mapping[Basis, "History"] = field(default_factory=dict)
    """This history on each other basis that the rules use: a timed release, or growth."""
    of_growth: bool = False

    def on(self, basis: Basis) -> "History":
        """This history with the values of a basis. It must be the basis of one of the rules."""
        return self if basis.is_stored else self.others[basis]

    def pairs(self, model: str, horizon: int | None = None, release: Release = "latest") -> Pairs:
        """One model's pairs over all history, as a single group."""
        return self.forecasts[model].view(horizon).pairs(self.actuals, release)
