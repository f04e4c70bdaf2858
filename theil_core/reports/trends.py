"""Accuracy over time, for all series of one calendar."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from math import inf
from operator import attrgetter

import numpy as np

from ..calendars import Calendar
from ..metrics.bands import BREACH, GOOD, exceeds
from ..metrics.pairs import Floats, joined_ranges
from ..records import WindowScore
from .axes import Axis, time_axis, to_infinity, value_axis
from .chart import Chart, Layer, extent
from .model_status import ModelStatus

_LONGEST = 60
_INFINITE = 1e300
"""Stands in for infinity, between which and a number a percentile would be NaN."""


@dataclass(frozen=True)
class Trend:
    calendar: Calendar
    first: int
    last: int
    newest: int
    """The last period of any series; `last` is the last that most of them reach."""
    medians: tuple[float, float]
    """At the first period and the last, as are the counts."""
    scored: tuple[int, int]
    above: tuple[int, int]
    typical: Chart
    over: Chart


Trails = dict[tuple[Calendar, bool], dict[int, list[Floats]]]
"""By calendar, whether they have ended, and period: the coefficients of some forecasts."""


def trails_of(verdicts: Sequence[ModelStatus]) -> Trails:
    """A coefficient of growth is of another size altogether, and is left out."""
    members: dict[tuple[Calendar, bool], list[WindowScore]] = defaultdict(list)
    scored = (each for each in verdicts if each.headline.n and not each.headline.limit.growth)
    for key, alike in groupby(scored, attrgetter("headline.series.calendar", "ended")):
        members[key].extend(each.headline for each in alike)
    return {key: _by_period(scores) for key, scores in members.items()}


def _by_period(scores: list[WindowScore]) -> dict[int, list[Floats]]:
    trails = [score.theil_trail for score in scores]
    ends = np.array([score.last for score in scores]) + 1
    values = np.concatenate(trails)
    periods = joined_ranges(ends - np.array([len(trail) for trail in trails]), ends)
    known = np.flatnonzero(~np.isnan(values))
    known = known[np.argsort(periods[known], kind="stable")]
    every, starts = np.unique(periods[known], return_index=True)
    columns = np.split(np.minimum(values[known], _INFINITE), starts)[1:]
    return {period: [column] for period, column in zip(every.tolist(), columns, strict=True)}


def merged_trails(parts: Iterable[Trails]) -> Trails:
    """Those of several parts of a project as one."""
    found: Trails = {}
    for part in parts:
        for key, periods in part.items():
            mine = found.setdefault(key, {})
            for period, columns in periods.items():
                mine.setdefault(period, []).extend(columns)
    return found


def trends(trails: Trails) -> list[Trend]:
    """The calendar with most series first. Ended series count only if there are no others."""
    all_ended = all(ended for _, ended in trails)
    found = (
        _trend(calendar, periods)
        for (calendar, ended), periods in trails.items()
        if periods and ended == all_ended
    )
    return sorted(found, key=lambda trend: -max(trend.scored))


def banded(x: Axis, lines: Sequence[Floats], limit: float = BREACH) -> Chart:
    """An empty chart of `theil` on its bands, with room for these lines."""
    y = value_axis(0, max(1.03 * extent(*lines)[1], 1.2 * limit, 1.2 * BREACH), ratio=True)
    y = to_infinity(y) if any(inf in line for line in lines) else y
    return Chart(x, y, list(_bands(y, limit)))


@lru_cache(maxsize=256)
def _bands(y: Axis, limit: float) -> tuple[Layer, ...]:
    chart = Chart(Axis(0, 1, ()), y)
    for style, low, high in (("good", 0, GOOD), ("watch", GOOD, BREACH), ("breach", BREACH, inf)):
        chart.box(f"band {style}", -inf, inf, low, high)
    chart.box("limit", -inf, inf, limit, limit)
    return tuple(chart.layers)


def _trend(calendar: Calendar, periods: dict[int, list[Floats]]) -> Trend:
    every = np.array(sorted(periods))
    counts = np.array([sum(map(len, periods[period])) for period in every.tolist()])
    # Leave out periods that few series reach: those few would seem to stand for all.
    xs = every[counts * 2 >= counts.max()]
    breaks = np.flatnonzero(np.diff(xs) > 1)
    xs = xs[breaks[-1] + 1 if len(breaks) else 0 :][-_LONGEST:]
    columns = [np.concatenate(periods[period]) for period in xs.tolist()]
    quartiles = np.array([np.percentile(each, (25, 50, 75)) for each in columns]).T
    lows, medians, highs = np.where(quartiles > _INFINITE / 10, inf, quartiles)
    above = [int(exceeds(each, BREACH).sum()) for each in columns]
    x = time_axis(calendar, int(xs[0]), int(xs[-1]))
    # A wide spread runs off the chart rather than flatten the median.
    typical = banded(x, [medians, np.minimum(highs, max(4 * extent(medians)[1], 0.4))])
    typical.area("spread", xs, lows, highs)
    typical.line("actual", xs, medians)
    typical.dots("actual", xs[-1:], medians[-1:])
    over = Chart(x, value_axis(0, max(*above, 4), whole=True))
    for period, count in zip(xs.tolist(), above, strict=True):
        over.box("bar", period - 0.32, period + 0.32, 0, count)
    return Trend(
        calendar,
        int(xs[0]),
        int(xs[-1]),
        int(every[-1]),
        (medians[0], medians[-1]),
        (len(columns[0]), len(columns[-1])),
        (above[0], above[-1]),
        typical,
        over,
    )
