"""The recent pairs of many groups as a table, with a row for each group and the newest last."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...metrics.pairs import Flags, Floats, Integers, Pairs

_MOST_CELLS = 100_000


class Stretch(NamedTuple):
    """Neighbouring columns of each row, both ends included."""

    start: Integers
    end: Integers
    cells: Flags

    @property
    def length(self) -> Integers:
        return count(self.cells)


@dataclass(frozen=True)
class PairGrid:
    """A short row is padded on the left with zeros. Use it with NumPy's warnings off."""

    groups: Integers
    """Each row's place among all the groups."""
    actual: Floats
    forecast: Floats
    """Both are divided by `unit`, so that their squares fit a float."""
    unit: Floats
    period: Integers
    known: Flags
    inside: Flags
    """The pairs of the window. The others came before it."""
    _earlier: dict[int, tuple[Integers, Flags]] = field(default_factory=dict, init=False)

    @cached_property
    def error(self) -> Floats:
        return self.forecast - self.actual

    @cached_property
    def squares(self) -> Floats:
        return self.error**2

    @cached_property
    def columns(self) -> Integers:
        return np.arange(self.known.shape[1])

    @cached_property
    def first(self) -> Integers:
        """The column of each row's first pair."""
        return np.asarray(self.known.argmax(axis=1))

    @property
    def last(self) -> int:
        return int(self.known.shape[1]) - 1

    def at(self, values: NDArray[Any], columns: Integers) -> Any:
        """One cell of each row."""
        return values[np.arange(len(columns)), np.clip(columns, 0, self.last)]

    def stretch(self, start: Integers, end: Integers) -> Stretch:
        cells = (self.columns >= start[:, None]) & (self.columns <= end[:, None]) & self.known
        return Stretch(start, end, cells)

    def since(self, start: Integers) -> Stretch:
        """From a column of each row to the newest."""
        return self.stretch(start, np.full(len(start), self.last))

    def spanning(self, marks: Flags) -> Stretch:
        """From each row's first marked pair to its last. A row with no mark is taken whole."""
        return self.stretch(marks.argmax(axis=1), self.last - marks[:, ::-1].argmax(axis=1))

    def before(self, stretch: Stretch) -> Flags:
        return self.known & (self.columns < stretch.start[:, None])

    def share(self, cells: Flags) -> Floats:
        """The part of the window's squared error that some pairs make."""
        return total(self.squares, cells & self.inside) / total(self.squares, self.inside)

    def theil(self, cells: Flags) -> Floats:
        error = total(self.squares, cells)
        return np.where(error > 0, np.sqrt(error / total(self.actual**2, cells)), 0.0)

    def bias(self, cells: Flags) -> Floats:
        """The mean error of some pairs, as a share of their actuals."""
        return total(self.error, cells) / total(np.abs(self.actual), cells)

    def noise(self, cells: Flags) -> Floats:
        """The error as a share of the smaller side. NaN with under three pairs."""
        size = np.minimum(total(self.actual**2, cells), total(self.forecast**2, cells))
        return np.where(count(cells) >= 3, np.sqrt(total(self.squares, cells) / size), np.nan)

    def anchor(self, marks: Flags) -> Integers:
        """The newest pair if it is marked, or else the marked one with the window's worst error."""
        worst = np.where(marks & self.inside, self.squares, -1).argmax(axis=1)
        return np.where(marks[:, -1], self.last, worst)

    def run(self, marks: Flags, column: Integers | None = None) -> Stretch:
        """The run of marked cells around a column, by default their `anchor`. It may be empty."""
        marks = marks & self.known
        at = (self.anchor(marks) if column is None else column)[:, None]
        start = np.where(~marks & (self.columns <= at), self.columns, -1).max(axis=1) + 1
        end = np.where(~marks & (self.columns >= at), self.columns, self.last + 1).min(axis=1) - 1
        return self.stretch(start, end)

    def longest_run(self, marks: Flags) -> Integers:
        breaks = np.maximum.accumulate(np.where(marks, -1, self.columns), axis=1)
        return np.asarray((self.columns - breaks).max(axis=1))

    def earlier(self, values: Floats, periods: int) -> Floats:
        """Each pair's value of so many periods before, or NaN."""
        if periods not in self._earlier:
            self._earlier[periods] = self._cells_before(periods)
        at, found = self._earlier[periods]
        return np.where(found, values.ravel()[at], np.nan).reshape(values.shape)

    def _cells_before(self, periods: int) -> tuple[Integers, Flags]:
        keys, known = self._keys, self.known.ravel()
        at = np.arange(len(keys)) - periods if self._unbroken else keys.searchsorted(keys - periods)
        at = at.clip(0, len(keys) - 1)
        return at, (keys[at] == keys - periods) & known[at] & known

    @cached_property
    def _unbroken(self) -> bool:
        """Whether no row lacks a period between its first and its last."""
        return bool(((np.diff(self.period, axis=1) == 1) | ~self.known[:, :-1]).all())

    @cached_property
    def _keys(self) -> Integers:
        rows = np.arange(len(self.period))[:, None] << 33
        return np.asarray((rows + np.where(self.known, self.period, -(2**31))).ravel())


def total(values: Floats, cells: Flags) -> Floats:
    return np.asarray(np.where(cells, values, 0.0).sum(axis=1))


def count(cells: Flags) -> Integers:
    return np.asarray(np.count_nonzero(cells, axis=1))


def mean(values: Floats, cells: Flags) -> Floats:
    return total(values, cells) / count(cells)


def onwards(values: NDArray[Any]) -> Floats:
    """The sum from each column to the last."""
    return np.asarray(np.cumsum(values[:, ::-1], axis=1)[:, ::-1])


def grids(
    history: Pairs, groups: Integers, lows: Integers, highs: Integers, windows: Integers
) -> Iterator[PairGrid]:
    """Yield grids of the rows `low:high` of some groups. The last `windows` rows are the window.

    Groups of similar length go together, few enough at a time to stay in the processor's cache.
    """
    order, periods = np.argsort(lows - highs, kind="stable"), history.periods
    while len(order):
        width = int(highs[order[0]] - lows[order[0]])
        some, order = np.split(order, [max(_MOST_CELLS // width, 1)])
        rows = highs[some, None] + np.arange(-width, 0)
        known = rows >= lows[some, None]
        actual, forecast = (
            np.where(known, side.take(rows, mode="clip"), 0.0)
            for side in (history.actual, history.forecast)
        )
        largest = np.maximum(np.abs(actual), np.abs(forecast)).max(axis=1)
        unit = np.ldexp(0.5, np.frexp(largest)[1])  # a power of two changes no digit
        yield PairGrid(
            groups=groups[some],
            actual=actual / unit[:, None],
            forecast=forecast / unit[:, None],
            unit=unit,
            period=periods.take(rows, mode="clip"),
            known=known,
            inside=rows >= (highs - windows)[some, None],
        )
