"""Shapes of the errors that the window's sums do not show: a drift, spikes, a bad spell."""

from functools import cached_property

import numpy as np

from ...metrics.pairs import Flags, Floats, Integers
from .data_faults import Match
from .grid import PairGrid, Stretch, count, mean, onwards, total

MOST_SPIKES = 4
_DRIFT_HURDLE = 0.5


class ErrorShapes:
    """Fits each row's errors as a share of the forecast: a constant, plus a step or a ramp."""

    def __init__(self, grid: PairGrid) -> None:
        self._grid = grid
        self._weight = np.abs(grid.forecast)
        self._weights = onwards(self._weight**2)
        self._level = total(grid.error * self._weight, grid.known) / self._weights[:, 0]
        self._centred = grid.error - self._level[:, None] * self._weight
        self._flat = total(self._centred**2, grid.known)

    @cached_property
    def _steps(self) -> Floats:
        """The squared error that a step at each column leaves."""
        own = self._weights
        spread = own - own**2 / own[:, :1]
        gains = onwards(self._centred * self._weight) ** 2 / spread
        inner = self._grid.columns > self._grid.first[:, None]
        return np.asarray(self._flat[:, None] - np.nan_to_num(gains * inner, posinf=0))

    @property
    def _step(self) -> Floats:
        return np.asarray(self._steps.min(axis=1))

    def grown_bias(self) -> Match:
        """A bias that has about doubled. The size is the new one, as a share of the actual."""
        grid, start = self._grid, self._steps.argmin(axis=1)
        run = grid.since(start)
        now, before = grid.bias(run.cells), grid.bias(grid.before(run))
        evidence = (count(grid.known) - 2) * np.log(
            self._flat / np.maximum(self._step, 1e-12 * self._flat)
        )
        holds = (now / before > 1.8) & (evidence > 15) & (run.length >= 2) & np.isfinite(now)
        return Match(holds & grid.at(grid.inside, start - 1), run, now)

    @cached_property
    def _ramp(self) -> tuple[Floats, Integers, Floats]:
        """The squared error that the best ramp leaves, the ramp's start, and its slope.

        Taking the running sum twice weights each pair by its distance from the start.
        """
        grid, once = self._grid, onwards(self._weights)
        spread = 2 * onwards(once) - once - once**2 / self._weights[:, :1]
        along = onwards(onwards(self._centred * self._weight))
        gains = np.where(grid.known & (grid.columns <= grid.last - 3), along**2 / spread, 0)
        start = np.nan_to_num(gains, posinf=0).argmax(axis=1)
        return self._flat - grid.at(gains, start), start, grid.at(along / spread, start)

    @cached_property
    def unexplained(self) -> Floats:
        """The least squared error that is left after fitting a step, ramp, spike or rescaling."""
        grid = self._grid
        spike = total(grid.squares, grid.known) - grid.squares.max(axis=1)
        error, swing = (
            np.where(grid.known, each - mean(each, grid.known)[:, None], 0)
            for each in (grid.error, grid.forecast)
        )
        rescaled = (error**2).sum(axis=1) - np.nan_to_num(
            (error * swing).sum(axis=1) ** 2 / (swing**2).sum(axis=1)
        )
        return np.asarray(np.fmin.reduce([self._step, self._ramp[0], spike, rescaled]))

    def drift(self) -> Match:
        """An error that keeps growing. The size is the newest error, as a share of the actual."""
        grid, (left, start, slope) = self._grid, self._ramp
        run = grid.since(start)
        n, floor = count(grid.known), 1e-12 * total(grid.squares, grid.known)
        holds = n * np.log(np.maximum(self._step, floor) / np.maximum(left, floor)) > _DRIFT_HURDLE
        holds &= (n - 2) * np.log(self._flat / np.maximum(left, floor)) > 12
        newest = run.cells & (grid.columns > grid.last - np.maximum(run.length // 6, 1)[:, None])
        size = grid.bias(newest)
        # It must lead away from the actual, and be most of why the window is as bad as it is.
        holds &= (size * slope > 0) & (np.abs(size) > grid.theil(grid.inside))
        holds &= self._flat - left > 0.12 * total(grid.squares, grid.inside)
        return Match(holds & (run.length >= 4) & np.isfinite(size), run, size)

    @cached_property
    def wild(self) -> Flags:
        """The few pairs that stand far out from the window's others, and make most of its error."""
        grid = self._grid
        n = count(grid.inside)[:, None]
        ordered = -np.sort(np.where(grid.inside, -grid.squares, 0), axis=1)
        rank = np.arange(1, ordered.shape[1] + 1)
        rest = onwards(ordered) - ordered
        apart = ordered / np.maximum(rest / (n - rank), 1e-12 * ordered[:, :1])
        few = (4 * rank <= n) & (rest < 0.4 * ordered.sum(axis=1, keepdims=True))
        # The cut is where the least of them stands furthest from the largest of the others.
        gap = ordered / np.maximum(np.roll(ordered, -1, axis=1), 1e-4 * ordered[:, :1])
        gap = np.where(few & (apart > 13 + np.log(n)) & (gap > 1.5), gap, 0)
        least = grid.at(ordered, gap.argmax(axis=1))[:, None]
        return np.asarray(grid.inside & (grid.squares >= least) & gap.any(axis=1, keepdims=True))

    def spikes(self) -> Match:
        """Two to four wild pairs, which are not just the start or the end of a bias."""
        grid, number = self._grid, count(self.wild)
        span, unbroken = self._spell
        edge = (span.end == grid.last) | ~grid.at(grid.inside, span.start - 1)
        spell = unbroken & (edge | (number > 3))
        holds = (number >= 2) & (number <= MOST_SPIKES) & ~spell
        return Match(holds, span._replace(cells=self.wild), grid.share(self.wild))

    def bad_spell(self) -> Match:
        """Wild pairs in a row, all on one side, with sound ones before and after."""
        grid, (span, unbroken) = self._grid, self._spell
        holds = unbroken & (span.length > 3) & (span.end < grid.last)
        size = grid.bias(span.cells)
        return Match(holds & grid.at(grid.inside, span.start - 1) & np.isfinite(size), span, size)

    @cached_property
    def _spell(self) -> tuple[Stretch, Flags]:
        grid, wild = self._grid, self.wild
        span = grid.spanning(wild)
        one_side = np.abs(total(np.sign(grid.error), wild)) == count(wild)
        return span, one_side & (count(wild) > 0.75 * span.length)
