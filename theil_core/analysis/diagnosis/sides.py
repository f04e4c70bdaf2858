"""Which side went wrong: the actual or the forecast."""

from enum import IntEnum

import numpy as np

from ...metrics.pairs import Flags, Floats, Integers
from .grid import PairGrid, count, mean, total


class Side(IntEnum):
    UNKNOWN = 0
    ACTUAL = 1
    FORECAST = 2


def side_by_past(grid: PairGrid, cells: Flags, season: int) -> Integers:
    """The side that broke with its own past in the `cells`, while the other side did not."""
    sound = grid.known & ~cells
    gap, found = mean(np.abs(grid.error), cells), np.zeros(len(cells), np.int64)
    both = np.concatenate([grid.actual, grid.forecast], axis=1)
    twice = np.concatenate([sound, sound], axis=1)
    low = np.where(twice, both, np.inf).min(axis=1, keepdims=True)
    high = np.where(twice, both, -np.inf).max(axis=1, keepdims=True)
    actual, forecast = (
        mean(np.maximum(np.maximum(side - high, low - side), 0), cells)
        for side in (grid.actual, grid.forecast)
    )
    # Part of a season says little of the rest, unless the fault dwarfs all of its swings.
    whole = (count(sound) >= max(season or 12, 4)) | ((high - low)[:, 0] < gap / 2)
    whole &= count(sound) >= 2
    found[whole & (actual > 0.4 * gap) & (actual > 3 * forecast)] = Side.ACTUAL
    found[whole & (forecast > 0.4 * gap) & (forecast > 3 * actual)] = Side.FORECAST
    # A side that fell to nearly zero may be only a little below the range, so test that too.
    smallest = np.where(twice, np.abs(both), np.inf).min(axis=1)
    for side, values in ((Side.ACTUAL, grid.actual), (Side.FORECAST, grid.forecast)):
        sliver = mean(np.abs(values), cells) < smallest / 2
        found[(found == Side.UNKNOWN) & (count(sound) >= 3) & sliver] = side
    if season > 1:
        before = grid.earlier(np.where(sound, grid.actual, np.nan), season)
        found = np.where(found == Side.UNKNOWN, _by_season(grid, cells, before, gap), found)
    by_jump = _by_jump(grid, cells)
    return np.where(by_jump == Side.UNKNOWN, found, by_jump)


def _by_jump(grid: PairGrid, cells: Flags) -> Integers:
    """The side that made a far larger move than usual where the `cells` start, if only one did."""
    start = cells.argmax(axis=1)
    steps = (grid.columns > grid.first[:, None]) & (grid.columns < start[:, None])
    moves = [np.abs(side - np.roll(side, 1, axis=1)) for side in (grid.actual, grid.forecast)]
    usual = np.where(steps, np.maximum(*moves), 0).max(axis=1)
    actual, forecast = (grid.at(each, start) for each in moves)
    known = count(steps) >= 5
    return np.select(
        [
            known & (actual > 1.5 * usual) & (actual > 2.5 * forecast),
            known & (forecast > 1.5 * usual) & (forecast > 2.5 * actual),
        ],
        [Side.ACTUAL, Side.FORECAST],
    )


def _by_season(grid: PairGrid, cells: Flags, before: Floats, gap: Floats) -> Integers:
    tried, asked = ~np.isnan(before) & ~cells, ~np.isnan(before) & cells
    expected = before * (total(grid.actual, tried) / total(before, tried))[:, None]
    reliable = (count(tried) >= 3) & (mean(np.abs(grid.actual - expected), tried) < gap / 3)
    actual, forecast = (
        mean(np.abs(side - expected), asked) for side in (grid.actual, grid.forecast)
    )
    return np.select(
        [reliable & (actual > 2.5 * forecast), reliable & (forecast > 2.5 * actual)],
        [Side.ACTUAL, Side.FORECAST],
    )


def side_by_models(grid: PairGrid, cells: Flags, others: Floats) -> Integers:
    """The actual if the series' other models missed it too; the forecast if they did not."""
    cells = cells & ~np.isnan(others)
    alike = total((others - grid.actual) * grid.error, cells) / total(grid.squares, cells)
    near = total((others - grid.actual) ** 2, cells) < 0.15 * total(grid.squares, cells)
    return np.select([(alike > 0.6) & (alike < 1.6), near], [Side.ACTUAL, Side.FORECAST])
