"""Messages, from the transaction that decides them until each is delivered or given up."""

import json
from collections.abc import Collection, Sequence
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from ..calendars import from_micros, to_micros
from ..records import Message
from ..records.alert import MessageState, UntoldMessage
from . import bulk, schema
from .database import Session

_table, _untold = schema.message, schema.untold
_OF_ITS_RUN = _table.c.run_id == schema.run.c.id
_ABOUT = (_table.c.id, _table.c.recipient, _table.c.state, schema.run.c.started, _table.c.error)


def add(session: Session, run: int, message: Message, announces: Collection[int] = ()) -> None:
    """Put a message in the outbox. `announces` are the ids of the alerts that it warns of."""
    row = {name: getattr(message, name) for name in ("recipient", "message_id", "subject", "body")}
    insert = _table.insert().values(run_id=run, state="waiting", attempts=0, **row)
    set_untold(session, session.execute(insert.returning(_table.c.id)).scalar_one(), announces)


def last_id(session: Session) -> int:
    """The id of the newest message, or 0."""
    return session.scalar(sa.select(sa.func.max(_table.c.id))) or 0


def waiting(session: Session) -> dict[int, tuple[datetime, int]]:
    """When each waiting message was queued and how often it was tried, by id.

    Each recipient's messages are oldest first. Recipients with the fewest tries come first, so
    that a message which hangs in every run does not keep the others waiting.
    """
    columns = (_table.c.id, _table.c.recipient, schema.run.c.started, _table.c.attempts)
    select = sa.select(*columns).where(_OF_ITS_RUN, _table.c.state == "waiting")
    rows = session.execute(select.order_by(_table.c.id)).all()
    tried = {row.recipient: row.attempts for row in reversed(rows)}
    return {
        row.id: (from_micros(row.started), row.attempts)
        for row in sorted(rows, key=lambda row: tried[row.recipient])
    }


def message(session: Session, key: int) -> Message:
    """The message with this id."""
    row = session.execute(sa.select(_table).filter_by(id=key)).one()
    return Message(row.recipient, row.message_id, row.subject, row.body)


def count_attempt(session: Session, key: int) -> None:
    """Count a try at delivering. Call it before the try, so that one which hangs counts too."""
    session.execute(_table.update().filter_by(id=key).values(attempts=_table.c.attempts + 1))


def record_attempt(
    session: Session, key: int, state: MessageState, now: datetime, error: str | None = None
) -> None:
    """Note how a try at delivering a message ended."""
    settled = None if state == "waiting" else to_micros(now)
    update = _table.update().filter_by(id=key, state="waiting")
    session.execute(update.values(state=state, settled=settled, error=error))


def with_old_bodies(session: Session, before: datetime) -> Sequence[int]:
    """The ids of the messages from before a time that no longer wait, and still have a body."""
    old = (schema.run.c.started < to_micros(before)) & (_table.c.state != "waiting")
    select = sa.select(_table.c.id).where(_OF_ITS_RUN, old, sa.func.length(_table.c.body) > 0)
    return session.scalars(select).all()


def drop_bodies(session: Session, ids: Collection[int]) -> None:
    """Empty the bodies of some messages. Their recipients, subjects and outcomes stay."""
    session.execute(_table.update().where(bulk.among(_table.c.id, ids)).values(body=b""))


def set_untold(session: Session, key: int, alerts: Collection[int]) -> None:
    """Note which alerts a message has yet to bring to a person."""
    session.execute(_untold.delete().filter_by(message_id=key))
    if alerts:
        session.execute(_untold.insert().values(message_id=key, alerts=json.dumps(sorted(alerts))))


def mark_told(session: Session, key: int) -> None:
    """Note that a message has arrived.

    Its alerts are no longer untold, in it or in any earlier message to the same recipient.
    """
    every = {each.id: each for each in untold(session, filed=True)}
    if arrived := every.get(key):
        for each in every.values():
            if (
                each.recipient == arrived.recipient
                and each.id <= key
                and each.alerts & arrived.alerts
            ):
                set_untold(session, each.id, each.alerts - arrived.alerts)


def untold(session: Session, *, filed: bool) -> list[UntoldMessage]:
    """The messages with untold alerts, oldest first. `filed` adds those written to a folder."""
    select = sa.select(*_ABOUT, _untold.c.alerts).where(_untold.c.message_id == _table.c.id)
    return _described(session, select if filed else select.where(_table.c.state != "sent"))


def queued_since(session: Session, moment: datetime) -> list[UntoldMessage]:
    """Every message of the runs from that moment on, oldest first, with no alerts."""
    select = sa.select(*_ABOUT, sa.literal("[]"))
    return _described(session, select.where(schema.run.c.started >= to_micros(moment)))


def _described(session: Session, select: "sa.Select[*tuple[Any, ...]]") -> list[UntoldMessage]:
    rows: Sequence[Any] = session.execute(select.where(_OF_ITS_RUN).order_by(_table.c.id)).all()
    return [
        UntoldMessage(
            id=key,
            recipient=recipient,
            state=state,
            queued=from_micros(started),
            error=error or "",
            alerts=frozenset(json.loads(alerts)),
        )
        for key, recipient, state, started, error, alerts in rows
    ]
