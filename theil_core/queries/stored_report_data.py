"""A report's series, as the last run scored them."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import TypeVar

from .. import process_pool
from ..alerts.routing import is_silenced
from ..config import Config
from ..records import Alert, History, Overview, Series
from ..reports.report_data import ReportData, Share
from ..store import Session, alert_log, names, window_scores
from .snapshot import Snapshot

T = TypeVar("T")

_SHARE = 250
"""The most pages that one job holds in memory."""


class StoredReportData(ReportData):
    def __init__(
        self,
        config: Config,
        overview: Overview,
        now: datetime,
        reading: Callable[[], AbstractContextManager[Session]],
        disconnect: Callable[[], None] | None = None,
    ) -> None:
        """`reading` opens a transaction. If `disconnect` is given, forks share the work."""
        self._config, self._now, self._zone = config, now, config.timezone
        self._reading, self._disconnect = reading, disconnect
        with reading() as session:
            self.ids = names.every_id(session)
            self.pulled = Snapshot(config, session, now).pulled
            self._silences = alert_log.silences(session, now)
            self.overview = replace(
                overview,
                alerts=alert_log.of_runs(session, self._zone, overview.since),
                has_totals=bool(config.totals) and window_scores.any_total(session),
            )

    def _read(self, ids: Collection[int]) -> Overview:
        with self._reading() as session:
            series = names.series(session, self._zone, ids)
            scores = window_scores.current(session, self._config.rules, series)
            alerts = alert_log.of_series(session, self._zone, series, self.overview.since)
            gaps = window_scores.gaps(session, self._zone, ids=ids)
        return replace(
            self.overview,
            scores=scores,
            alerts=alerts,
            health=replace(self.overview.health, gaps=tuple(gaps)),
            silenced=frozenset(each.id for each in alerts if is_silenced(each, self._silences)),
        )

    def histories(self, series: Mapping[int, Series]) -> Iterator[History]:
        with self._reading() as session:
            yield from Snapshot(self._config, session, self._now).histories(series)

    def history_shares(self, series: Mapping[int, Series]) -> Iterator[list[Share]]:
        """Each fork reads its own share, so that no process holds them all."""
        if self._disconnect is None:
            yield from super().history_shares(series)
            return
        every, cores = list(series.items()), process_pool.usable_cores()
        for start in range(0, len(every), cores * _SHARE):
            some = every[start : start + cores * _SHARE]
            shares = (dict(some[at::cores]) for at in range(min(cores, len(some))))
            self._disconnect()
            yield [partial(self.histories, share) for share in shares]

    def past_alerts(self, series: Mapping[int, Series]) -> Sequence[Alert]:
        with self._reading() as session:
            return alert_log.of_series(session, self._zone, series)

    def named(self, wanted: Collection[str]) -> Collection[int]:
        with self._reading() as session:
            return names.ids_named(session, wanted)

    def _run(self, jobs: Sequence[Callable[[], T]]) -> list[T]:
        if self._disconnect is None or len(jobs) < 2:
            return super()._run(jobs)
        self._disconnect()
        return process_pool.run_jobs(jobs)
