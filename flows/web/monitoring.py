"""What watchers of the monitor ask: /healthz and /metrics."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import TypeVar

from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from starlette.responses import JSONResponse, Response

from theil_core.config import Config
from theil_core.errors import TheilError
from theil_core.pipeline import outage
from theil_core.queries.monitor_state import (
    MonitorHealth,
    MonitorState,
    monitor_health,
    monitor_state,
)

from .served_project import ServedProject

T = TypeVar("T", bound=MonitorHealth)


def healthz(project: ServedProject) -> Response:
    """200 if the last run is recent and sound, else 503 with the reasons."""
    state, problems = _state(project, monitor_health)
    run = state and state.ended
    last = run and {
        "run": run.id,
        "started": run.started.astimezone(project.config.zone).isoformat(timespec="seconds"),
        "outcome": run.outcome,
    }
    body = {"status": "failing" if problems else "ok", "problems": problems, "last_run": last}
    return JSONResponse(body, 503 if problems else 200)


def metrics(project: ServedProject) -> Response:
    """In Prometheus' text format. With no store, it still says that the monitor is not healthy."""
    registry = CollectorRegistry()
    registry.register(_Counts(*_state(project, monitor_state)))
    return Response(generate_latest(registry), media_type="text/plain; version=0.0.4")


def _state(
    project: ServedProject, read: Callable[[Config, datetime], T]
) -> tuple[T | None, list[str]]:
    try:
        config = project.stored()
        state = read(config, datetime.now(UTC))
    except TheilError as error:
        return None, [project.config.redact(str(error))]
    problems = list(map(config.redact, state.problems))
    if outage.ongoing(config):
        problems.append("A run could not finish, and none has worked since.")
    return state, problems


@dataclass(eq=False)
class _Counts(Collector):
    state: MonitorState | None
    problems: list[str]

    def collect(self) -> Iterator[Metric]:
        yield GaugeMetricFamily("theil_healthy", "1 if /healthz is ok.", not self.problems)
        if (state := self.state) is None:
            return
        if run := state.ended:
            for name, text, value in (
                ("timestamp_seconds", "When the last run began.", run.started.timestamp()),
                ("duration_seconds", "How long it took.", run.duration.total_seconds()),
                ("success", "1 if it had no error.", run.outcome == "done"),
            ):
                yield GaugeMetricFamily(f"theil_last_run_{name}", text, value)
        for family, name, text, labels, counts in (
            (CounterMetricFamily, "runs", "Runs that have ended.", ["outcome"], state.runs),
            (GaugeMetricFamily, "series", "Series and totals scored.", ["level"], state.series),
            (GaugeMetricFamily, "forecasts", "Series and models.", ["level", "band"], state.bands),
            (GaugeMetricFamily, "alerts", "Alerts not resolved.", ["kind", "state"], state.alerts),
            (GaugeMetricFamily, "gaps", "Missing data.", ["kind"], state.gaps),
            (GaugeMetricFamily, "messages", "Messages so far.", ["state"], state.messages),
        ):
            metric = family(f"theil_{name}", text, labels=labels)
            for values, count in sorted(counts.items()):
                metric.add_metric(values, count)
            yield metric
        for name, text, count in (
            ("breaches", "Series and models in breach.", state.breaches),
            ("undelivered_alerts", "Open alerts that nobody has received.", state.undelivered),
            ("rejected_rows", "Source rows that stand rejected.", state.rejected),
        ):
            yield GaugeMetricFamily(f"theil_{name}", text, count)
