"""Before judging: finding the messages that will never arrive, so their alerts are told again."""

from collections import defaultdict
from collections.abc import Sequence

from ..alerts.routing import mailbox_key
from ..alerts.undelivered import take_back
from ..notify.channels.mail_folder import MailFolder
from ..notify.delivery import Delivery
from ..records.alert import Alert, UntoldMessage
from ..store import RunContext, Session, alert_log, outbox, state


def without_lost_messages(
    context: RunContext, session: Session, alerts: list[Alert]
) -> list[Alert]:
    """Give the alerts without the recipients whose message was lost, and store that change."""
    if state.read(session).untraced:
        _trace(context, session, alerts)
        state.update(session, untraced=False)
    filing = not context.config.email.host
    if filing and not outbox.untold(session, filed=False):
        return alerts
    by_id = {alert.id: alert for alert in alerts}
    changed, remaining = take_back(
        by_id, outbox.untold(session, filed=True), context.now, filing=filing
    )
    alert_log.save(session, list(changed.values()))
    for key, untold in remaining.items():
        outbox.set_untold(session, key, untold)
    return list((by_id | changed).values())


def _trace(context: RunContext, session: Session, alerts: Sequence[Alert]) -> None:
    """Find the untold alerts of an older store, by when its messages were queued.

    An alert counts as received if any message reached that recipient between its opening and the
    time that it was last told.
    """
    told = [(each, each.opened, each.told) for each in alerts if each.opened and each.told]
    if not told:
        return
    folder, delivery = MailFolder(context.config), Delivery(context.config)

    def reached(message: UntoldMessage) -> bool:
        channel = delivery.channel(message.recipient)
        if message.state != "sent" or not channel.reaches_people:
            return False
        return not (
            channel.is_email and folder.file_of(outbox.message(session, message.id)).exists()
        )

    by_recipient: dict[str, list[tuple[UntoldMessage, bool]]] = defaultdict(list)
    for message in outbox.queued_since(session, min(opened for _, opened, _ in told)):
        by_recipient[mailbox_key(message.recipient)].append((message, reached(message)))
    untold: dict[int, list[int]] = defaultdict(list)
    for alert, opened, last in told:
        for recipient in alert.recipients:
            theirs = by_recipient[mailbox_key(recipient)]
            during = [(each, came) for each, came in theirs if opened <= each.queued <= last]
            if during and not any(came for _, came in during):
                untold[during[-1][0].id].append(alert.id)
    for key, ids in untold.items():
        outbox.set_untold(session, key, ids)
