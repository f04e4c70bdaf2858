"""Finding a forecast that fits the actuals of other periods."""

import numpy as np

from ...calendars.frequencies import Frequency
from ...metrics.pairs import Flags, Floats
from .data_faults import Match
from .grid import PairGrid, count, mean, onwards, total
from .sides import Side, side_by_past

_HURDLE = 3.0
"""Twice the log of the likelihood ratio by which a shift must beat every other pattern."""
_CLOSE = 0.15
"""The most error that the shifted forecast may have."""
_FARTHEST_ZONE = 14
_SEASONS = (4, 7, 12, 24)


def shifted(grid: PairGrid, kind: Frequency | None, otherwise: Floats) -> Match:
    """Find forecasts that are some periods late. The size is that delay, negative if early.

    `otherwise` is the squared error that the best other pattern leaves in all of a row's pairs.
    """
    rows, n, season = len(otherwise), count(grid.known), kind.season if kind else 0
    best, size, start = np.full(rows, -np.inf), np.zeros(rows), np.zeros(rows, np.int64)
    everything = total(grid.squares, grid.known)
    for lag in (lag for lag in _lags(kind) if 4 * abs(lag) <= grid.last + 1):
        squares = (grid.forecast - _partners(grid, lag, season)) ** 2
        paired = ~np.isnan(squares)
        gains = onwards(np.where(paired, grid.squares - squares, 0))
        onset = np.where(grid.known, gains, -np.inf).argmax(axis=1)
        run = grid.since(onset)
        tried = run.cells & paired
        left, before = mean(squares, tried), mean(grid.squares, tried)
        # A pair with no partner is taken to gain as the others do, and no more.
        spared = np.clip(grid.squares - left[:, None], 0, 2 * (before - left)[:, None])
        gain = grid.at(gains, onset) + total(spared, run.cells & ~paired)
        rest = np.maximum(everything - gain, 1e-12 * everything)
        evidence = n * np.log(otherwise / rest) - 2 * np.log(abs(lag))
        # Over many seasons, a smaller gain is beyond doubt.
        share = np.where(run.length >= max(6 * season, 100), 0.65, 0.4)
        fits = (left < share * before) & (left < _CLOSE**2 * mean(grid.actual**2, grid.known))
        if abs(lag) > 3:  # among so many, one would fit a short spell by chance
            fits &= (run.length >= 2 * abs(lag)) & ~(
                left > 3 * mean(grid.squares, grid.before(run))
            )
        if lag > 0:  # the newest actuals have no partner, so a spike among them would vanish
            fits &= (gains[:, -lag] < 0.8 * gain) | (run.length <= lag + 1)
        better = (evidence > best) & fits
        best, size = np.where(better, evidence, best), np.where(better, lag, size)
        start = np.where(better, onset, start)
    start = np.where(start - grid.first <= np.abs(size), grid.first, start)
    run = grid.since(start)
    # After a jump in the actual, a forecast that is on time also fits the earlier actuals.
    side, brief = side_by_past(grid, run.cells, season), run.length <= np.abs(size) + 1
    # Noise as large as the series' moves can mimic a shift.
    hurdle = _HURDLE + 100 * np.maximum(
        np.sqrt(otherwise / total(grid.actual**2, grid.known)) - 0.05, 0
    )
    holds = np.where(brief, (side == Side.FORECAST) & (best > hurdle - _HURDLE), best > hurdle)
    holds &= ~(grid.noise(grid.before(run)) > 2 * _CLOSE)
    holds &= (side != Side.ACTUAL) & (grid.share(run.cells) >= 0.5)
    # Any model that uses the last actual looks late. That is a fault only if it used to be on
    # time, or if the moves that it misses could have been foreseen.
    on_time = _was_on_time(grid, grid.before(run), size)
    early = (size < 0) & (run.length >= 8)
    holds &= early | on_time | (_is_regular(grid, kind) & ~(_smooths(grid) & (size == 1)))
    return Match(holds, run, size)


