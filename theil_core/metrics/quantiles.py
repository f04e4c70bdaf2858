"""Quantile forecasts, and what each row of them scores against its actual."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Flags = NDArray[np.bool_]
DIGITS = 6
"""Levels are rounded to so many decimals, so that 1 − 0.9 is 0.1."""


def interval_levels(coverage: float) -> tuple[float, float]:
    """The levels that bound a central interval: 0.1 and 0.9 for a coverage of 0.8."""
    return round((1 - coverage) / 2, DIGITS), round((1 + coverage) / 2, DIGITS)


@dataclass(frozen=True)
class Quantiles:
    """A row for each forecast and a column for each level. NaN is a level that the row lacks."""

    levels: _Floats
    """In rising order."""
    values: _Floats
    stands_in: _Flags
    """The rows that had no point forecast, and use their `centres` instead."""

    def __getitem__(self, rows: Any) -> "Quantiles":
        return Quantiles(self.levels, self.values[rows], self.stands_in[rows])

    @cached_property
    def known(self) -> _Flags:
        return ~np.isnan(self.values)

    @cached_property
    def given(self) -> _Flags:
        """The rows that have at least one quantile."""
        return np.asarray(self.known.any(axis=1))

    def at(self, level: float) -> _Floats:
        """The column of one level."""
        (columns,) = np.nonzero(self.levels == round(level, DIGITS))
        return self.values[:, columns[0]] if len(columns) else np.full(len(self.values), np.nan)

    def interval(self, coverage: float) -> tuple[_Floats, _Floats]:
        """The bounds of a central interval. Both are NaN in a row that lacks either."""
        low, high = map(self.at, interval_levels(coverage))
        lacking = np.isnan(low) | np.isnan(high)
        return np.where(lacking, np.nan, low), np.where(lacking, np.nan, high)

    @cached_property
    def coverages(self) -> list[float]:
        """The coverage of each central interval that some row has, the narrowest first."""
        every = (round(1 - 2 * level, DIGITS) for level in self.levels[::-1].tolist())
        return [each for each in every if each > 0 and not np.isnan(self.interval(each)[0]).all()]

    def centres(self) -> _Floats:
        """A substitute for the point forecast: the median, or the narrowest interval's middle."""
        centre = self.at(0.5).copy()
        for coverage in self.coverages if np.isnan(centre).any() else ():
            low, high = self.interval(coverage)
            np.copyto(centre, low / 2 + high / 2, where=np.isnan(centre))
        return centre

    @cached_property
    def crossed(self) -> _Flags:
        """The rows in which a higher level has a lower value."""
        return np.asarray((self.values < np.fmax.accumulate(self.values, axis=1)).any(axis=1))

    @cached_property
    def lone(self) -> _Flags:
        """The values at a level t whose row has none at 1 − t."""
        partners = np.column_stack([self.at(1 - level) for level in self.levels.tolist()])
        return self.known & np.isnan(partners)

    def scores(self, actual: _Floats) -> _Floats:
        """Each row's weighted interval score, which is twice its mean pinball loss."""
        excess = self.values - actual[:, None]
        return self._twice_the_mean(((excess > 0) - self.levels) * excess)

    def dispersions(self) -> _Floats:
        """The part of each score that the intervals' widths make."""
        weights = np.where(self.levels < 0.5, -self.levels, (1 - self.levels) * (self.levels > 0.5))
        first = self.values[np.arange(len(self.values)), self.known.argmax(axis=1)]
        return self._part(weights * (self.values - first[:, None]))

    def misses(self, actual: _Floats, side: int) -> _Floats:
        """The part that comes from lying above the actual (side 1), or below it (side −1)."""
        weights = (1 + side * np.sign(0.5 - self.levels)) / 2
        return self._part(weights * np.maximum(side * (self.values - actual[:, None]), 0))

    def _part(self, terms: _Floats) -> _Floats:
        return np.where(self.lone.any(axis=1), np.nan, self._twice_the_mean(terms))

    def _twice_the_mean(self, terms: _Floats) -> _Floats:
        # Added in order, so that a row's score is exactly the same whatever levels other rows have.
        total = np.cumsum(np.where(self.known, terms, 0.0), axis=1)[:, -1]
        return np.asarray(2 * total / np.where(self.given, self.known.sum(axis=1), np.nan))
