"""The one place where a forecast meets its actual, and the earlier actuals that u2 needs."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .pairs import Floats, Integers, Pairs
from .quantiles import Quantiles


def series_period_key(series: NDArray[Any], period: NDArray[Any] | int) -> Integers:
    """One integer that sorts by series, then by period. The key minus 1 is the period before."""
    key: Integers = np.left_shift(series, 32, dtype=np.int64)
    key += period
    return key


def series_of_key(keys: Integers) -> Integers:
    """The series of each `series_period_key`, and 0 for a key that is a period."""
    return (keys + 2**31) >> 32


def period_of_key(keys: Integers) -> Integers:
    """The period of each `series_period_key`."""
    return keys - (series_of_key(keys) << 32)


@dataclass(frozen=True)
class Lookup:
    """Values by key. A key is a period, or a `series_period_key`; they are sorted and distinct."""

    keys: Integers
    values: Floats

    def at(self, keys: Integers) -> Floats:
        """The value of each key, or NaN."""
        if keys is self.keys:
            return self.values
        if not len(self.keys):
            return np.full(len(keys), np.nan)
        rows = np.searchsorted(self.keys, keys)
        found = self.keys.take(rows, mode="clip") == keys
        return np.where(found, self.values.take(rows, mode="clip"), np.nan)

    def before(self, keys: Integers) -> Floats:
        """The value one period before each key, or NaN."""
        if keys is not self.keys or not len(keys):
            return self.at(keys - 1)
        earlier = np.concatenate([[np.nan], self.values[:-1]])
        earlier[1:][np.diff(keys) != 1] = np.nan
        return earlier


def make_pairs(
    actuals: Lookup,
    *,
    keys: Integers,
    forecast: Floats,
    bounds: Integers | None = None,
    period: Integers | None = None,
    horizon: Integers | None = None,
    actual: Floats | None = None,
    quantiles: Quantiles | None = None,
    scales: tuple[Floats, Floats] | None = None,
) -> Pairs:
    """Pair each forecast with the actual of its key. One that lacks either value is left out.

    `bounds` cuts the forecasts into groups; by default they are one. `period` is needed where the
    keys are not periods, and `actual` where a forecast's row brings its own.
    """
    previous = actuals.before(keys)
    return Pairs(
        actual=actuals.at(keys) if actual is None else actual,
        forecast=forecast,
        bounds=np.array([0, len(keys)]) if bounds is None else bounds,
        period=keys if period is None else period,
        horizon=horizon,
        no_change=previous
        if horizon is None or (horizon == 1).all()
        else actuals.at(keys - horizon),
        previous=previous,
        quantiles=quantiles,
        scale=scales[0] if scales else None,
        square_scale=scales[1] if scales else None,
    ).complete()
