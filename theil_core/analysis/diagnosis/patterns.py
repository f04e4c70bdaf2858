"""Which pattern best explains each group's errors.

Each pattern accounts for a share of the squared error. That share is turned into a likelihood-ratio
statistic, less a hurdle that is higher for a pattern found by searching over periods. The pattern
that clears its hurdle by most is the cause; if none does, it is noise.
"""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from ...metrics.pairs import Flags, Floats, Integers
from ...metrics.sums import Sums

# Set so that, together, they take fewer than one in ten windows of pure noise for a pattern.
_BIAS, _SHIFT, _TURN, _OUTLIER, _SWINGS, _LOUDER = 5.5, 9.5, 13.0, 4.5, 4.0, 13.0
_LAST_RESORT = 1e-9
"""A margin that beats noise and nothing else."""
_MATERIAL = 0.25
"""The least share of the squared error that a cause must make.

On many pairs, a pattern can be significant and still too small to be the cause.
"""


class Pattern(IntEnum):
    NOISE = 0
    BIAS = 1
    BIAS_SINCE = 2
    BIAS_UNTIL = 3
    OUTLIER = 4
    SWINGS = 5
    RUNS = 6
    """No single cause, but each error is like the one before."""


@dataclass(frozen=True)
class ErrorPatterns:
    """One value per group. Rows count through all the pairs."""

    pattern: Integers
    row: Integers
    """Where a bias starts or ends, the outlier, or where the errors grew; else the first row."""
    error: Floats
    """The mean error over the periods of a bias."""
    level: Floats
    """The mean size of the actual over the same periods."""
    worst_share: Floats
    """The share of the squared error that the worst period makes."""


def find_patterns(sums: Sums) -> ErrorPatterns:
    search = _Search(sums)
    since, since_row, since_share = search.bias_since()
    until, until_row = search.bias_until()
    worst, worst_row = search.peak(search.squares)
    outlier = search.margin(worst, _OUTLIER + 2 * np.log(sums.n), least=0.5 + 1e-9)
    runs = np.where(search.lagged > np.maximum(2 / np.sqrt(sums.n), 0.5), _LAST_RESORT / 4, -np.inf)
    # A step in the forecast of a flat series is a swing too, but the step says more.
    step = (since > 0) & (since_share > sums.spread_error**2) & (sums.spread_error > 0)
    swings = np.where(step, -np.inf, search.swings())
    margins = [np.zeros(len(sums.n)), search.bias(), since, until, outlier, swings, runs]
    pattern = np.argmax(margins, axis=0)

    louder = search.louder()
    row = np.choose(pattern, [louder, sums.starts, since_row, until_row, worst_row, louder, louder])
    low = np.where(pattern == Pattern.BIAS_SINCE, row, sums.starts)
    high = np.where(pattern == Pattern.BIAS_UNTIL, row + 1, sums.pairs.bounds[1:])
    inside = (search.rows >= low[sums.pairs.group]) & (search.rows < high[sums.pairs.group])
    error, level = (sums.total(x * inside) / (high - low) for x in (sums.error, sums.actual_size))
    return ErrorPatterns(pattern, row, error, level, worst)


