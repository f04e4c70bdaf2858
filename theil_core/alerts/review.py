"""Judging each open or pending alert again, and finding what needs a new alert."""

import json
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from datetime import datetime

from ..alert_kinds import ALERT_KINDS, GAP_KINDS, OVERDUE, RUN_FAILED, CloseReason
from ..config import Rule
from ..config.matching import applies
from ..records import Alert, Gap, Series, WindowScore
from ..records.run_result import Failure
from .decision import RuleScore, close, decide, terms_of

ScoreKey = tuple[int, str, str]
"""A series' id, a model and a rule's name."""
BeforeAndAfter = tuple[Alert | None, Alert | None]
"""An alert before and after."""
Altered = Callable[[Series, int | None], CloseReason | None]
"""Whether a series, or one period of it, is now read differently or newly excluded."""


def key_of(alert: Alert) -> ScoreKey:
    """The key of the window score that an alert is about."""
    return (alert.series.id if alert.series else 0, alert.model or "", alert.rule)


def by_key(scores: Sequence[WindowScore]) -> dict[ScoreKey, WindowScore]:
    """The scores that have a rule, by their keys."""
    return {(each.series.id, each.model, each.rule.name): each for each in scores if each.rule}


def review_scores(
    live: Sequence[Alert],
    scores: Mapping[ScoreKey, WindowScore],
    new_breaches: Mapping[ScoreKey, int | None],
    rules: Sequence[Rule],
    now: datetime,
    altered: Altered,
) -> Iterator[BeforeAndAfter]:
    """Judge the `live` alerts of rules, and the new breaches. Gives each alert before and after.

    `new_breaches` has for each key the period at which it was last judged.
    """
    alerts = {key_of(alert): alert for alert in live}
    for key in alerts.keys() | (new_breaches.keys() & scores.keys()):
        alert, scored = alerts.get(key), scores.get(key)
        if scored and scored.rule and scored.last is not None:
            score = RuleScore(
                series=scored.series,
                model=scored.model,
                rule=scored.rule,
                period=scored.last,
                trail=scored.trail.tolist(),
                judged=new_breaches.get(key),
                detail=scored.diagnosis,
                cause=scored.cause,
                onset=scored.onset,
                until=scored.until,
                summary=scored.summary,
                departures=scored.departures,
                altered=altered(scored.series, None),
            )
            yield alert, decide(alert, score, now)
        elif alert:
            yield alert, close(alert, _why_orphaned(alert, rules, altered), now)


def _why_orphaned(alert: Alert, rules: Sequence[Rule], altered: Altered) -> CloseReason:
    series = alert.series
    assert series and alert.model is not None
    for rule in rules:
        same = rule.name == alert.rule and terms_of(rule) == alert.terms
        if same and applies(rule, series.name, alert.model, series.tags, series.level):
            return altered(series, None) or "withdrawn"
    return "rule_changed"


def review_gaps(
    live: Sequence[Alert],
    gaps: Sequence[Gap],
    scores: Collection[ScoreKey],
    now: datetime,
    grace: str,
    altered: Altered,
) -> Iterator[BeforeAndAfter]:
    """Open, update and close the alerts about missing data. Gives each alert before and after.

    `grace` is the setting of that name. A change to it may close an alert though no data has
    arrived.
    """
    present = {(gap.series.id, gap.model): gap for gap in gaps}
    alerts = {(alert.series.id, alert.model): alert for alert in live if alert.series}
    ids = {series for series, _ in alerts}
    watched = {(key, each) for key, model, _ in scores if key in ids for each in (model, None)}
    for place in present.keys() | alerts.keys():
        gap, alert = present.get(place), alerts.get(place)
        if gap and gap.rules and gap.kind in ALERT_KINDS:
            fresh = Alert.new(
                ALERT_KINDS[gap.kind], now, series=gap.series, model=gap.model, since=gap.period
            )
            yield (
                alert,
                (alert or fresh)._replace(period=gap.period, detail=gap.detail, terms=grace),
            )
        elif alert:
            whole = gap or present.get((place[0], None))
            unwatched = place not in watched or (
                alert.definition is OVERDUE and alert.terms != grace
            )
            reason = GAP_KINDS[whole.kind].closes_as if whole else None
            if alert.series and reason != "ended":
                reason = altered(alert.series, alert.period) or reason
            yield alert, close(alert, reason or ("rule_changed" if unwatched else "recovered"), now)


def review_run(alert: Alert | None, failures: Sequence[Failure], now: datetime) -> Alert | None:
    """The alert about failed runs, after this run's `failures`.

    An outage has one alert, however many runs fail. It is announced again if another part fails.
    """
    if not failures:
        return alert and close(alert, "recovered", now)
    parts = sorted({each.part for each in failures})
    known = json.loads(alert.terms) if alert and alert.terms else parts
    newest_first = sorted(failures, key=lambda each: each.part in known)
    alert = alert or Alert.new(RUN_FAILED, now)
    return alert._replace(
        detail="\n".join(dict.fromkeys(each.text for each in newest_first)),
        terms=json.dumps(parts),
        owed=alert.owed or not set(parts) <= set(known),
    )
