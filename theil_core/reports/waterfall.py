"""How each period's forecast changed from issue to issue: the planners' table, and a chart."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..metrics.bands import BREACH, GOOD, exceeds
from ..metrics.pairing import Lookup
from ..metrics.pairs import Floats, Integers, Pairs
from ..records import History
from ..records.series import Forecasts
from .axes import time_axis, value_axis
from .chart import Chart, extent
from .page_data import PageModel
from .periods_table import number_format

_PAST, _AHEAD, _ISSUES = 8, 4, 24
_NEARLY_ALL = 0.95
_SLOT = 0.7
"""The part of a period's width across which its issues are laid."""


class Cell(NamedTuple):
    text: str
    tone: str = ""
    """"high" or "low" against the actual, and "far" too beyond 10%."""
    error: float | None = None


@dataclass(frozen=True, kw_only=True)
class Waterfall:
    periods: list[int]
    issues: list[tuple[int, list[Cell]]]
    """The period in which each was made, oldest first, with a cell for each of `periods`."""
    actuals: list[str]
    left_out: int
    """Earlier issues."""
    chart: Chart
    has_partial: bool


def waterfall(history: History, model: PageModel) -> Waterfall | None:
    """Around the model's newest pair. None if no period there was forecast more than once."""
    release = model.rule.basis.release
    history = history if model.rule.growth else model.history  # it shows the figures as issued
    made = history.forecasts[model.name]
    distinct = np.unique(made.period)
    known = int(distinct.searchsorted(model.periods[-1], "right")) if len(model.periods) else 0
    end = min(max(known + _AHEAD, _PAST + _AHEAD), len(distinct))
    periods = distinct[max(end - _PAST - _AHEAD, 0) : end]
    if not len(periods):
        return None
    made = made.between(int(periods[0]), int(periods[-1]))
    if len(made.period) == len(periods):
        return None
    issues, pairs = (
        np.unique(made.period - made.horizon + 1),
        made.pairs(history.actuals, release),
    )

    def grid(rows: Forecasts | Pairs, numbers: Floats) -> Floats:
        assert rows.period is not None and rows.horizon is not None
        cells = np.full((len(issues), len(periods)), np.nan)
        cells[
            issues.searchsorted(rows.period - rows.horizon + 1), periods.searchsorted(rows.period)
        ] = numbers
        return cells

    values, counts = grid(made, made.value), grid(made, made.series_counts())
    # An issue of a total may cover only some of its series. Its pair has their actual.
    partial = counts < _NEARLY_ALL * np.nanmax(counts, axis=0)
    with np.errstate(all="ignore"):
        errors = grid(pairs, (pairs.forecast - pairs.actual) / np.abs(pairs.actual))
    own = history.forecasts[model.name].view(model.rule.fixed_horizon).own_actuals(history.actuals)
    actuals = Lookup(own.period, own.shown(release)).at(periods)
    form = number_format(np.vstack([values, actuals]))
    rows = [
        (issue, [_cell(value, off, some, form) for value, off, some in zip(*columns, strict=True)])
        for issue, *columns in zip(issues.tolist(), values, errors, partial, strict=True)
    ]
    return Waterfall(
        periods=periods.tolist(),
        issues=rows[-_ISSUES:],
        actuals=[_cell(each, np.nan, False, form).text for each in actuals],
        left_out=max(len(rows) - _ISSUES, 0),
        chart=_chart(history, periods, issues, np.where(partial, np.nan, values), actuals),
        has_partial=bool(partial.any()),
    )


def _cell(value: float, error: float, partial: bool, form: str) -> Cell:
    text = "" if np.isnan(value) else f"{'* ' * bool(partial)}{value:{form}}"
    if np.isnan(error):
        return Cell(text)
    tone = ("high" if error > 0 else "low") + " far" * bool(exceeds(abs(error), BREACH))
    return Cell(text, tone if exceeds(abs(error), GOOD) else "", float(error))


def _chart(
    history: History, periods: Integers, issues: Integers, values: Floats, actuals: Floats
) -> Chart:
    """In each period's place, its forecasts from the earliest to the last, over its actual."""
    x = time_axis(history.series.calendar, int(periods[0]) - 1, int(periods[-1]) + 1)
    chart = Chart(x, value_axis(*extent(values.ravel(), actuals)))
    for period, column, actual in zip(periods.tolist(), values.T, actuals, strict=True):
        if not np.isnan(actual):
            chart.curve("actual", period + _SLOT * np.array([-0.6, 0.6]), np.full(2, actual))
        made = ~np.isnan(column)
        if not made.any():  # a lone quantile gives no forecast
            continue
        lead = (issues[made][-1] - issues[made]).astype(float)
        xs = period + _SLOT * (0.5 - lead / lead[0] if lead[0] else lead)
        chart.curve("m1", xs, column[made])
        if len(xs) < 8:
            chart.dots("m1 thin", xs[:-1], column[made][:-1])
        chart.dots("m1", xs[-1:], column[made][-1:])
    return chart
