"""The open alerts that nobody has received."""

from collections.abc import Sequence
from datetime import datetime

from ..alerts.routing import is_silenced
from ..alerts.undelivered import undelivered
from ..config import Config
from ..records import Alert
from ..store import Session, alert_log, outbox
from ..text import counted, listed


def undelivered_alerts(config: Config, session: Session, now: datetime) -> list[tuple[Alert, str]]:
    """The open alerts that nobody has received, each with the reason, except silenced ones."""
    if not outbox.untold(session, filed=False):
        return []
    silences = alert_log.silences(session, now)
    alerts = alert_log.active(session, config.timezone)
    reasons = undelivered(alerts, outbox.untold(session, filed=True))
    return [
        (alert, reasons[alert.id])
        for alert in alerts
        if alert.id in reasons and not is_silenced(alert, silences)
    ]


def undelivered_warning(found: Sequence[tuple[Alert, str]]) -> str:
    """A few sentences for the run's warnings and the report; empty if all were received."""
    if not found:
        return ""
    names = dict.fromkeys(
        alert.series.name if alert.series else alert.definition.label for alert, _ in found
    )
    return (
        f"{counted(len(found), 'open alert')} undelivered: nobody has received the news of "
        f"{listed(names, 5)}. {found[0][1]}"
    )
