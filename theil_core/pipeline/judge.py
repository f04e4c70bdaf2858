"""The judge stage: opening and closing alerts, and deciding what to say about them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..alert_kinds import ALERT_KINDS, RUN_FAILED, CloseReason
from ..alerts import review
from ..alerts.routing import is_silenced, route, urgency
from ..calendars import Calendar
from ..config import Config
from ..notify.delivery import Delivery
from ..records import DatedReport, Gap, Series
from ..records.alert import Alert, Change
from ..records.run_result import Failure
from ..reports.locations import dated_report_page
from ..store import (
    RunContext,
    Session,
    alert_log,
    dated_reports,
    exclusions,
    names,
    state,
    window_scores,
)
from .lost_messages import without_lost_messages
from .outage import Outage

_OUTAGE = "The store could not be used, or a run could not finish."


@dataclass(frozen=True)
class JudgeResult:
    opened: int = 0
    resolved: int = 0
    open: int = 0
    failure_may_end: bool = False
    """Whether `judge_run` is to close the alert of a failed run, if the report works too."""

    def __add__(self, later: "JudgeResult") -> "JudgeResult":
        return JudgeResult(self.opened + later.opened, self.resolved + later.resolved, later.open)


def judge(context: RunContext, failures: Sequence[Failure], outage: bool) -> JudgeResult:
    """Open and close alerts by the new scores, the gaps and this run's `failures` so far.

    In the same transaction it queues their messages and reserves the report that those link to.
    During an `outage` that was announced without the store, nothing says yet that runs work again.
    """
    zone = context.config.timezone
    with context.write() as session:
        alerts = alert_log.active(session, zone)
        changed = state.read(session).changed
        gaps = window_scores.gaps(session, zone, None if changed else list(ALERT_KINDS))
        outcomes = _review(context, session, alerts, gaps) if changed else []
        failed, failures = _failed_run(alerts), _with_report(session, failures)
        # "Runs work again" waits until the report has worked, unless other news goes out now.
        waits = not failures and (outage or not any(map(_moves, outcomes)))
        if not waits:
            outcomes.append((failed, review.review_run(failed, failures, context.now)))
        result = _apply(context, session, alerts, outcomes, gaps, new_report=changed, retell=True)
        if changed:
            window_scores.record_verdicts(session, context.run)
            state.update(session, changed=False, corrected=False)
        if context.config.email.summary:
            from .queue_summary import queue_summary

            queue_summary(context, session)
    return replace(result, failure_may_end=waits and failed is not None)


def judge_run(
    context: RunContext, failures: Sequence[Failure], ended: Outage | None
) -> JudgeResult:
    """Open or close the alert of a failed run, for what happened after `judge`.

    Either the report has failed or has worked, or the run got through, which `ended` an outage.
    """
    with context.write() as session:
        alerts = alert_log.active(session, context.config.timezone)
        failed = known = _failed_run(alerts)
        if ended and (began := int(ended.since.timestamp())) != state.read(session).outage:
            state.update(session, outage=began)
            known = failed or Alert.new(RUN_FAILED, ended.since, detail=_OUTAGE)
            known = known._replace(recipients=tuple(dict.fromkeys(known.recipients + ended.told)))
        outcome = failed, review.review_run(known, _with_report(session, failures), context.now)
        gaps = window_scores.gaps(session, context.config.timezone, list(ALERT_KINDS))
        return _apply(context, session, alerts, [outcome], gaps, new_report=False, retell=False)


def _moves(outcome: review.BeforeAndAfter) -> bool:
    old, new = outcome
    return new is not None and (old is None or old.state != new.state)


def _failed_run(alerts: Sequence[Alert]) -> Alert | None:
    failed = (each for each in alerts if each.definition is RUN_FAILED and each.state == "open")
    return next(failed, None)


def _with_report(session: Session, failures: Sequence[Failure]) -> list[Failure]:
    error = state.read(session).report_error
    return [*failures, *[Failure("report", error)] * bool(error)]


def _apply(
    context: RunContext,
    session: Session,
    alerts: Sequence[Alert],
    outcomes: Sequence[review.BeforeAndAfter],
    gaps: Sequence[Gap],
    *,
    new_report: bool,
    retell: bool,
) -> JudgeResult:
    """Store the alerts as the review left them, and queue what each recipient is owed.

    With `retell`, that includes the alerts of messages that were lost.
    """
    before = {alert.id: alert for alert in alerts}
    dropped = {old.id for old, new in outcomes if old and not new}
    fresh = sorted(
        (new for old, new in outcomes if new and not old), key=lambda new: urgency(new, "opened")
    )
    after = {key: alert for key, alert in before.items() if key not in dropped}
    after |= {old.id: new for old, new in outcomes if old and new}
    after |= {alert.id: alert for alert in alert_log.assign_ids(session, fresh)}
    moved = [new.state for old, new in outcomes if new and _moves((old, new))]
    still_open = sum(alert.state == "open" for alert in after.values())
    result = JudgeResult(moved.count("open"), moved.count("resolved"), still_open)

    if retell:
        after |= without_lost_messages(context, session, after)
    news = _news(context, session, after, gaps)
    alert_log.save(
        session, [each for key, each in after.items() if each != before.get(key)], list(dropped)
    )
    about_series = any(after[key].series for told in news.values() for key in told)
    report = _dated_report(context, session, result) if new_report or about_series else None
    linked: set[int] = set()
    if news:
        from .queue_digests import queue_digests

        linked = queue_digests(context, session, after, news, report, before)
    if report:
        dated_reports.reserve(session, report, linked)
    return result


def _review(
    context: RunContext, session: Session, live: Sequence[Alert], gaps: Sequence[Gap]
) -> list[review.BeforeAndAfter]:
    config, now = context.config, context.now
    # A series whose scoring failed has stale scores, and waits for the next run.
    stale = set(names.due(session, now))
    live = [alert for alert in live if alert.state != "resolved"]
    live = [alert for alert in live if alert.series and alert.series.id not in stale]
    gaps = [gap for gap in gaps if gap.series.id not in stale]
    altered = _altered(config, session)
    breaches = window_scores.new_breaches(session)
    ids = {key[0] for key in breaches} - stale | {alert.series.id for alert in live if alert.series}
    series = names.series(session, config.timezone, ids)
    present = review.by_key(window_scores.current(session, config.rules, series))
    scores = [alert for alert in live if alert.definition.has_rule]
    missing = [alert for alert in live if not alert.definition.has_rule]
    return [
        *review.review_scores(scores, present, breaches, config.rules, now, altered),
        *review.review_gaps(missing, gaps, present, now, str(config.grace), altered),
    ]


def _news(
    context: RunContext, session: Session, present: dict[int, Alert], gaps: Sequence[Gap]
) -> dict[str, dict[int, Change]]:
    """By recipient, what to say about which alerts. Marks those in `present` as told."""
    recipients = Delivery(context.config).recipients()
    silences = alert_log.silences(session, context.now)
    watchers = {(gap.series.id, gap.model): gap.rules for gap in gaps}
    news: dict[str, dict[int, Change]] = {}
    for key, alert in present.items():
        if is_silenced(alert, silences):
            continue
        rules: tuple[str, ...] = (alert.rule,) if alert.definition.has_rule else ()
        if alert.series and not rules:
            rules = watchers.get((alert.series.id, alert.model), ())
        present[key], told = route(alert, rules, recipients, context.now)
        for recipient, change in told.items():
            news.setdefault(recipient, {})[key] = change
    return news


def _dated_report(context: RunContext, session: Session, judged: JudgeResult) -> DatedReport:
    """This run's dated report. It takes the folder of one that was reserved and never written."""
    config, opened, resolved = context.config, judged.opened, judged.resolved
    folder = f"{context.now:%Y-%m-%d}-run-{context.run}"
    for owed in dated_reports.listed(session, config.timezone, written=False):
        if (config.reports / dated_report_page(owed.folder)).exists():
            dated_reports.mark_written(session, owed.folder)
        else:
            folder, opened, resolved = owed.folder, opened + owed.opened, resolved + owed.resolved
    return DatedReport(
        context.run, context.now, folder, *window_scores.breach_counts(session), opened, resolved
    )


def _altered(config: Config, session: Session) -> review.Altered:
    read_anew, excluded = state.read(session).corrected, exclusions.take_unjudged(session)

    def length(calendar: Calendar) -> str:
        return "daily" if calendar.frequency == "business" else calendar.frequency

    # A change of frequency is not a correction: the old alerts were about other periods.
    lengths = {length(config.calendar(source)) for source in config.actuals}

    def why(series: Series, period: int | None) -> CloseReason | None:
        if series.is_total and series.level not in (config.totals.levels if config.totals else ()):
            return "rule_changed"
        # A total's pairs change with those of any of its series.
        for each in (each for each in excluded if series.is_total or each.covers(series.name)):
            low, high = each.periods(series.calendar)
            if period is None or low <= period <= high:
                return "excluded"
        return "corrected" if read_anew and length(series.calendar) in lengths else None

    return why
