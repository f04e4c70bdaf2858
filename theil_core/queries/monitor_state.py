"""Whether the monitor itself works, and its counts."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from itertools import product

from cronsim import CronSim

from ..alert_kinds import ALERT_KINDS, GAP_KINDS
from ..config import Config
from ..config.values import interval
from ..records.run_result import LoggedRun
from ..store import Session, counts, pulls, runs, window_scores
from ..store.counts import Counted
from ..text import moment
from .opening import open_store
from .undelivered_alerts import undelivered_alerts, undelivered_warning

_SLACK = timedelta(minutes=15)


@dataclass(frozen=True, kw_only=True)
class MonitorHealth:
    problems: list[str]
    """Why it is not healthy."""
    ended: LoggedRun | None
    """The last run that is over."""
    undelivered: int


@dataclass(frozen=True, kw_only=True)
class MonitorState(MonitorHealth):
    runs: Counted
    series: Counted
    bands: Counted
    alerts: Counted
    gaps: Counted
    messages: Counted
    breaches: int
    rejected: int


def monitor_health(config: Config, now: datetime) -> MonitorHealth:
    """Whether the monitor works. It counts nothing, so it is cheap to ask often."""
    with open_store(config) as store, store.read() as session:
        return _health(config, session, now)


def monitor_state(config: Config, now: datetime) -> MonitorState:
    """The monitor's health and counts.

    Every kind of alert and gap has a count, even 0, so that a chart of them has no holes.
    """
    with open_store(config) as store, store.read() as session:
        alerts: Counted = dict.fromkeys(product(ALERT_KINDS, ("open", "pending")), 0)
        gaps: Counted = dict.fromkeys(product(GAP_KINDS), 0)
        return MonitorState(
            **vars(_health(config, session, now)),
            runs=counts.runs(session),
            series=counts.series(session),
            bands=counts.bands(session),
            alerts=alerts | counts.alerts(session),
            gaps=gaps | counts.gaps(session),
            messages=counts.messages(session),
            breaches=window_scores.breach_counts(session)[1],
            rejected=pulls.rejected_count(session),
        )


def _health(config: Config, session: Session, now: datetime) -> MonitorHealth:
    last = runs.last(session, 2)
    ended = next((each for each in last if each.outcome != "running"), None)
    unheard = undelivered_alerts(config, session, now)
    problems = filter(None, [*_about_runs(config, last, ended, now), undelivered_warning(unheard)])
    return MonitorHealth(problems=list(problems), ended=ended, undelivered=len(unheard))


def _about_runs(
    config: Config, last: list[LoggedRun], ended: LoggedRun | None, now: datetime
) -> Iterator[str]:
    if ended is None:
        yield "No run has ended yet."
        return
    if ended.outcome != "done":
        yield " ".join([f"Run {ended.id} ended as {ended.outcome}.", *ended.errors[:3]])
    began = last[0].started.astimezone(config.zone)
    if now > _stale_from(config, began, ended.duration):
        yield f"The last run began at {moment(began)}, and another should have followed."


def _stale_from(config: Config, began: datetime, usual: timedelta) -> datetime:
    if config.web and config.web.stale_after:
        return began.astimezone(UTC) + config.web.stale_after
    if every := interval(config.schedule):
        due = began.astimezone(UTC) + every
    else:
        due = next(CronSim(config.schedule, began), began).astimezone(UTC)
    return due + _SLACK + 2 * usual
