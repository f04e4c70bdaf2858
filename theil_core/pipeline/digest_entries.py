"""The entries of digests. Those that will be shown get a link, a better model and a chart."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..alerts.explaining import Breach, explained_by
from ..alerts.review import by_key, key_of
from ..alerts.routing import urgency
from ..analysis.comparison import compare_history, names_better
from ..config import Rule
from ..ingest.match_sources import pulled_sources
from ..metrics.pairing import Lookup
from ..notify.entry_text import MODEL_COLOURS
from ..notify.events import Event, events_of, is_breach
from ..queries.snapshot import Snapshot
from ..records import DatedReport, History, WindowScore
from ..records.alert import ENTRIES_SHOWN, Alert, Change, DigestEntry, Plot, PlotInterval
from ..reports.locations import link, series_page
from ..scoring.diagnosis_background import looked_at
from ..scoring.totals.grouping import Grouping
from ..store import RunContext, Session, pulls, window_scores

_MOST_PLOTTED = 200
"""Periods in a chart. More could not be read on a phone."""


class DigestEntries:
    def __init__(
        self,
        context: RunContext,
        session: Session,
        alerts: Mapping[int, Alert],
        before: Mapping[int, Alert],
        report: DatedReport | None,
    ) -> None:
        self._context, self._session, self._report = context, session, report
        self._alerts, self._before = alerts, before
        self._scores: Mapping[tuple[int, str, str], WindowScore] = {}
        self._histories: dict[int, History] = {}
        self._better: dict[int, str | None] = {}

    @property
    def paged(self) -> set[int]:
        """The ids of the series to whose pages the entries link."""
        return set(self._histories)

    def for_each(self, news: Mapping[str, Mapping[int, Change]]) -> dict[str, list[DigestEntry]]:
        """By recipient, most urgent first."""
        config, alerts = self._context.config, self._alerts
        named = [alerts[key].series for told in news.values() for key in told]
        found = window_scores.current(
            self._session, config.rules, {each.id: each for each in named if each}
        )
        self._scores, scored = by_key(found), {each.series.id for each in found}
        plain = {
            recipient: self._folded(
                [
                    self._plain(alerts[key], told[key])
                    for key in sorted(told, key=lambda key: urgency(alerts[key], told[key]))
                ]
            )
            for recipient, told in news.items()
        }
        events = {name: events_of(entries)[:ENTRIES_SHOWN] for name, entries in plain.items()}
        shown = (
            entries[0].alert.series
            for theirs in events.values()
            for event in theirs
            for entries in event.examples
        )
        paged = {each.id: each for each in shown if each and each.id in scored}
        snapshot = Snapshot(config, self._session, self._context.now)
        self._histories = {each.series.id: each for each in snapshot.histories(paged)}
        return {name: self._filled(entries, events[name]) for name, entries in plain.items()}

    def _plain(self, alert: Alert, change: Change) -> DigestEntry:
        score = self._scores.get(key_of(alert))
        if score is None or not score.n:
            return DigestEntry(change, alert)
        earlier = (value for value in score.trail[-2::-1].tolist() if not math.isnan(value))
        return DigestEntry(
            change,
            alert,
            previous=next(earlier, None),
            last_actual=score.last_actual,
            last_forecast=score.last_forecast,
            warnings=score.warnings,
            baseline=self._before.get(alert.id, alert).baseline,
            impact=score.impact,
        )

    def _folded(self, entries: list[DigestEntry]) -> list[DigestEntry]:
        """With totals, rank the breaches by their error, and mark those that another explains."""
        config = self._context.config
        if not config.totals:
            return entries
        places = [at for at, each in enumerate(entries) if is_breach(each)]
        ranked = sorted(
            (entries[at] for at in places),
            key=lambda each: (each.change == "reminder", -each.impact),
        )
        grouping = Grouping(
            config, config.totals, pulled_sources(config, pulls.sources(self._session))
        )
        scores: dict[int, WindowScore] = {}
        for entry in ranked:
            if score := self._scores.get(key_of(entry.alert)):
                scores.setdefault(score.series.id, score)
        ids = list(scores)
        tellers = explained_by(
            [Breach.of(each, grouping.holding(each)) for each in scores.values()]
        )
        told_by = {key: ids[at] for key, at in zip(ids, tellers, strict=True) if ids[at] != key}
        for at, entry in zip(places, ranked, strict=True):
            entries[at] = replace(entry, told_by=told_by.get(key_of(entry.alert)[0]))
        return entries

    def _filled(self, entries: Sequence[DigestEntry], events: Sequence[Event]) -> list[DigestEntry]:
        filled = {}
        for event in events:
            for first, *others in event.examples:
                series = first.alert.series
                if series is None or series.id not in self._histories:
                    continue
                page = self._report and series_page(self._report.folder, series)
                address = link(self._context.config, page, first.alert.id) if page else None
                entry = replace(first, link=address)
                score = self._scores.get(key_of(first.alert))
                if first is event.lead and score and score.rule and score.last is not None:
                    history, rule = self._histories[series.id].on(score.rule.basis), score.rule
                    models = [each.alert.model or "" for each in (first, *others)]
                    entry = replace(entry, plot=_plot(history, models, rule, score.last))
                    if first.change != "resolved" and not event.is_folded:
                        entry = replace(
                            entry, better=self._better_model(first.alert, history, rule)
                        )
                filled[first.alert.id] = entry
        return [filled.get(entry.alert.id, entry) for entry in entries]

    def _better_model(self, alert: Alert, history: History, rule: Rule) -> str | None:
        if names_better(alert.cause, rule.metric) and alert.id not in self._better:
            self._better[alert.id] = compare_history(
                history,
                alert.model or "",
                window=rule.window_in(history.series.calendar),
                horizon=rule.fixed_horizon,
                release=rule.basis.release,
            ).better
        return self._better.get(alert.id)


def _plot(history: History, models: Sequence[str], rule: Rule, last: int) -> Plot:
    """The periods that the diagnosis looked at, for the first few models."""
    window = rule.window_in(history.series.calendar)
    length = min(looked_at(window) + 1 if window else _MOST_PLOTTED, _MOST_PLOTTED)
    views = {
        name: history.forecasts[name].view(rule.fixed_horizon)
        for name in list(dict.fromkeys(models))[: len(MODEL_COLOURS)]
        if name in history.forecasts
    }
    actuals = (
        views[models[0]].own_actuals(history.actuals) if models[0] in views else history.actuals
    )
    first = max(last - length + 1, int(actuals.period[0]))
    periods = np.arange(first, last + 1)
    lead, interval = views.get(models[0]), None
    if lead and lead.quantiles and lead.quantiles.coverages:
        promised = rule.limit.definition.promised or 0.8
        coverage = min(lead.quantiles.coverages, key=lambda each: abs(each - promised))
        bounds = (Lookup(lead.period, x).at(periods) for x in lead.quantiles.interval(coverage))
        interval = PlotInterval(coverage, *bounds)
    return Plot(
        interval=interval,
        of_growth=bool(rule.growth),
        first=first,
        actual=Lookup(actuals.period, actuals.shown(rule.basis.release)).at(periods),
        forecasts={
            name: Lookup(each.period, each.value).at(periods) for name, each in views.items()
        },
    )
