"""Finding the messages that will never arrive, so their alerts are told again."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from ..alerts.routing import mailbox_key
from ..alerts.undelivered import take_back
from ..notify.channels.mail_folder import MailFolder
from ..notify.delivery import Delivery
from ..records.alert import Alert, UntoldMessage
from ..store import RunContext, Session, alert_log, outbox, state


def without_lost_messages(
    context: RunContext, session: Session, alerts: Mapping[int, Alert]
) -> dict[int, Alert]:
    """The alerts that lose a recipient, whose message was lost. The caller must store them."""
    if state.read(session).untraced:
        _trace(context, session, alerts.values())
        state.update(session, untraced=False)
    filing = not context.config.email.host
    if filing and not outbox.untold(session, filed=False):
        return {}
    messages, now = outbox.untold(session, filed=True), context.now
    silences = alert_log.silences(session, now)
    changed, remaining = take_back(alerts, messages, silences, now, filing=filing)
    for key, untold in remaining.items():
        outbox.set_untold(session, key, untold)
    return changed


def _trace(context: RunContext, session: Session, alerts: Iterable[Alert]) -> None:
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
