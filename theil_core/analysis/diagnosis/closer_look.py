"""The one cause that explains each group best: a fault of the data first, then a pattern."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ...calendars.frequencies import Frequency
from ...causes import Cause
from ...metrics.pairs import Flags, Floats, Integers, Pairs
from . import data_faults
from .data_faults import Match
from .grid import PairGrid, Stretch, count, onwards, total
from .patterns import ErrorPatterns, Pattern
from .shapes import ErrorShapes
from .sides import Side, side_by_models, side_by_past
from .time_shift import reissued, shifted


@dataclass(frozen=True, kw_only=True)
class Background:
    """What a run knows beyond the windows. Each part may be left out."""

    history: Pairs | None = None
    """The same groups, with earlier pairs."""
    periods: int = 0
    """How far back the history is looked at, the window included."""
    revised: Mapping[int, str] = field(default_factory=dict)
    """The groups that would pass but for revisions of the actuals, each with its diagnosis."""
    others: Callable[[Integers, Integers], Floats] | None = None
    """The mean forecast of a series' other models for some groups and periods, or NaN."""


class Finding(NamedTuple):
    """The cause found for one group. If `cause` is None, the window's pattern is used instead."""

    cause: Cause | None
    start: int
    end: int
    """The first and last period that the cause is about."""
    ongoing: bool
    throughout: bool
    """Whether it reaches back to the first pair that was looked at."""
    size: float
    actual: float
    forecast: float
    """`actual` and `forecast` are those of the period `end`."""
    spikes: tuple[int, ...]
    side: Side
    side_by_models: Side
    fine: int
    """How many of the newest pairs are within the threshold again."""
    fine_theil: float
    earlier: int
    """How many pairs come before the window."""
    earlier_theil: float
    earlier_bias: float
    """Their mean error, as a share of their actuals."""
    rest_theil: float
    """`theil` of the window without the pairs that the cause is about."""


def findings(
    grid: PairGrid,
    patterns: ErrorPatterns,
    ends: Integers,
    background: Background,
    kind: Frequency | None,
    threshold: float,
) -> Iterator[tuple[int, Finding]]:
    """Yield each group of a grid with the first cause that fits it.

    `patterns` are those of the groups' windows, and `ends` the rows at which the windows stop.
    """
    shapes, season = ErrorShapes(grid), kind.season if kind else 0
    window = _of_pattern(grid, patterns, ends)
    revised = np.isin(grid.groups, list(background.revised))
    stuck_actual = data_faults.frozen(grid, grid.actual)
    short, grown = data_faults.incomplete(grid), shapes.grown_bias()
    # A forecast that jumped up also makes the actual look too small.
    whole = side_by_past(grid, short.stretch.cells, season) == Side.FORECAST
    matches: list[tuple[Cause | None, Match]] = [
        ("zeros", data_faults.zeros(grid)),
        ("units", data_faults.units(grid)),
        ("sign", data_faults.sign(grid)),
        ("revised", Match(revised, window)),
        ("frozen", data_faults.frozen(grid, grid.forecast)._replace(size=np.zeros(len(ends)))),
        ("frozen", stuck_actual._replace(size=np.ones(len(ends)))),
        ("shifted", shifted(grid, kind, shapes.unexplained)),
        ("shifted", reissued(grid)),
        ("incomplete", short._replace(holds=short.holds & ~whole)),
        ("outlier", shapes.spikes()),
        ("high", shapes.bad_spell()),
        ("drift", shapes.drift()),
        ("high", grown._replace(holds=grown.holds & (patterns.pattern == Pattern.BIAS))),
        (None, Match(np.ones(len(ends), bool), window)),
    ]
    chosen = np.argmax([match.holds for _, match in matches], axis=0)
    rows, nothing = np.arange(len(chosen)), np.full(len(chosen), np.nan)
    run = Stretch(
        *(
            np.array(part)[chosen, rows]
            for part in zip(*(m.stretch for _, m in matches), strict=True)
        )
    )
    size = np.array([nothing if m.size is None else m.size for _, m in matches])[chosen, rows]
    by_models = np.zeros(len(rows), np.int64)
    if background.others:
        groups = np.broadcast_to(grid.groups[:, None], run.cells.shape)
        others = np.full(run.cells.shape, np.nan)
        others[run.cells] = background.others(groups[run.cells], grid.period[run.cells])
        by_models = side_by_models(grid, run.cells, others / grid.unit[:, None])
    fine, earlier = _fine_again(grid, run, threshold), grid.known & ~grid.inside
    causes = [matches[each][0] for each in chosen.tolist()]
    columns: dict[str, list[Any]] = {
        "cause": causes,
        "start": grid.at(grid.period, run.start).tolist(),
        "end": grid.at(grid.period, run.end).tolist(),
        "ongoing": (run.end == grid.last).tolist(),
        "throughout": (run.start <= grid.first).tolist(),
        "size": size.tolist(),
        "actual": (grid.at(grid.actual, run.end) * grid.unit).tolist(),
        "forecast": (grid.at(grid.forecast, run.end) * grid.unit).tolist(),
        "spikes": [
            tuple(grid.period[row, run.cells[row]].tolist()) if cause == "outlier" else ()
            for row, cause in enumerate(causes)
        ],
        "side": side_by_past(grid, run.cells, season).tolist(),
        "side_by_models": by_models.tolist(),
        "fine": count(fine).tolist(),
        "fine_theil": grid.theil(fine).tolist(),
        "earlier": count(earlier).tolist(),
        "earlier_theil": grid.theil(earlier).tolist(),
        "earlier_bias": grid.bias(earlier).tolist(),
        "rest_theil": grid.theil(grid.inside & ~run.cells).tolist(),
    }
    found = map(Finding._make, zip(*(columns[name] for name in Finding._fields), strict=True))
    return zip(grid.groups.tolist(), found, strict=True)


def _of_pattern(grid: PairGrid, patterns: ErrorPatterns, ends: Integers) -> Stretch:
    """The pairs that each window's pattern is about."""
    at, pattern = grid.last + 1 - (ends - patterns.row), patterns.pattern
    starts = np.isin(pattern, (Pattern.BIAS_SINCE, Pattern.OUTLIER))
    stops = np.isin(pattern, (Pattern.BIAS_UNTIL, Pattern.OUTLIER))
    return grid.stretch(
        np.where(starts, at, grid.inside.argmax(axis=1)), np.where(stops, at, grid.last)
    )


def _fine_again(grid: PairGrid, run: Stretch, threshold: float) -> Flags:
    """Mark the newest pairs, if they are within the threshold and none is far beyond it.

    Pairs that directly follow the end of the cause need no more. Others must be too many and too
    good to be luck.
    """
    level = np.sqrt(onwards(grid.actual**2) / (grid.last + 1 - grid.columns))
    bad = (np.abs(grid.error) > 1.5 * threshold * np.maximum(np.abs(grid.actual), level)) | (
        ~grid.inside | (run.cells & (run.end < grid.last)[:, None])
    )
    start = grid.last + 1 - bad[:, ::-1].argmax(axis=1)
    cells = grid.since(np.where(bad.any(axis=1), start, grid.last + 1))
    theil, whole = grid.theil(cells.cells), grid.theil(grid.inside)
    many = (cells.length >= np.maximum(count(grid.inside) / 4, 3)) & (theil < 0.5 * whole)
    holds = (theil <= threshold) & (whole > threshold) & (many | (cells.start == run.end + 1))
    return np.asarray(
        cells.cells & holds[:, None] & (total(grid.actual**2, cells.cells) > 0)[:, None]
    )
