"""Simulated records, as the pipeline hands them to reports."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from math import nan

import numpy as np

from theil_core.analysis.diagnosis.diagnose import diagnose_groups
from theil_core.analysis.safe_range import safe_ranges
from theil_core.calendars.calendar import Calendar
from theil_core.config import Rule, load
from theil_core.metrics.bands import bands, exceeds
from theil_core.metrics.kernel import score
from theil_core.records.alert import Alert
from theil_core.records.overview import DatedReport, Health, Overview
from theil_core.records.series import Actuals, Forecasts, History, Series
from theil_core.records.window_score import TRAIL, WindowScore
from theil_core.reports import site
from theil_core.reports.report_data import ReportData

MONTHLY = Calendar("monthly")
NOW = datetime(2025, 4, 2, 7, tzinfo=UTC)
DEFAULT = Rule.model_validate({})


def configured(folder, settings=""):
    """Only the series whose histories a test gives have pages."""
    sources = 'series_pages = 0\n[[actuals]]\nfile = "a.csv"\ncolumns.tags = ["n"]\n'
    sources += '[[forecasts]]\nfile = "f.csv"\n'
    (folder / "theil.toml").write_text(f'frequency = "monthly"\n{settings}\n{sources}')
    return load(folder / "theil.toml")


def history(number, name, actual, calendar=MONTHLY, tags=None, horizons=1, **forecasts):
    """The actuals end with the last complete period. Longer forecasts reach into the future."""
    actual = np.array(actual, dtype=float)
    start = calendar.last_complete(NOW) - len(actual) + 1
    known = ~np.isnan(actual)
    made = {}
    for model, values in forecasts.items():
        period = (start + np.arange(len(values))).repeat(horizons)
        horizon = np.tile(np.arange(1, horizons + 1), len(values))
        value = np.array(values, dtype=float).repeat(horizons) * (1 + 0.02 * (horizon - 1))
        made[model] = Forecasts(period, horizon, value)
    actuals = Actuals((start + np.arange(len(actual)))[known], actual[known], actual[known])
    return History(Series(number, name, calendar, tags or {}), actuals, made)


def simulated(number, name, periods=36, **biases):
    """Seasonal demand, and a forecast for each model that is off by its bias."""
    random = np.random.default_rng(number)
    level = 1000 + 200 * np.sin(np.arange(periods + 3) / 2)
    forecasts = {model: level * (1 + bias) for model, bias in biases.items()}
    actual = level[:periods] * random.normal(1, 0.02, periods)
    tags = {"region": ("North", "South", "West")[number % 3]}
    return history(number, name, actual, tags=tags, horizons=3, **forecasts)


def window_score(history, model, rule=DEFAULT, headline=True):
    terms, calendar = rule or DEFAULT, history.series.calendar
    size = terms.window_in(calendar) or 10**6
    pairs = history.pairs(model, terms.fixed_horizon, terms.release)
    n, ends = int(pairs.window(size).n[0]), pairs.last[0] + np.arange(1 - TRAIL, 1)
    windows = pairs.between(0 * ends, ends - size + 1, ends)
    scores = score(windows)
    found = diagnose_groups(windows, scores, label=calendar.label, noun=calendar.noun)[-1]
    trails = {name: np.where(windows.n >= terms.min_points, scores[name], nan) for name in scores}
    view = history.forecasts[model].view()
    ahead = np.append(view.value[view.period == ends[-1] + 1], nan)[:1]
    kept = pairs.between(0 * ends[:1], ends[-1:] - size + 2, ends[-1:])
    low, high = safe_ranges("theil", kept, ahead, terms.above)
    return WindowScore(
        series=history.series,
        model=model,
        rule=rule,
        headline=headline,
        n=n,
        first=int(pairs.periods[-n]) if n else None,
        last=int(ends[-1]) if n else None,
        band=bands(scores["theil"], windows.n, terms.min_points)[-1],
        value=float(scores[terms.metric][-1]),
        above=bool(rule and exceeds(abs(trails[terms.metric][-1]), terms.above)),
        **{name: float(scores[name][-1]) for name in ("theil", "u2", "me", "mae", "rmse", "mape")},
        trail=trails[terms.metric],
        theil_trail=trails["theil"],
        last_actual=float(pairs.actual[-1]) if n else nan,
        last_forecast=float(pairs.forecast[-1]) if n else nan,
        diagnosis=found.text,
        warnings=found.warnings,
        next_period=int(ends[-1]) + 1 if n else None,
        next_forecast=float(ahead[0]),
        safe_low=float(low[0]) if terms.metric == "theil" else nan,
        safe_high=float(high[0]) if terms.metric == "theil" else nan,
        at_risk=False,
    )


def alert(number, window_score, **changes):
    opened = Alert(
        *(number, "score", window_score.rule.name, window_score.series, window_score.model, "open"),
        *(
            window_score.rule.metric,
            window_score.value,
            window_score.rule.above,
            window_score.last,
            window_score.last,
        ),
        opened=NOW,
        opened_value=window_score.value,
    )
    return opened._replace(**changes)


def overview(histories, rules=(DEFAULT,), **changes):
    """Every breach has an alert that opened just now."""
    scores = [
        window_score(each, model, rule, headline=rule is rules[0])
        for each in histories
        for model in each.forecasts
        for rule in rules
    ]
    alerts = [alert(number, each) for number, each in enumerate(scores, 1) if each.above]
    made = Overview(NOW, scores, alerts, NOW - timedelta(days=30), Health(), run=1)
    return replace(made, **changes)


def dated_report(run):
    time = NOW + timedelta(days=run - 1)
    return DatedReport(run, time, f"{time:%Y-%m-%d}-run-{run}", 1, run % 5, 1, 0)


class Held(ReportData):
    """An overview that is all in memory. Only the series with a history get a page."""

    def __init__(self, whole, histories):
        self.whole, self.drawn = whole, histories
        self.overview = replace(self._read(()), alerts=[x for x in whole.alerts if not x.series])
        self.ids = sorted({each.series.id for each in (*whole.scores, *whole.health.gaps)})
        self.wanted_pages = [x.series.id for x in histories]

    def _read(self, ids):
        def mine(every):
            return [each for each in every if each.series and each.series.id in ids]

        ids, whole = set(ids), self.whole
        health = replace(whole.health, gaps=tuple(mine(whole.health.gaps)))
        return replace(whole, scores=mine(whole.scores), alerts=mine(whole.alerts), health=health)

    def histories(self, series):
        return (each for each in self.drawn if each.series.id in series) if series else ()

    def past_alerts(self, series):
        return []

    def named(self, wanted):
        return []


def publish(config, histories, shown=None, run=1):
    shown = shown or overview(histories)
    reports = [dated_report(each) for each in range(1, run + 1)]
    return site.publish(config, reports[-1], Held(shown, histories), reports, shown.alerts)


def many(count, like):
    """Scores for `count` series, each a copy of one of `like` under its own name."""
    scores = overview(like).scores
    models = len(scores) // len(like)
    return [
        each._replace(series=series)
        for number in range(len(like) + 1, count + 1)
        for series in [replace(like[number % len(like)].series, id=number, name=f"SKU-{number}")]
        for each in scores[number % len(like) * models :][:models]
    ] + scores
