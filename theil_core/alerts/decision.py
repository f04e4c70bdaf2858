"""Whether an alert opens, waits, stands or ends."""

import math
from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from ..alert_kinds import CHANGE, SCORE, CloseReason
from ..config import Rule
from ..metrics.limit import Limit, limit_of
from ..records import Series
from ..records.alert import BELOW, GROWTH, Alert
from ..records.window_score import DEPARTED, RAISED
from .worsening import baseline_after


class RuleScore(NamedTuple):
    """A series and model as one rule sees it now."""

    series: Series
    model: str
    rule: Rule
    period: int
    trail: Sequence[float]
    """The metric at each period up to this one; NaN where it is undefined or has too few pairs."""
    judged: int | None = None
    """The value of `period` when it was last judged. None if it never was."""
    detail: str = ""
    cause: str | None = None
    onset: int | None = None
    until: int | None = None
    summary: str | None = None
    departures: Sequence[int] = ()
    """Under a change rule, the level at each point of the trail."""
    altered: CloseReason | None = None
    """Why its pairs have changed since it was last judged, if new data is not the reason."""

    def changed_since(self, alert: Alert) -> bool:
        """Whether the window that an alert was last judged on has another value now."""
        back = self.period - (alert.period or 0)
        return not (
            0 <= back < len(self.trail) and math.isclose(self.trail[-1 - back], alert.value or 0)
        )

    def opens(self, period: int | None = None) -> bool | None:
        """Whether it is in breach, now or at a period; None if that is unknown."""
        return self._crosses(self.rule.limit.value, DEPARTED, period)

    def holds(self, period: int | None = None) -> bool | None:
        """Whether it keeps an alert open."""
        return self._crosses(self.rule.clear_at, RAISED, period)

    def _crosses(self, threshold: float, level: int, period: int | None) -> bool | None:
        back = 0 if period is None else self.period - period
        if not 0 <= back < len(self.trail) or math.isnan(value := self.trail[-1 - back]):
            return None
        if self.rule.kind == "change" and self.departures[-1 - back] < level:
            return False
        return bool(
            limit_of(self.rule.metric, threshold, self.rule.below is not None).crossed(value)
        )


def terms_of(rule: Rule) -> str:
    """The settings of a rule that decide a verdict, as text: not its match or recipients."""
    terms = (rule.clear_at, rule.window, rule.min_points, rule.horizon, rule.release)
    return _terms(rule.limit, rule.kind, rule.growth, *terms, rule.for_periods)


@lru_cache(maxsize=1024, typed=True)
def _terms(limit: Limit, kind: str, growth: int | None, *others: object) -> str:
    return (
        " ".join(map(str, (limit.metric, limit.value, *others)))
        + " change" * (kind == "change")
        + f"{GROWTH}{growth}" * bool(growth)
        + BELOW * limit.below
    )


def decide(alert: Alert | None, score: RuleScore, now: datetime) -> Alert | None:
    """The alert after a new score, or None for no alert. A pending alert that clears is dropped."""
    rule = score.rule
    breach, new_terms = score.opens(), alert is not None and alert.terms != terms_of(rule)
    if alert and new_terms:
        # Judged afresh. An open alert that still holds is not announced a second time.
        if not breach:
            return close(alert if breach is None else _seen(alert, score), "rule_changed", now)
        if alert.state == "pending":
            alert = alert._replace(streak=1, period=score.period, since=score.period)
    if alert and score.altered and not breach and score.changed_since(alert):
        return close(alert if breach is None else _seen(alert, score), score.altered, now)
    if breach is None:
        return alert
    if alert and alert.state == "open":
        if score.holds():
            seen = _seen(alert, score)
            baseline = baseline_after(alert, seen, rule, *_remeasured(alert, score, new_terms))
            return seen if baseline == seen.baseline else seen._replace(baseline=baseline)
        return close(_seen(alert, score), _why_clear(alert, score), now)
    if not breach:
        return None

    streak = _streak(alert, score)
    if alert is None:
        alert = Alert.new(
            SCORE, None, rule=rule.name, series=score.series, model=score.model, since=score.period
        )
    alert = _seen(alert, score)._replace(streak=streak)
    if streak < rule.for_periods:
        return alert
    return alert._replace(state="open", opened=now, opened_value=alert.value)


def close(alert: Alert, reason: CloseReason, now: datetime) -> Alert | None:
    """The alert as resolved for this reason. A pending alert is dropped, which gives None."""
    if alert.state == "pending":
        return None
    return alert._replace(
        state="resolved", resolved=now, reason=reason, owed=bool(alert.recipients)
    )


def _seen(alert: Alert, score: RuleScore) -> Alert:
    rule = score.rule
    return alert._replace(
        kind=(CHANGE if rule.kind == "change" else SCORE).name,
        metric=rule.metric,
        value=float(score.trail[-1]),
        threshold=rule.limit.value,
        period=score.period,
        detail=score.detail,
        cause=score.cause,
        onset=score.onset,
        until=score.until,
        summary=score.summary,
        terms=terms_of(rule),
    )


def _remeasured(alert: Alert, score: RuleScore, new_terms: bool) -> tuple[float | None, bool]:
    """The new value of the window last judged, or None; and whether its measure has changed."""
    if not new_terms and not score.changed_since(alert):
        return None, False
    back = score.period - (alert.period or 0)
    then = score.trail[-1 - back] if 0 <= back < len(score.trail) else math.nan
    if math.isnan(then) and (new_terms or score.altered):
        then = score.trail[-1]
    return None if math.isnan(then) else float(then), new_terms or bool(score.altered)


def _why_clear(alert: Alert, score: RuleScore) -> CloseReason:
    """Why an alert has cleared.

    It is a revision if no period is new, or if the window that was in breach no longer is.
    """
    assert alert.period is not None
    if score.period <= alert.period or score.holds(alert.period) is False:
        return "revised"
    return "recovered"


def _streak(alert: Alert | None, score: RuleScore) -> int:
    """New periods in a row that are in breach. Old history, met on a first run, counts as one."""
    streak, judged = (alert.streak, alert.period) if alert else (0, score.judged)
    if judged is not None:
        for period in range(max(judged, score.period - len(score.trail)), score.period):
            breach = score.opens(period + 1)
            streak = streak if breach is None else streak + 1 if breach else 0
    return max(streak, 1)
