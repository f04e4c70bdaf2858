"""How many of each thing the store holds, for those who watch the monitor."""

import sqlalchemy as sa

from . import schema
from .database import Session

Counted = dict[tuple[str, ...], int]
_scores, _series = schema.window_score, schema.series


def runs(session: Session) -> Counted:
    """Count the runs that have ended, by outcome."""
    return _by(session, [schema.run.c.outcome], schema.run.c.outcome != "running")


def series(session: Session) -> Counted:
    """Count the series that have a score, by level."""
    return _by(session, [_series.c.level], sa.exists().where(_scores.c.series_id == _series.c.id))


def bands(session: Session) -> Counted:
    """Count the tracks, by level and by the band of their headline score."""
    mine = _scores.c.headline & (_scores.c.series_id == _series.c.id)
    return _by(session, [_series.c.level, _scores.c.band], mine)


def alerts(session: Session) -> Counted:
    """Count the open and pending alerts, by kind and state."""
    table = schema.alert
    return _by(session, [table.c.kind, table.c.state], table.c.state.in_(("open", "pending")))


def gaps(session: Session) -> Counted:
    """Count the gaps, by kind."""
    return _by(session, [schema.gap.c.kind], sa.true())


def messages(session: Session) -> Counted:
    """Count the messages, by state."""
    return _by(session, [schema.message.c.state], sa.true())


def _by(
    session: Session, keys: list[sa.ColumnElement[str]], where: sa.ColumnElement[bool]
) -> Counted:
    select = sa.select(*keys, sa.func.count()).where(where).group_by(*keys)
    return {tuple(key): count for *key, count in session.execute(select)}
