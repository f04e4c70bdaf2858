"""Find the faults of data pipelines: runs of pairs that do not look like forecast errors.

Every test compares the run with the group's other recent pairs. So what is normal for a series,
such as a week with no sale, is not a fault.
"""

from typing import NamedTuple

import numpy as np

from ...metrics.pairs import Flags, Floats
from .grid import PairGrid, Stretch, count, mean, total

_FACTORS = np.array([4, 10, 12, 24, 60, 100, 1e3, 3600, *10.0 ** np.arange(4, 13)])
"""Powers of ten, and the ratios between units of time, such as 12 months to a year."""
_QUIET = 0.35
"""Where the other errors are under this share, one extreme pair is enough evidence."""


class Match(NamedTuple):
    """For each row of a grid: whether a cause fits, where, and its size if it has one."""

    holds: Flags
    stretch: Stretch
    size: Floats | None = None


def _explains(grid: PairGrid, run: Stretch, marks: Flags) -> Flags:
    """Whether a fault makes enough of the error: half if it is over, a quarter if it goes on."""
    return np.where(run.end == grid.last, grid.share(run.cells) >= 0.25, grid.share(marks) >= 0.5)


def zeros(grid: PairGrid) -> Match:
    """Find a run of zero actuals whose chance, going by the other pairs, is under 1 in 1,000."""
    marks = grid.known & (grid.actual == 0)
    run, size = grid.run(marks), np.abs(grid.forecast)
    others = grid.known & ~run.cells
    # A zero that was forecast, as at night, says nothing either way.
    expected = size >= 0.3 * mean(size, grid.known)[:, None]
    alike, surprises = others & expected, count(run.cells & expected)
    seen = count(alike & marks)
    by_habit = np.where(seen > 0, (seen + 1) / (count(alike) + 2), 0)
    by_noise = np.exp(-0.5 * total(size**2, others) / total(grid.squares, others))
    # Where zeros are known, they come in spells, as when an item is out of stock.
    spell = grid.longest_run(marks & others & expected)
    unlikely = np.fmax(by_habit, by_noise) ** (surprises / np.maximum(spell, 1)) < 1e-3
    # With no other pairs to compare, assume sales: only a slow item has no sale for so long.
    lone = (mean(size, run.cells) * grid.unit >= 3) & (run.length > 2 * count(others))
    holds = np.where(count(others & ~marks) < 3, lone, unlikely) & (surprises > 0)
    return Match(holds & _explains(grid, run, marks), run)


def units(grid: PairGrid) -> Match:
    """One side is a round multiple of the other. The size is the forecast over the actual."""
    powers = np.log10(grid.forecast / grid.actual)
    wild = np.isfinite(powers) & (np.abs(powers) > 0.5)
    column = grid.anchor(wild)
    anchor = grid.at(powers, column)[:, None]
    marks = wild & (powers * anchor > 0) & (np.abs(powers) > np.abs(anchor) / 2)
    run = grid.run(marks | (grid.actual == 0), column)
    run = grid.stretch((run.cells & marks).argmax(axis=1), run.end)
    length, others = count(run.cells & marks), grid.known & ~run.cells & ~marks
    ratio = total(np.abs(grid.forecast), run.cells) / total(np.abs(grid.actual), run.cells)
    misfits = np.abs(np.abs(np.log(ratio))[:, None] - np.log(_FACTORS))
    decimal = np.log10(_FACTORS) % 1 == 0
    noise = grid.noise(others)
    slack = np.minimum(0.03 + 3 * np.nan_to_num(noise, nan=0.1) / np.sqrt(length), 0.4)
    allowed = np.where(_FACTORS >= 100, 0.7, slack[:, None])
    allowed = np.where(decimal, allowed, np.where(length >= 3, 0.04, 0)[:, None])
    best = np.where(misfits <= allowed, misfits, np.inf).argmin(axis=1)
    factor = _FACTORS[best]
    size = np.where(ratio > 1, factor, 1 / factor)
    rest = total((grid.forecast / size[:, None] - grid.actual) ** 2, run.cells)
    fits = np.sqrt(rest / total(grid.actual**2, run.cells)) < np.fmax(0.45, 1.5 * noise)
    holds = (misfits <= allowed).any(axis=1) & fits & (length > 0)
    holds &= (noise < _QUIET) | ((length >= 3) & (~(noise > 0.6) | (factor >= 100)))
    # One period of ten times the size, with sound ones after it, may well be a spike.
    holds &= (length > 1) | (run.end == grid.last) | (factor >= 100)
    return Match(holds & _explains(grid, run, marks), run, size)


def sign(grid: PairGrid) -> Match:
    """The forecast is about the negative of the actual."""
    opposite = grid.forecast * grid.actual < 0
    size = np.abs(grid.actual) + np.abs(grid.forecast)
    run = grid.run(opposite | (size < 0.4 * mean(size, grid.known)[:, None]), grid.anchor(opposite))
    marked = run.cells & opposite
    run = grid.spanning(marked)
    rest = total((grid.forecast + grid.actual) ** 2, run.cells)
    fits = rest < 0.4**2 * total(size**2 / 4, run.cells)
    holds = fits & marked.any(axis=1)
    holds &= (
        (grid.noise(grid.known & ~run.cells) < _QUIET)
        | (count(marked) >= 6)
        | ((count(marked) >= 3) & (count(marked) == count(grid.known)))
    )
    return Match(holds & _explains(grid, run, opposite), run)


def frozen(grid: PairGrid, values: Floats) -> Match:
    """One side has begun to repeat its value, and the errors have grown since."""
    steps = grid.known & np.roll(grid.known, 1, axis=1) & (grid.columns > 0)
    repeats = steps & (values == np.roll(values, 1, axis=1))
    found = grid.run(repeats)
    run = grid.stretch(found.start - 1, found.end)
    earlier = grid.before(run) & steps
    seen = count(earlier & repeats)
    chance = (seen + 0.25) / (count(earlier) + 1)
    holds = (count(earlier) >= 3) & (chance**found.length < 0.04)
    # Rounded values repeat by chance, even where none has yet. Among 10,000 series some will.
    moves, step = np.abs(values - np.roll(values, 1, axis=1)), np.zeros(len(values))
    for size in (0.01, 0.1, 1):
        whole = values * grid.unit[:, None] / size
        step[np.isclose(whole, np.rint(whole), rtol=1e-12, atol=0).all(axis=1)] = size
    holds &= (step / (mean(moves, earlier) * grid.unit)) ** found.length < 5e-4
    holds &= found.length > 2 * grid.longest_run(earlier & repeats)
    squares = mean(grid.squares, found.cells)
    holds &= squares > 2 * mean(grid.squares, grid.before(run))
    # Its usual moves must be large enough to explain a good part of the error.
    holds &= mean(moves, earlier) * found.length > 0.1 * np.sqrt(squares)
    return Match(holds & _explains(grid, run, run.cells), run)


def incomplete(grid: PairGrid) -> Match:
    """Only the newest actual is far too small. The size is its share of the forecast."""
    newest = grid.known & (grid.period == grid.period[:, -1:])
    run = grid.since(newest.argmax(axis=1))
    part = total(grid.actual, newest) / total(grid.forecast, newest)
    before = 1 - grid.at(grid.actual / grid.forecast, run.start - 1)
    holds = (part > 0) & (part < 0.7) & (before < (1 - part) / 2)
    holds &= 1 - part > 4.5 * grid.noise(grid.inside & ~newest)
    return Match(holds & _explains(grid, run, newest), run, part)
