"""/healthz and /metrics."""

from datetime import UTC, datetime, timedelta

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support.ports import free_port
from tests.support.web import Site
from tests.web.conftest import fill
from theil_core.queries.monitor_state import monitor_state


def metrics_of(site):
    families = text_string_to_metric_families(site.get("metrics").text)
    return {
        " ".join([each.name, *each.labels.values()]): each.value
        for family in families
        for each in family.samples
    }


def test_it_is_healthy_only_after_a_recent_and_sound_run(site_on_each_store):
    site, project = site_on_each_store, site_on_each_store.project

    def problems():
        assert metrics_of(site)["theil_healthy"] == 0
        return " ".join(site.get("healthz", 503).json()["problems"])

    assert "another should have followed" in problems()
    project.now = datetime.now(UTC) - timedelta(minutes=1)
    project.run()
    assert site.get("healthz").json()["last_run"]["run"] == 2
    counts = metrics_of(site)
    assert counts["theil_last_run_timestamp_seconds"] == pytest.approx(project.now.timestamp())
    assert (
        counts.items()
        >= {
            "theil_healthy": 1,
            "theil_runs_total done": 2,
            "theil_series series": 2,
            "theil_forecasts breach series": 2,
            "theil_forecasts good series": 1,
            "theil_breaches": 2,
            "theil_alerts score open": 2,
            "theil_alerts run_failed open": 0,
            "theil_gaps ended": 2,
            "theil_messages sent": 1,
        }.items()
    )
    project.sql("alter table actuals rename to gone")
    project.run(errors=True)
    assert "Run 3 ended as" in problems() and "actuals" in problems()
    assert metrics_of(site)["theil_last_run_success"] == 0


def test_healthz_works_out_no_counts(project, monkeypatch):
    project.now = datetime.now(UTC)
    project.pairs([100] * 3, [150] * 3)
    project.run()
    for name in ("counts", "window_scores", "pulls"):
        monkeypatch.delattr(f"theil_core.queries.monitor_state.{name}")
    with Site(project) as site:
        assert site.get("healthz").json()["status"] == "ok"


def test_an_alert_that_nobody_received_and_a_lost_store_are_unhealthy(project):
    project.now = datetime.now(UTC)
    email = f'[email]\nhost = "127.0.0.1"\nport = {free_port()}\nfrom = "a@example.com"\n'
    project.configure(end=email + 'to = "b@example.com"')
    project.pairs([100] * 3, [150] * 3)
    project.run(errors=None)
    with Site(project) as site:
        assert "nobody has received" in site.get("healthz", 503).text
        assert metrics_of(site)["theil_undelivered_alerts"] == 1
        (project.folder / "theil.db").write_text("damaged" * 1000)
        assert "not a database" in site.get("healthz", 503).text
        assert metrics_of(site) == {"theil_healthy": 0}


@pytest.mark.parametrize(
    ("top", "web", "hours"),
    [
        ("", "", 24),
        ('schedule = "2h"', "", 2),
        ('schedule = "0 7 * * 5"', "", 120),
        ("", 'stale_after = "8d"', 192),
    ],
)
def test_recent_follows_the_schedule(project, top, web, hours):
    """The run is on a Sunday at seven."""
    config = fill(project, top, f"[web]\n{web}").config
    due = project.now + timedelta(hours=hours)
    assert monitor_state(config, due - timedelta(minutes=1)).problems == []
    assert len(monitor_state(config, due + timedelta(minutes=20)).problems) == 1
