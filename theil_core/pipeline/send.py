"""The send stage: emptying the outbox."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial

from ..alerts.routing import mailbox_key
from ..errors import TheilError
from ..notify.delivery import Delivery
from ..notify.failures import DeliveryError
from ..queries.undelivered_alerts import undelivered_alerts, undelivered_warning
from ..records.alert import MessageState
from ..retries import with_retries
from ..store import RunContext, alert_log, outbox
from . import outage
from .markers import hashed, mark, marked, unmark

_LEAST_ATTEMPTS = 3
"""The fewest runs that try a message before it is given up, however far apart they are."""


@dataclass(frozen=True)
class SendResult:
    sent: int = 0
    unsent: int = 0
    errors: tuple[str, ...] = ()
    undelivered: str = ""
    """A warning, if nobody has received some open alert."""

    def __add__(self, later: "SendResult") -> "SendResult":
        return replace(later, sent=self.sent + later.sent, errors=self.errors + later.errors)


def send(context: RunContext) -> SendResult:
    """Deliver the waiting messages, and record what became of each."""
    with context.store.read() as session:
        waiting = outbox.waiting(session)
    result = _deliver(context, waiting) if waiting else SendResult()
    with context.store.read() as session:
        found = undelivered_alerts(context.config, session, context.now)
    return replace(result, undelivered=undelivered_warning(found))


def _deliver(context: RunContext, waiting: dict[int, tuple[datetime, int]]) -> SendResult:
    config, sent, unsent, errors = context.config, 0, 0, []
    held: set[str] = set()
    failures = _announcing_failure(context)
    with Delivery(config) as delivery:
        configured = set(map(mailbox_key, delivery.recipients().every()))
        for key, (queued, attempts) in waiting.items():
            # As a writer, so that a run which has lost its lock sends no more.
            with context.write() as session:
                message = outbox.message(session, key)
                if message.recipient not in held:
                    outbox.count_attempt(session, key)
            if message.recipient in held:
                unsent += 1  # a recovery must not overtake its alert
                continue
            channel = delivery.channel(message.recipient)
            marker = f"sent-{hashed(message.message_id)}"
            try:
                if not (unrecorded := marked(config, marker)):
                    channel.deliver(message)
            except DeliveryError as error:
                said = config.redact(str(error))
                # The open alerts of a message that is given up are told afresh.
                removed = attempts and mailbox_key(message.recipient) not in configured
                old = attempts + 1 >= _LEAST_ATTEMPTS and context.now - queued > config.retry_for
                state: MessageState = "refused" if error.permanent else "waiting"
                if state == "waiting" and (removed or old):
                    state = "expired"
                    said += (
                        f" The message of {queued.astimezone(config.zone):%Y-%m-%d} is given up."
                    )
                errors.append(said)
                with_retries(partial(_record, context, key, state, said))
                if state == "waiting":
                    held.add(message.recipient)
                    unsent += 1
            else:
                record = partial(_record, context, key, "sent", told=channel.reaches_people)
                try:
                    with_retries(record)
                except TheilError:
                    # Or a disk that is nearly full would have it sent again by every run.
                    mark(config, marker, context.now)
                    if key in failures:
                        outage.note_told(config, delivery, message.recipient, context.now)
                    raise
                if unrecorded:
                    unmark(config, marker)
                sent += 1
    return SendResult(sent, unsent, tuple(dict.fromkeys(errors)))


def _announcing_failure(context: RunContext) -> set[int]:
    """The ids of the messages which say that a run has failed."""
    with context.store.read() as session:
        alerts = alert_log.of_runs(session, context.config.timezone, context.now)
        ids = {each.id for each in alerts if each.state == "open"}
        untold = outbox.untold(session, filed=False) if ids else []
    return {message.id for message in untold if message.alerts & ids}


def _record(
    context: RunContext,
    key: int,
    state: MessageState,
    error: str | None = None,
    *,
    told: bool = False,
) -> None:
    """Record an attempt. This works even if a later run has begun, since the attempt did happen."""
    with context.store.write() as session:
        outbox.record_attempt(session, key, state, datetime.now(UTC), error)
        if told:
            outbox.mark_told(session, key)
