"""Thionet's diagram: each forecast against its realization, in the acceptance zone."""

from collections.abc import Sequence

import numpy as np

from ..analysis.safe_range import acceptance_zones
from ..metrics.pairs import Floats, Integers, Pairs, concatenated
from .axes import Axis, value_axis
from .chart import Chart, extent

_STEPS = 25


def diagrams(windows: Sequence[Pairs | None]) -> list[Chart | None]:
    """A diagram for each window that has pairs. Solving fifty zones costs little more than one."""
    filled = {at: pairs for at, pairs in enumerate(windows) if pairs and len(pairs.actual)}
    made: list[Chart | None] = [None] * len(windows)
    if filled:
        axes = [_axis(pairs) for pairs in filled.values()]
        ends = np.array([(axis.low, axis.high) for axis in axes])
        xs = np.linspace(ends[:, 0], ends[:, 1], _STEPS, axis=1)
        lows, highs = acceptance_zones(concatenated([*filled.values()]), xs)
        for row, (at, pairs) in enumerate(filled.items()):
            made[at] = chart = Chart(axes[row], axes[row])
            chart.area("zone", xs[row], lows[row], highs[row])
            chart.curve("diagonal", ends[row], ends[row])
            _dots(chart, pairs.actual, pairs.forecast)
    return made


def _axis(pairs: Pairs) -> Axis:
    low, high = extent(pairs.actual, pairs.forecast)
    room = high / 10 - low / 10
    return value_axis(low - room if low < 0 else max(low - room, 0), high + room)


def _dots(chart: Chart, actual: Floats, forecast: Floats) -> None:
    some = slice(None) if len(actual) <= 1500 else _outliers_and_sample(actual, forecast)
    chart.dots("m1" + " thin" * (len(actual) > 60), forecast[some], actual[some])
    chart.dots("newest", forecast[-1:], actual[-1:])


def _outliers_and_sample(actual: Floats, forecast: Floats) -> Integers:
    worst = np.argpartition(np.abs(forecast / 2 - actual / 2), -300)[-300:]
    return np.union1d(worst, np.arange(0, len(actual), len(actual) // 1200 + 1))
