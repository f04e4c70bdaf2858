"""Forecasts beside their actuals, for many groups at once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .quantiles import Quantiles

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]

COLUMNS = (
    *("actual", "forecast", "period", "horizon", "no_change", "previous"),
    *("item_error", "item_size", "scale", "square_scale"),
)


def joined_ranges(lows: Integers, highs: Integers) -> Integers:
    """The concatenation of `range(low, high)` for each low and high."""
    sizes = highs - lows
    rows: Integers = np.repeat(lows - (np.cumsum(sizes) - sizes), sizes)
    return rows + np.arange(len(rows))


@dataclass(frozen=True)
class Pairs:
    """Group g is the rows `bounds[g]:bounds[g + 1]`, in order of period. It may be empty.

    `actual` and `forecast` are finite: a missing value is no pair. The optional columns are None
    where the caller has nothing of the kind.
    """

    actual: Floats
    forecast: Floats
    bounds: Integers
    period: Integers | None = None
    horizon: Integers | None = None
    no_change: Floats | None = None
    """The actual `horizon` periods before, or NaN."""
    previous: Floats | None = None
    """The actual one period before, or NaN."""
    item_error: Floats | None = None
    item_size: Floats | None = None
    """For a total, `item_error` is Σ|e| and `item_size` is Σ|R| over its series."""
    scale: Floats | None = None
    square_scale: Floats | None = None
    """The mean size and the root mean square of the seasonal changes before the period, or NaN."""
    quantiles: Quantiles | None = None

    @property
    def groups(self) -> int:
        return len(self.bounds) - 1

    @cached_property
    def n(self) -> Integers:
        return np.diff(self.bounds)

    @cached_property
    def group(self) -> Integers:
        """Each row's group."""
        return np.repeat(np.arange(self.groups), self.n)

    @property
    def periods(self) -> Integers:
        """Each row's period; without any, its position in its group."""
        if self.period is not None:
            return self.period
        return np.arange(len(self.actual)) - self.bounds[self.group]

    @cached_property
    def last(self) -> Integers:
        """Each group's newest period; 0 for an empty one."""
        return np.where(self.n > 0, np.append(self.periods, 0)[self.bounds[1:] - 1], 0)

    @property
    def one_step(self) -> Flags:
        """For each group, whether all its horizons are 1. Without horizons it is False."""
        if self.horizon is None:
            return np.zeros(self.groups, bool)
        return np.asarray(np.bincount(self.group, self.horizon != 1, self.groups) == 0)

    def take(self, rows: Integers | Flags | slice, bounds: Integers) -> Self:
        """Some of the rows, cut into new groups."""
        columns = {name: getattr(self, name) for name in (*COLUMNS, "quantiles")}
        taken = {name: column[rows] for name, column in columns.items() if column is not None}
        return type(self)(bounds=bounds, **taken)

    def complete(self) -> Self:
        """Without the rows whose actual or forecast is NaN."""
        missing = np.isnan(self.actual) | np.isnan(self.forecast)
        gone = np.flatnonzero(missing)
        return (
            self.take(~missing, self.bounds - gone.searchsorted(self.bounds)) if len(gone) else self
        )

    def slices(self, lows: Integers, highs: Integers) -> Self:
        """New groups, each the rows `low:high`. They may overlap."""
        dated = replace(self, period=self.periods) if self.period is None else self
        return dated.take(
            joined_ranges(lows, highs), np.concatenate([[0], np.cumsum(highs - lows)])
        )

    def select(self, groups: Integers) -> Self:
        return self.slices(self.bounds[groups], self.bounds[groups + 1])

    def rows_between(
        self, groups: Integers, firsts: Integers, lasts: Integers
    ) -> tuple[Integers, Integers]:
        """The rows `low:high` of each named group, from a first period to a last one inclusive."""
        lows = np.searchsorted(self._order, (groups << 32) + firsts, "left")
        return lows, np.maximum(lows, np.searchsorted(self._order, (groups << 32) + lasts, "right"))

    def between(self, groups: Integers, firsts: Integers, lasts: Integers) -> Self:
        """The rows that `rows_between` finds, as new groups."""
        return self.slices(*self.rows_between(groups, firsts, lasts))

    def window(self, size: int | None) -> Self:
        """The last `size` calendar periods of each group; None keeps them all."""
        if size is None:
            return self
        if self.groups == 1 and self.period is not None and len(self.period):  # as on each page
            low = self.period.searchsorted(self.period[-1] - size + 1)
            return self.take(slice(low, None), np.array([0, len(self.period) - low]))
        return self.between(np.arange(self.groups), self.last - size + 1, self.last)

    @cached_property
    def _order(self) -> Integers:
        return (self.group << 32) + self.periods


def concatenated(parts: Sequence[Pairs]) -> Pairs:
    """Join the groups of all the parts. Only columns that all have are kept, and no quantiles."""
    names = [name for name in COLUMNS if all(getattr(part, name) is not None for part in parts)]
    columns: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in parts]) for name in names
    }
    sizes = np.concatenate([[0], *(part.bounds[1:] - part.bounds[:-1] for part in parts)])
    return Pairs(bounds=sizes.cumsum(), **columns)