class _Search:
    def __init__(self, sums: Sums) -> None:
        self.sums = sums
        self.rows = np.arange(len(sums.error))
        # Scaled so that each group's squares sum to 1.
        self.errors = np.nan_to_num(sums.error / sums.each(sums.rmse * np.sqrt(sums.n)))
        self.squares = self.errors**2
        self.before = self.rows - sums.each(sums.starts.astype(np.float64))
        self.left = sums.each(sums.n) - self.before
        """Rows from each to its group's end, itself included."""

    def margin(self, share: Floats, hurdle: float | Floats, least: float = _MATERIAL) -> Floats:
        statistic = -(self.sums.n - 1.5) * np.log(np.maximum(1 - share, 1e-9))
        return np.where(share >= least, statistic - hurdle, -np.inf)

    def peak(self, values: Floats) -> tuple[Floats, Integers]:
        """Each group's largest value, and the first row that has it."""
        top = self.sums.largest(values)
        rows = np.where(values >= self.sums.each(top - 1e-9), self.rows, len(self.rows) - 1)
        return top, np.minimum.reduceat(rows, self.sums.starts)

    def _earlier(self, values: Floats) -> Floats:
        """The sum of the group's rows before each."""
        running = np.cumsum(values) - values
        return running - self.sums.each(running[self.sums.starts])

    def bias(self) -> Floats:
        share = (self.sums.me / self.sums.rmse) ** 2
        margin = self.margin(share, _BIAS)
        # A few errors prove nothing, but if all lie on one side they are not to be called noise.
        one_sided = self.sums.mae <= np.abs(self.sums.me) * (1 + 1e-9)
        return np.where(one_sided & (share >= 0.6), np.maximum(margin, _LAST_RESORT), margin)

    def bias_since(self) -> tuple[Floats, Integers, Floats]:
        """A bias that starts inside the window and lasts to its end.

        A bias that changes sign also counts, but only if no other pattern fits. It gives the
        margin, the first row, and the share of the squared error.
        """
        early = self._earlier(self.errors)
        late = self.sums.each(self.sums.total(self.errors)) - early
        inner = (self.left >= 2) & (self.before >= 2)
        share, row = self.peak(np.where(inner, late**2 / self.left, 0.0))
        both = late**2 / self.left + early**2 / self.before
        turned, turn = self.peak(np.where(inner & (early * late < 0), both, 0.0))
        margin = self.margin(share, _SHIFT)
        instead = (margin <= 0) & (self.margin(turned, _TURN) > 0)
        return np.where(instead, _LAST_RESORT / 2, margin), np.where(instead, turn, row), share

    def bias_until(self) -> tuple[Floats, Integers]:
        """A bias over the first periods, after which the errors are at most half as large."""
        span, rest = self.before + 1, self.left - 1
        total, squares = (self._earlier(rows) + rows for rows in (self.errors, self.squares))
        ended = (span >= 2) & (rest >= 2) & (4 * (1 - squares) * span <= squares * rest)
        share, row = self.peak(np.where(ended, total**2 / span, 0.0))
        return self.margin(share, _SHIFT), row

    @cached_property
    def lagged(self) -> Floats:
        """The correlation of each error with the one before."""
        s = self.sums
        centred = self.errors - s.each(s.total(self.errors) / s.n)
        return s.total(centred * np.roll(centred, 1) * (self.before > 0)) / s.unbiased_share

    def swings(self) -> Floats:
        """The spreads differ, and not merely because the actual is noisy.

        The best forecast of a noisy series is smoother than the series. It is at fault only if
        rescaling it would help, or if what it misses is itself smooth.
        """
        s = self.sums
        share = s.spread_error**2
        rescaling = -(s.n - 2.5) * np.log(np.maximum(1 - s.slope_error**2 / s.unbiased_share, 1e-9))
        helps = (rescaling > _SWINGS) & (s.slope_error * s.spread_error > 0)
        real: Flags = helps | (self.lagged > np.maximum(1.6 / np.sqrt(s.n), 0.3))
        margin = np.maximum(self.margin(share, _BIAS), _LAST_RESORT)
        return np.where(real & (share >= 0.5), margin, -np.inf)

    def louder(self) -> Integers:
        """The row from which the errors are clearly larger, or else the first."""
        early = np.clip(self._earlier(self.squares), 1e-9, 1 - 1e-9)
        n = self.before + self.left
        quiet, loud = early * n / self.before, (1 - early) * n / self.left
        gain = -self.before * np.log(quiet) - self.left * np.log(loud)
        possible = (self.before >= 3) & (self.left >= 3) & (loud > 4 * quiet)
        top, row = self.peak(np.where(possible, gain, 0.0))
        return np.where(top > _LOUDER, row, self.sums.starts)
