"""A report on request: of chosen series, up to a period, or as things stood on a day."""

from dataclasses import replace
from pathlib import Path

from ..config import Config
from ..errors import UsageError
from ..records import Alert, Series, WindowScore
from ..records.overview import Health, Overview
from ..reports import site
from ..store import alert_log, dated_reports
from .health import health
from .opening import matching_series, open_snapshot
from .past_alerts import alerts_then
from .snapshot import Snapshot
from .undelivered_alerts import undelivered_alerts, undelivered_warning


def write_report(
    config: Config, folder: Path, *, series: str | None, through: str | None, as_of: str | None
) -> Path:
    """Write a report into a folder, and give the path of its first page."""
    with open_snapshot(config, through, as_of) as snapshot:
        moment = min(snapshot.as_of or snapshot.now, snapshot.now).astimezone(config.zone)
        wanted = matching_series(snapshot, series)
        if series is not None and not wanted:
            raise UsageError("There is nothing to report. `theil scores` lists the series.")
        batches = list(snapshot.scored(wanted, moment))
        scores = [score for each in batches for score in each.scores]
        # What is overdue today says nothing of an earlier period.
        gaps = [] if through else [gap for each in batches for gap in each.gaps]
        log = [] if through else _alerts(snapshot, wanted, scores)
        earlier = dated_reports.listed(snapshot.session, config.timezone, written=True)
        # As in the newest report of that day, news is what happened since the one before it.
        before = next(iter([each for each in earlier if each.time <= moment][-2:-1]), None)
        state = Health()
        if not through and not as_of:
            state = health(config, snapshot.session, before.run if before else 0, moment, (), ())
        since = before.time if before else None
        news = [each for each in log if not (each.resolved and since and each.resolved <= since)]
        revised = tuple(each for each in state.revised if each.id in wanted)
        state = replace(
            state, gaps=tuple(gaps), revised=revised, exclusions=tuple(snapshot.exclusions)
        )
        as_of_time = snapshot.as_of and moment
        overview = Overview(moment, scores, news, since, state, as_of=as_of_time, through=through)
        if not through and not as_of:
            unheard = undelivered_alerts(config, snapshot.session, moment)
            overview = replace(overview, undelivered=undelivered_warning(unheard))
        paged = site.worst(overview, config.series_pages) if series is None else wanted.values()
        by_id = {each.id: each for each in paged}
        log = [each for each in reversed(log) if each.opened]
        return site.write(config, folder, overview, snapshot.histories(by_id), log=log, paged=by_id)


def _alerts(
    snapshot: Snapshot, series: dict[int, Series], scores: list[WindowScore]
) -> list[Alert]:
    """The alerts of some series, each in the state that it had at the time."""
    every = alert_log.every(snapshot.session, snapshot.config.timezone)
    mine = [each for each in every if each.series is None or each.series.id in series]
    return alerts_then(snapshot, mine, scores)
