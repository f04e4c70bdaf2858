"""Alerts as they stood at the time of a snapshot."""

from collections.abc import Sequence

from ..alerts.review import by_key, key_of
from ..records import Alert, WindowScore
from .snapshot import Snapshot


def alerts_then(
    snapshot: Snapshot, alerts: Sequence[Alert], scores: Sequence[WindowScore]
) -> list[Alert]:
    """The alerts as they were at the snapshot's time. `scores` are those of that time."""
    then = snapshot.as_of
    if then is None:
        return list(alerts)
    present, found = by_key(scores), []
    for alert in alerts:
        if alert.opened is None or alert.opened > then:
            continue
        alert = alert._replace(history=tuple(each for each in alert.history if each.time <= then))
        if alert.resolved is None or alert.resolved > then:
            acknowledged = (
                alert.acknowledged if alert.acknowledged and alert.acknowledged <= then else None
            )
            alert = alert._replace(
                state="open", resolved=None, reason=None, acknowledged=acknowledged
            )
            if score := present.get(key_of(alert)):
                alert = alert._replace(
                    value=score.value,
                    period=score.last,
                    detail=score.diagnosis,
                    cause=score.cause,
                )
        found.append(alert)
    return found
