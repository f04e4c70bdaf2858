"""Finding the alerts whose messages did not arrive, so that they can be announced again."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime, timedelta

from ..records.alert import Alert, Silence, UntoldMessage
from .routing import is_silenced, mailbox_key

AFTER_REFUSAL = 0.98 * timedelta(days=1)
"""How long until a refusing address is tried again. Its mailbox may exist by then, or have room."""


def undelivered(alerts: Iterable[Alert], messages: Sequence[UntoldMessage]) -> dict[int, str]:
    """By id, the open alerts that reached none of their recipients, each with the reason.

    One that was acknowledged has been seen. One that only went to the mail folder is as intended.
    """
    missed: dict[int, dict[str, UntoldMessage]] = defaultdict(dict)
    for message in messages:
        recipient = mailbox_key(message.recipient)
        for key in message.alerts:
            missed[key][recipient] = message
    found = {}
    for alert in alerts:
        if alert.id not in missed or alert.state != "open" or alert.acknowledged:
            continue
        tries = [missed[alert.id].get(mailbox_key(each)) for each in alert.recipients]
        failed = [each.error for each in tries if each and each.state != "sent"]
        if failed and all(tries):
            found[alert.id] = max(failed, key=bool) or "Its message is waiting to be sent."
    return found


def take_back(
    alerts: Mapping[int, Alert],
    messages: Sequence[UntoldMessage],
    silences: Sequence[Silence],
    now: datetime,
    *,
    filing: bool,
) -> tuple[dict[int, Alert], dict[int, frozenset[int]]]:
    """Remove from each alert the recipients whose message was lost, so that they are told again.

    The alerts are as just reviewed. `filing` says that e-mails still go to the mail folder. Gives
    the alerts that changed, and for each message that changed, those that are still untold by it.
    """
    nobody = undelivered(alerts.values(), messages)
    changed: dict[int, Alert] = {}
    remaining = {}
    for message in messages:
        if message.state == "waiting":
            continue
        lost = message.state == "expired" or (message.state == "sent" and not filing)
        retry = message.state == "refused" and abs(now - message.queued) >= AFTER_REFUSAL
        recipient, kept = mailbox_key(message.recipient), set()
        for key in message.alerts:
            alert = changed.get(key) or alerts.get(key)
            if alert is None or alert.opened is None or alert.acknowledged:
                continue
            others = tuple(each for each in alert.recipients if mailbox_key(each) != recipient)
            if others == alert.recipients:
                continue
            # Who missed a later message may know of the alert, and must then hear of its end.
            # So they are removed only in the run that tells them again.
            told_now = alert.state == "open" and not is_silenced(alert, silences)
            removable = told_now or message.queued <= alert.opened
            if removable and (lost or (retry and (key in nobody or alert.state == "resolved"))):
                changed[key] = alert._replace(recipients=others)
            elif alert.state == "open":
                kept.add(key)
        if kept != message.alerts:
            remaining[message.id] = frozenset(kept)
    return changed, remaining
