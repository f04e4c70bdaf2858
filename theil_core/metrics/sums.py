"""The sums and moments that metrics are made of, each computed once and only when asked for."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .pairs import Flags, Floats, Integers, Pairs
from .quantiles import Quantiles

_ROUNDING = 1e-15
"""A spread below this share of the level is rounding noise in a flat series."""


@dataclass(frozen=True)
class Moments:
    """The mean and standard deviation of one column, for each group.

    Rows are shifted by their group's first value, which keeps the digits of values far from zero
    and makes a flat group exactly flat.
    """

    shifted: Floats
    offset: Floats
    """The mean of `shifted`."""
    mean: Floats
    sd: Floats


class Sums:
    """Values per group, for groups that are not empty. Use it with NumPy's warnings off.

    A group's values never depend on the other groups, to the last bit.
    """

    def __init__(self, pairs: Pairs) -> None:
        self.pairs = pairs
        self.actual = pairs.actual
        self.forecast = pairs.forecast
        self.starts = pairs.bounds[:-1]
        self.n = pairs.n.astype(np.float64)

    def total(self, rows: Floats) -> Floats:
        return np.add.reduceat(rows, self.starts)

    def count(self, rows: Flags) -> Integers:
        return np.add.reduceat(rows, self.starts, dtype=np.int64)

    def largest(self, rows: Floats) -> Floats:
        return np.maximum.reduceat(rows, self.starts)

    def each(self, groups: Floats) -> Floats:
        """A group's value on each of its rows."""
        return groups.repeat(self.pairs.n)

    def rms(self, rows: Floats) -> Floats:
        """The root mean square, even of values whose squares a float cannot hold."""
        try:
            with np.errstate(over="raise", under="raise"):
                return np.sqrt(self.total(rows * rows) / self.n)
        except FloatingPointError:
            unit = self._unit(rows)
            return np.sqrt(self.total((rows / self.each(unit)) ** 2) / self.n) * unit

    def _unit(self, rows: Floats) -> Floats:
        """A power of two near each group's largest value: dividing by it changes no digit."""
        return np.ldexp(0.5, np.frexp(self.largest(np.abs(rows)))[1])

    def _moments(self, rows: Floats, noise: float = _ROUNDING) -> Moments:
        first = rows[self.starts]
        shifted = rows - self.each(first)
        offset, size = self.total(shifted) / self.n, self.rms(shifted)
        sd = size * np.sqrt(1 - (offset / size) ** 2)
        return Moments(
            shifted, offset, first + offset, np.where(sd > noise * np.abs(first), sd, 0.0)
        )

    def _along_forecast(self, other: Moments) -> Floats:
        """The covariance with the forecast, over the forecast's standard deviation."""
        own = self.forecasts
        try:
            with np.errstate(over="raise", under="raise"):
                product = self.total(own.shifted * other.shifted) / self.n
                along = (product - own.offset * other.offset) / own.sd
        except FloatingPointError:
            unit = self._unit(own.shifted)
            product = self.total(own.shifted / self.each(unit) * other.shifted) / self.n
            along = (product - own.offset / unit * other.offset) / (own.sd / unit)
        return np.where(own.sd > 0, along, 0.0)

    @cached_property
    def error(self) -> Floats:
        return self.forecast - self.actual

    @cached_property
    def error_size(self) -> Floats:
        return np.abs(self.error)

    @cached_property
    def actual_size(self) -> Floats:
        return np.abs(self.actual)

    @cached_property
    def me(self) -> Floats:
        return self.total(self.error) / self.n

    @cached_property
    def mae(self) -> Floats:
        return self.total(self.error_size) / self.n

    @cached_property
    def rmse(self) -> Floats:
        return self.rms(self.error)

    @cached_property
    def level(self) -> Floats:
        """The mean size of the actual."""
        return self.total(self.actual_size) / self.n

    @cached_property
    def actual_rms(self) -> Floats:
        return self.rms(self.actual)

    @cached_property
    def forecast_rms(self) -> Floats:
        return self.rms(self.forecast)

    @cached_property
    def theil(self) -> Floats:
        return self.error_over(self.actual_rms)

    def error_over(self, scale: Floats) -> Floats:
        """The RMSE divided by a scale. A perfect forecast scores 0, even if the scale is zero."""
        return np.where(self.rmse == 0, 0.0, self.rmse / scale)

    @cached_property
    def actuals(self) -> Moments:
        return self._moments(self.actual)

    @cached_property
    def forecasts(self) -> Moments:
        return self._moments(self.forecast)

    @cached_property
    def errors(self) -> Moments:
        return self._moments(self.error, noise=0.0)

    @cached_property
    def correlation(self) -> Floats:
        spread = np.where(self.forecasts.sd > 0, self.actuals.sd, 0.0)
        return np.clip(ratio(self._along_forecast(self.actuals), spread), -1.0, 1.0)

    @cached_property
    def cosine(self) -> Floats:
        p, r, b, c = self.forecasts, self.actuals, self.forecast_rms, self.actual_rms
        swings = np.where(np.isnan(self.correlation), 0.0, self.correlation) * (p.sd / b)
        return np.clip(swings * (r.sd / c) + (p.mean / b) * (r.mean / c), -1.0, 1.0)

    # The shares of the error come from the errors themselves. The textbook's differences of two
    # standard deviations lose their digits when the swings dwarf the errors.

    @cached_property
    def slope_error(self) -> Floats:
        """s_P − ρ s_R, over the RMSE."""
        return self._along_forecast(self.errors) / self.rmse

    @cached_property
    def spread_error(self) -> Floats:
        """s_P − s_R, over the RMSE."""
        both, own = self.forecasts.sd + self.actuals.sd, self.errors.sd
        gap = 2 * self.slope_error * (self.forecasts.sd / both) - own / self.rmse * (own / both)
        return np.where(both > 0, gap, 0 / self.rmse)

    @cached_property
    def unbiased_share(self) -> Floats:
        return (self.errors.sd / self.rmse) ** 2

    @cached_property
    def relative_error(self) -> Floats:
        """e / |R|, and 0 where the actual is zero."""
        relative = self.error / self.actual_size
        if self._zero is not None:
            relative[self._zero] = 0.0
        return relative

    @cached_property
    def nonzero(self) -> Floats:
        """How many actuals are not zero."""
        return self.n if self._zero is None else self.n - self.count(self._zero)

    @cached_property
    def _zero(self) -> Flags | None:
        zero: Flags = self.actual == 0
        return zero if zero.any() else None

    @cached_property
    def smape(self) -> Floats:
        size = np.abs(self.forecast)
        size += self.actual_size
        if self._zero is None:
            return 2 * self.total(np.divide(self.error_size, size, out=size)) / self.n
        # A forecast of 0 for an actual of 0 is no error. If all pairs are so, the result is NaN.
        total = self.total(np.fmax(self.error_size / size, 0.0))
        return np.where((self.nonzero == 0) & (total == 0), np.nan, 2 * total / self.n)

    def against(self, earlier: Floats | None, *, relative: bool) -> Floats:
        """The error divided by that of repeating an earlier actual, on the pairs that have one."""
        if earlier is None:
            return np.full(len(self.n), np.nan)
        change = self.actual - earlier
        error = self.error / earlier if relative else self.error.copy()
        if relative:
            change /= earlier
        lacking = np.flatnonzero(np.isnan(earlier))
        error[lacking] = change[lacking] = 0.0
        scale = self.rms(change)
        return ratio(self.rms(error), np.where(scale < np.inf, scale, 0.0))

    def scaled(self, error: Floats, scale: Floats | None) -> Floats:
        """An error divided by the scale of each group's first pair."""
        return np.full(len(self.n), np.nan) if scale is None else ratio(error, scale[self.starts])

    def of_quantiles(self, score: Callable[[Quantiles], Floats]) -> Floats:
        """The mean of a score over the pairs that have quantiles."""
        if (quantiles := self.pairs.quantiles) is None:
            return np.full(len(self.n), np.nan)
        return self.mean_among(score(quantiles), quantiles.given)

    def coverage(self, promised: float) -> Floats:
        """The share of the actuals inside a central interval, among the pairs that have it."""
        if self.pairs.quantiles is None:
            return np.full(len(self.n), np.nan)
        low, high = self.pairs.quantiles.interval(promised)
        return self.mean_among(1.0 * (low <= self.actual) * (self.actual <= high), ~np.isnan(low))

    def mean_among(self, rows: Floats, some: Flags) -> Floats:
        return self.total(np.where(some, rows, 0.0)) / self.count(some)

    def lacks(self, earlier: Floats | None) -> Flags:
        """Whether no pair has such an earlier actual."""
        return self.n > 0 if earlier is None else self.count(~np.isnan(earlier)) == 0


class EvenSums(Sums):
    """For groups of one size, whose totals are a matrix product, four times as fast.

    The last bit of a value may then depend on its group's position.
    """

    def total(self, rows: Floats) -> Floats:
        table = rows.reshape(len(self.n), -1)
        return table @ np.ones(table.shape[1])


def ratio(top: Floats, bottom: Floats) -> Floats:
    """Divide two arrays, with NaN where the denominator is zero."""
    return np.where(bottom == 0, np.nan, top / bottom)
