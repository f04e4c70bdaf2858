"""The alerts and the rejected rows, as commands list them."""

from datetime import UTC, datetime

from ..alerts.routing import is_silenced
from ..config import Config
from ..records import Alert
from ..records.run_result import RejectedRow
from ..store import alert_log, pulls
from .opening import open_store
from .undelivered_alerts import undelivered_alerts


def alerts(config: Config, *, every: bool) -> list[tuple[Alert, bool]]:
    """Each alert, and whether a silence covers it."""
    with open_store(config) as store, store.read() as session:
        found = (alert_log.every if every else alert_log.active)(session, config.timezone)
        silences = alert_log.silences(session, datetime.now(UTC))
    return [
        (alert, alert.state != "resolved" and is_silenced(alert, silences))
        for alert in found
        if every or alert.state != "resolved"
    ]


def rejected(config: Config) -> list[RejectedRow]:
    """The source rows that are rejected now."""
    with open_store(config) as store, store.read() as session:
        return pulls.rejected(session)


def undelivered(config: Config) -> dict[int, str]:
    """By id, why nobody has received an open alert."""
    with open_store(config) as store, store.read() as session:
        found = undelivered_alerts(config, session, datetime.now(UTC))
    return {alert.id: reason for alert, reason in found}
