"""The periods in which rows fall: their labels, and when their rows became known."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
import sqlalchemy as sa

from ..calendars import Calendar, to_micros
from ..metrics.pairs import Integers
from . import bulk, names, schema
from .database import Session

_table = schema.period


def note(session: Session, calendar: Calendar, periods: Integers, known: Integers) -> None:
    """Note the period of each of some new versions, and the time from which it is known."""
    key, (distinct, at) = (
        names.calendar_id(session, calendar),
        np.unique(periods, return_inverse=True),
    )
    firsts, lasts = np.full(len(distinct), known.max()), np.full(len(distinct), known.min())
    np.minimum.at(firsts, at, known)
    np.maximum.at(lasts, at, known)
    mine = _table.c.calendar_id == key
    select = sa.select(_table.c.period, _table.c.first_known, _table.c.last_known)
    select = select.where(mine, _table.c.period.between(int(distinct[0]), int(distinct[-1])))
    stored = {period: (first, last) for period, first, last in bulk.select_rows(session, select)}
    new, changed = [], []
    for period, first, last in zip(distinct.tolist(), firsts.tolist(), lasts.tolist(), strict=True):
        if period not in stored:
            starts = to_micros(calendar.start(period))
            new.append((key, period, calendar.label(period), starts, first, last))
            continue
        times = [each for each in (*stored[period], first, last) if each is not None]
        if stored[period] != (min(times), max(times)):
            changed.append({"key": period, "first_known": min(times), "last_known": max(times)})
    bulk.insert_rows(session, _table, _table.c.keys(), new)
    if changed:
        session.execute(
            _table.update().where(mine, _table.c.period == sa.bindparam("key")), changed
        )


def with_rows(session: Session, calendar: int) -> Sequence[int]:
    """The periods that ever had a row, in order. `calendar` is an id."""
    select = sa.select(_table.c.period).filter_by(calendar_id=calendar)
    return session.scalars(select.order_by(_table.c.period)).all()


def last_known_by(session: Session, calendar: int, moment: datetime) -> int | None:
    """The newest period that had a known row at a moment."""
    select = sa.select(sa.func.max(_table.c.period)).filter_by(calendar_id=calendar)
    last: int | None = session.scalar(select.where(_table.c.first_known <= to_micros(moment)))
    return last


def changed_after(session: Session, calendar: int, moment: datetime) -> Sequence[int]:
    """The periods with a version that became known after a moment, in order."""
    select = sa.select(_table.c.period).filter_by(calendar_id=calendar)
    later = _table.c.last_known > to_micros(moment)
    return session.scalars(select.where(later).order_by(_table.c.period)).all()
