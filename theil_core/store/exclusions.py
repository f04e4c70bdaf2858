"""Excluded periods. When one is added or lifted, its series are scored again and then judged."""

from dataclasses import asdict
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from ..calendars import from_micros, to_micros
from ..records.exclusion import Exclusion
from . import names, schema
from .database import Session

_table = schema.exclusion
_TIMES = ("starts", "ends", "created", "lifted")
_NEW, _PLANNED, _JUDGED = range(3)


def _select(session: Session, *where: sa.ColumnElement[bool]) -> list[Exclusion]:
    columns = (column for column in _table.c if column.name != "stage")
    found = []
    for row in session.execute(sa.select(*columns).where(*where).order_by(_table.c.id)).mappings():
        fields: dict[str, Any] = dict(row)
        fields |= {name: from_micros(row[name]) for name in _TIMES if row[name] is not None}
        found.append(Exclusion(**fields))
    return found


def every(session: Session) -> list[Exclusion]:
    """All exclusions, including the lifted ones."""
    return _select(session)


def in_force(session: Session, as_of: datetime | None = None) -> list[Exclusion]:
    """The exclusions in force now, or at an earlier time."""
    if as_of is None:
        return _select(session, _table.c.lifted.is_(None))
    then = to_micros(as_of)
    return _select(
        session, _table.c.created <= then, sa.func.coalesce(_table.c.lifted > then, True)
    )


def add(session: Session, exclusion: Exclusion) -> int:
    """Store an exclusion, and give its id."""
    row: dict[str, Any] = asdict(exclusion) | {"stage": _NEW}
    row |= {name: to_micros(row[name]) for name in _TIMES if row[name]}
    del row["id"]
    return int(session.execute(_table.insert().returning(_table.c.id), row).scalar_one())


def lift(session: Session, key: int, now: datetime) -> None:
    """Let an exclusion's periods count again."""
    session.execute(_table.update().filter_by(id=key).values(lifted=to_micros(now), stage=_NEW))


def mark_series(session: Session, timezone: str) -> None:
    """Have the series of new and newly lifted exclusions scored again.

    A run does this, not the command: a run in progress would clear the command's mark.
    """
    if changed := _select(session, _table.c.stage == _NEW):
        every_series = names.series(session, timezone).values()
        ids = (one.id for one in every_series if any(each.covers(one.name) for each in changed))
        names.mark_for_scoring(session, ids)
        session.execute(_table.update().filter_by(stage=_NEW).values(stage=_PLANNED))


def take_unjudged(session: Session) -> list[Exclusion]:
    """The exclusions added since alerts were last judged. Marks the planned ones as judged."""
    found = _select(session, _table.c.stage != _JUDGED, _table.c.lifted.is_(None))
    session.execute(_table.update().filter_by(stage=_PLANNED).values(stage=_JUDGED))
    return found
