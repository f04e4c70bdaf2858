"""The sums that totals are scored from. Every number in them adds up over series."""

import numpy as np

from ..config import Release
from ..metrics.pairs import Floats, Integers, Pairs
from .arrays import Rows

SUM_KEY = ("series", "model", "period", "view")
"""`series` is the total's id. `view` is a horizon, or one of the two below."""
SHORTEST = 0
"""The view in which each series has its shortest horizon. The sums of actuals have it too."""
STEPS = -1
"""Like SHORTEST, on the pairs that all steps have. `model` is then the step's number, from 1."""

RELEASES: tuple[Release, ...] = ("latest", "first")


def _layout(*names: str) -> np.dtype[np.void]:
    fields = dict.fromkeys(name.format(release) for name in names for release in RELEASES)
    return np.dtype([*((name, "<i4") for name in SUM_KEY), *((name, "<f8") for name in fields)])


ACTUAL_SUMS = _layout(
    *("parts", "{}", "size", "arrived"),
    *("reporting", "late", "late_size", "usual_size", "late_variance", "excluded"),
)
"""Over the `parts`, the series that have an actual: each release, and Σ|R|. `model` is 0.

`reporting` counts those with a row, so not the zeros that stand for none, and `arrived` adds up
when their rows came. `late` counts the series with no row that usually have one; `late_size` is
their usual |R|, `usual_size` that of all, and `late_variance` how far chance moves `late_size`.
`excluded` counts those that would count, were the period not excluded for them.
"""

FORECAST_SUMS = _layout(
    *("offered", "ahead", "horizons", "parts", "forecast", "{}", "error_{}", "size_{}"),
    *("no_change_{}", "no_change_unknown", "previous_{}", "previous_unknown"),
)
"""Over the `offered` forecasts: their values as `ahead`, and their `horizons`.

Over the `parts`, the series that also have an actual: the `forecast`, and for each release the
actual, Σ|e|, Σ|R| and the earlier actuals. A series with no earlier actual counts as unchanged,
and as one of the `unknown`.
"""

_MOST_UNKNOWN = 0.1


def summed_pairs(sums: Rows, release: Release, bounds: Integers, scored: Floats) -> Pairs:
    """Turn FORECAST_SUMS into pairs.

    `scored` has the whole total's actual for each row. A row is left out where that is NaN.
    """

    def earlier(name: str) -> Floats:
        known = sums[f"{name}_unknown"] <= _MOST_UNKNOWN * sums["parts"]
        return np.where(known, sums[f"{name}_{release}"], np.nan)

    return Pairs(
        actual=np.where((sums["parts"] > 0) & ~np.isnan(scored), sums[release], np.nan),
        forecast=sums["forecast"].copy(),
        bounds=bounds,
        period=sums["period"].astype(np.int64),
        horizon=mean_horizons(sums),
        no_change=earlier("no_change"),
        previous=earlier("previous"),
        item_error=sums[f"error_{release}"].copy(),
        item_size=sums[f"size_{release}"].copy(),
    ).complete()


def mean_horizons(sums: Rows) -> Integers:
    """The mean horizon of each FORECAST_SUMS row. In SHORTEST, its series' horizons may differ."""
    return np.asarray(np.rint(sums["horizons"] / sums["offered"]), np.int64)