def reissued(grid: PairGrid) -> Match:
    """Find a forecast that repeated its last values exactly once, and has been late since.

    This shows a delay even in a steady trend, where it would otherwise look like a bias.
    """
    rows = len(grid.known)
    holds, size, start = np.zeros(rows, bool), np.zeros(rows), np.zeros(rows, np.int64)
    repeats = {lag: grid.forecast == grid.earlier(grid.forecast, lag) for lag in (1, 2, 3)}
    every = sum(map(count, repeats.values()))
    for lag, same in repeats.items():
        run = grid.since(same.argmax(axis=1))
        once = (count(same) == every) & (grid.run(same, run.start).length == every)
        once &= (every == np.minimum(lag, run.length)) & (count(grid.before(run)) >= 6)
        left = (grid.forecast - grid.earlier(grid.actual, lag)) ** 2
        once &= total(left, run.cells) < 0.5 * total(grid.squares, run.cells)
        once &= (every > 0) & (grid.share(run.cells) >= 0.5)
        holds, size = holds | once, np.where(once, lag, size)
        start = np.where(once, run.start, start)
    return Match(holds, grid.since(start), size)


def _smooths(grid: PairGrid) -> Flags:
    """Whether the forecast is the last actual plus a part of the last error, as in smoothing."""
    rest, error = grid.forecast - grid.earlier(grid.actual, 1), grid.earlier(grid.error, 1)
    return _likeness(rest, error) > 0.8


def _likeness(one: Floats, other: Floats) -> Floats:
    both = ~np.isnan(one + other)
    return total(one * other, both) / np.sqrt(total(one**2, both) * total(other**2, both))


def _partners(grid: PairGrid, lag: int, season: int) -> Floats:
    """The actual `lag` periods before each pair. A future one is estimated from last season."""
    actuals = grid.earlier(grid.actual, lag)
    if lag > 0 or season + lag <= 0:
        return actuals
    before = grid.earlier(grid.actual, season)
    growth = total(grid.actual, ~np.isnan(before)) / total(before, ~np.isnan(before))
    expected = grid.earlier(grid.actual, season + lag) * growth[:, None]
    return np.where(np.isnan(actuals), expected, actuals)


def _lags(kind: Frequency | None) -> list[int]:
    steps = {1, 2, 3}
    if kind and kind.seconds:
        hour = 3600 // kind.seconds
        steps |= {*range(hour, _FARTHEST_ZONE * hour + 1, hour), 24 * hour, 11 * hour // 2}
    return [lag for step in sorted(steps) for lag in (step, -step)]


def _was_on_time(grid: PairGrid, sound: Flags, lags: Floats) -> Flags:
    behind = np.full(sound.shape, np.nan)
    for lag in np.unique(lags[lags != 0]).astype(int).tolist():
        behind[lags == lag] = (grid.forecast - grid.earlier(grid.actual, lag))[lags == lag] ** 2
    cells = sound & ~np.isnan(behind)
    evidence = count(cells) * np.log(total(behind, cells) / total(grid.squares, cells))
    return (count(cells) >= 4) & (evidence > 3 * _HURDLE)


def _is_regular(grid: PairGrid, kind: Frequency | None) -> Flags:
    """Whether the actual's moves are like those of a period or a season before."""
    moves = grid.actual - grid.earlier(grid.actual, 1)
    moves -= mean(moves, ~np.isnan(moves))[:, None]
    regular = np.zeros(len(moves), bool)
    if kind and kind.seconds:  # noise may hide the moves, but not the shape of the day
        level = np.where(grid.known, grid.actual - mean(grid.actual, grid.known)[:, None], np.nan)
        day, half = (_likeness(level, grid.earlier(level, kind.season // each)) for each in (1, 2))
        regular = day > half + 0.3
    for lag in {1, *([kind.season] if kind else _SEASONS)}:
        earlier = grid.earlier(moves, lag)
        n = count(~np.isnan(moves + earlier))
        regular |= (_likeness(moves, earlier) > np.maximum(0.6, 2.2 / np.sqrt(n))) & (n >= 5)
    return regular
