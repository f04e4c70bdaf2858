"""A report on request: of chosen series, up to a period, or as things stood on a day."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ..alerts.routing import is_silenced
from ..config import Config
from ..errors import UsageError
from ..records import Alert, History, Series, WindowScore
from ..records.overview import Health, Overview
from ..reports import site
from ..reports.report_data import ReportData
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
        wanted = matching_series(snapshot, series)
        if series is not None and not wanted:
            raise UsageError("There is nothing to report. `theil scores` lists the series.")
        data = _ScoredAfresh(snapshot, wanted)
        if series is not None:
            data.wanted_pages = wanted
        return site.write(config, folder, data)


class _ScoredAfresh(ReportData):
    def __init__(self, snapshot: Snapshot, series: dict[int, Series]) -> None:
        self._snapshot, self._series, self.ids = snapshot, series, list(series)
        self.pulled = snapshot.pulled
        config, session, through = snapshot.config, snapshot.session, snapshot.through
        moment = snapshot.moment.astimezone(config.zone)
        self._silences = [x for x in alert_log.silences(session, moment) if x.created <= moment]
        earlier = dated_reports.listed(session, config.timezone, written=True)
        # As in the newest report of that day, news is what happened since the one before it.
        before = next(iter([each for each in earlier if each.time <= moment][-2:-1]), None)
        since, state, unheard = before.time if before else None, Health(), ""
        if not through and not snapshot.as_of:
            state = health(config, session, before.run if before else 0, moment, (), (), series)
            unheard = undelivered_warning(undelivered_alerts(config, session, moment))
        self.overview = Overview(
            moment,
            [],
            self._then(alert_log.of_runs(session, config.timezone, since)),
            since,
            replace(state, exclusions=tuple(snapshot.exclusions)),
            as_of=snapshot.as_of and moment,
            through=through,
            undelivered=unheard,
            has_totals=any(each.is_total for each in series.values()),
        )

    def _read(self, ids: Collection[int]) -> Overview:
        snapshot, overview = self._snapshot, self.overview
        series = {key: self._series[key] for key in ids}
        batches = list(snapshot.scored(series, overview.time))
        scores = [score for each in batches for score in each.scores]
        # What is overdue today says nothing of an earlier period.
        gaps = () if snapshot.through else tuple(gap for each in batches for gap in each.gaps)
        zone = snapshot.config.timezone
        alerts = self._then(
            alert_log.of_series(snapshot.session, zone, series, overview.since), scores
        )
        return replace(
            overview,
            scores=scores,
            alerts=alerts,
            health=replace(overview.health, gaps=gaps),
            silenced=frozenset(each.id for each in alerts if is_silenced(each, self._silences)),
        )

    def histories(self, series: Mapping[int, Series]) -> Iterable[History]:
        return self._snapshot.histories(series)

    def past_alerts(self, series: Mapping[int, Series]) -> Sequence[Alert]:
        session, zone = self._snapshot.session, self._snapshot.config.timezone
        return self._then(alert_log.of_series(session, zone, series))

    def named(self, wanted: Collection[str]) -> Collection[int]:
        return [key for key, each in self._series.items() if each.name in wanted]

    def _then(self, alerts: Sequence[Alert], scores: Sequence[WindowScore] = ()) -> list[Alert]:
        """The alerts at the snapshot's time. A report `through` an earlier period has none."""
        return [] if self._snapshot.through else alerts_then(self._snapshot, alerts, scores)
