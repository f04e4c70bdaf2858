"""The charts of a series page. The first model is the one that the page is about."""

from collections.abc import Sequence
from math import inf

import numpy as np

from ..metrics.pairs import Floats, Integers
from ..records import Alert, History
from .axes import count_axis, time_axis, value_axis
from .chart import Chart, extent
from .coverage_table import drawn_coverages
from .page_data import PageModel
from .trends import banded
from .wording import period_text, theil_limit

Line = tuple[Integers, Floats]

_LEAST_SHOWN = 48
_FEW = 14
"""Up to this many points, a line shows each of them."""


def lines(history: History, models: Sequence[PageModel]) -> list[Line]:
    """The actuals, then each model's forecasts, all on the basis of the first model's rule."""
    if not models:
        return [(history.actuals.period, history.actuals.latest)]
    lead = models[0]
    actuals = lead.forecasts.own_actuals(lead.history.actuals)
    views = (
        model.forecasts
        if model.history is lead.history
        else lead.history.forecasts[model.name].view(lead.rule.fixed_horizon)
        for model in models
    )
    forecasts = ((view.period, view.value) for view in views)
    return [(actuals.period, actuals.shown(lead.rule.basis.release)), *forecasts]


def _bands(lead: PageModel | None, first: int, last: int) -> list[tuple[Integers, Floats, Floats]]:
    """The periods and the bounds of each interval that is drawn."""
    if lead is None or not lead.forecasts.quantiles:
        return []
    made = lead.forecasts.between(first, last)
    assert made.quantiles
    return [(made.period, *made.quantiles.interval(each)) for each in drawn_coverages(lead)]


def spans(every: Sequence[Line], lead: PageModel | None) -> list[tuple[int, int]]:
    """The periods around the window; then, if that leaves any out, all of them."""
    ends = [int(end) for periods, _ in every if len(periods) for end in (periods[0], periods[-1])]
    if not ends:
        return []
    whole = (min(ends), max(ends))
    if lead is None or lead.window is None or not len(lead.periods):
        return [whole]
    now, length = int(lead.periods[-1]), max(2 * lead.window, _LEAST_SHOWN)
    # A second chart is not worth a few more periods.
    first = whole[0] if now - whole[0] < 1.5 * length else now - length + 1
    read_range = [
        periods[: periods.searchsorted(now + length // 2, "right")] for periods, _ in every
    ]
    near = (first, max(int(periods[-1]) for periods in read_range if len(periods)))
    return [near] if near == whole else [near, whole]


def values_chart(
    history: History,
    every: Sequence[Line],
    lead: PageModel | None,
    span: tuple[int, int],
    safe: bool,
) -> Chart:
    first, last = span
    cuts = [slice(*periods.searchsorted((first, last + 1))) for periods, _ in every]
    shown = [(xs[cut], ys[cut]) for (xs, ys), cut in zip(every, cuts, strict=True)]
    low, high = extent(*(values for _, values in shown))
    if bands := _bands(lead, first, last):
        # Very wide intervals run off the chart rather than flatten the lines.
        (least, most), room = extent(*bands[0][1:]), 1.5 * max(high - low, abs(high) / 10)
        low, high = min(low, max(least, low - room)), max(high, min(most, high + room))
    ahead = lead.verdict.deciding if lead and safe else None
    if lead and ahead and (ahead.rule or lead.rule).basis != lead.rule.basis:
        ahead = None
    if ahead and not (ahead.safe_low <= ahead.safe_high and (ahead.next_period or inf) <= last):
        ahead = None
    if ahead:
        # A wide range runs off the chart rather than flatten the lines.
        room = max(high - low, abs(high) / 10) / 2
        near = [end for end in (ahead.safe_low, ahead.safe_high) if low - room < end < high + room]
        low, high = min([low, *near]), max([high, *near])
    y = value_axis(low, high, ratio=bool(lead and lead.rule.growth))
    chart = Chart(time_axis(history.series.calendar, first, last), y)
    if lead and lead.recent.n[0]:
        scored = lead.recent.periods
        if first < scored[0] or scored[-1] < last:
            chart.box("window", scored[0] - 0.5, scored[-1] + 0.5, -inf, inf)
    for each in history.exclusions:
        start, end = each.periods(history.series.calendar)
        if start <= last and end >= first:
            chart.box("excluded", max(start, first) - 0.5, min(end, last) + 0.5, -inf, inf)
    if len(every[0][0]) and first <= (known := every[0][0][-1]) < last:
        chart.box("now", known + 0.5, known + 0.5, -inf, inf)
    if ahead and ahead.next_period is not None:
        chart.box("safe", ahead.next_period, ahead.next_period, ahead.safe_low, ahead.safe_high)
        if ahead.safe_high > chart.y.high:
            chart.note("beyond", ahead.next_period, inf, "▲", "The range goes on upwards")
        if ahead.safe_low < chart.y.low:
            chart.note("beyond", ahead.next_period, -inf, "▼", "The range goes on downwards")
    for band in bands:
        chart.ribbon("interval", *band)
    thin = " thin" * (last - first > 150)
    for position, (xs, ys) in reversed(list(enumerate(shown))):
        style = f"m{position}" if position else "actual"
        chart.line(style + thin, xs, ys)
        if last - first < _FEW:
            chart.dots(style, xs, ys)
    return chart


def rolling_chart(
    history: History, models: Sequence[PageModel], alerts: Sequence[Alert]
) -> Chart | None:
    known = [model.periods[~np.isnan(model.rolling)] for model in models]
    ends = [int(end) for periods in known if len(periods) for end in (periods[0], periods[-1])]
    if not ends:
        return None
    calendar = history.series.calendar
    first, last = min(ends), max(ends)
    limit = theil_limit(models[0].verdict.headline)
    chart = banded(time_axis(calendar, first, last), [each.rolling for each in models], limit)
    thin = " thin" * (last - first > 150)
    for position, model in reversed(list(enumerate(models, 1))):
        chart.line(f"m{position}{thin}", model.periods, model.rolling)
    by_name = {model.name: model for model in models}
    for alert in alerts:
        if not (alert.definition.has_rule and alert.opened) or alert.model not in by_name:
            continue
        model = by_name[alert.model]
        events = [("opened", "▲", alert.period if alert.since is None else alert.since)]
        events += [("resolved", "■", alert.period)] * (alert.state == "resolved")
        for event, sign, period in events:
            if period is not None and first <= period <= last and len(model.periods):
                row = min(int(model.periods.searchsorted(period)), len(model.periods) - 1)
                title = f"Alert {alert.id} {event}: {period_text(calendar, period)}"
                height = model.rolling[row]
                chart.note(event, period, height if height == height else 0, sign, title)
    return chart


def horizon_chart(models: Sequence[PageModel]) -> Chart | None:
    horizons = [horizon for model in models for horizon in model.horizons.tolist()]
    if len(set(horizons)) < 2:
        return None
    x = count_axis(min(horizons), max(horizons))
    limit = theil_limit(models[0].verdict.headline)
    chart = banded(x, [model.by_horizon for model in models], limit)
    for position, model in reversed(list(enumerate(models, 1))):
        if len(model.horizons) > 1:
            chart.curve(f"m{position}", model.horizons, model.by_horizon)
        if len(model.horizons) < 40:
            chart.dots(f"m{position}", model.horizons, model.by_horizon)
    return chart
