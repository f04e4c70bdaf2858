"""Alerts, what people did about them, and silences."""

import json
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any
from zoneinfo import ZoneInfo

import sqlalchemy as sa

from ..calendars import from_micros, to_micros
from ..records import Series
from ..records.alert import Action, Alert, Silence
from . import bulk, names, schema, state
from .database import Session

_table = schema.alert
_TIMES = ("opened", "resolved", "acknowledged", "told")
_PLAIN = [name for name in Alert._fields if name not in ("series", "model", "history")]


def _select(
    session: Session,
    timezone: str,
    select: sa.Select[Any],
    series: Mapping[int, Series] | None = None,
) -> list[Alert]:
    """The alerts that a query selects. Their `series` are read too, unless they are given."""
    if not (rows := bulk.select_rows(session, select)):
        return []
    columns: dict[str, Any] = dict(zip(_table.c.keys(), zip(*rows, strict=True), strict=True))
    if series is None:
        series = names.series(session, timezone, set(columns["series_id"]) - {None})
    zone = ZoneInfo(timezone)
    histories = _histories(session, columns["id"], zone)
    columns["history"] = [histories.get(key, ()) for key in columns["id"]]
    columns["series"] = map(series.get, columns["series_id"])
    columns["model"] = map(names.models(session).get, columns["model_id"])
    columns["owed"] = map(bool, columns["owed"])
    columns["recipients"] = _converted(columns["recipients"], lambda text: tuple(json.loads(text)))
    for name in _TIMES:
        columns[name] = _converted(columns[name], lambda time: from_micros(time).astimezone(zone))
    return list(map(Alert._make, zip(*(columns[name] for name in Alert._fields), strict=True)))


def _converted(column: Sequence[Any], convert: Callable[[Any], Any]) -> Iterable[Any]:
    """Convert each distinct value only once: alerts of one run share times and recipients."""
    return map({each: convert(each) for each in set(column) - {None}}.get, column)


def _histories(
    session: Session, ids: Sequence[int], zone: ZoneInfo
) -> dict[int, tuple[Action, ...]]:
    table = schema.alert_action
    found: dict[int, tuple[Action, ...]] = {}
    among = table.c.alert_id.between(min(ids), max(ids))
    for row in session.execute(sa.select(table).where(among).order_by(table.c.id)):
        time = from_micros(row.made).astimezone(zone)
        action = Action(time=time, action=row.action, author=row.author, note=row.note)
        found[row.alert_id] = (*found.get(row.alert_id, ()), action)
    return found


def add_action(session: Session, alerts: Iterable[Alert], action: Action) -> None:
    """Add to the history of each of some alerts."""
    fields = (to_micros(action.time), action.action, action.author, action.note)
    columns = ("alert_id", "made", "action", "author", "note")
    bulk.insert_rows(session, schema.alert_action, columns, [(each.id, *fields) for each in alerts])


def active(session: Session, timezone: str) -> list[Alert]:
    """The alerts that are open or pending, or whose end has yet to be announced."""
    live = _table.c.state.in_(("open", "pending")) | (
        (_table.c.state == "resolved") & _table.c.owed
    )
    return _select(session, timezone, sa.select(_table).where(live).order_by(_table.c.id))


def every(session: Session, timezone: str, moment: datetime | None = None) -> list[Alert]:
    """All alerts. With a `moment`, those that were resolved by then are left out."""
    return _select(session, timezone, _since(moment))


def of_series(
    session: Session, timezone: str, series: Mapping[int, Series], moment: datetime | None = None
) -> list[Alert]:
    """As `every`, for some series."""
    select = _since(moment).where(bulk.among(_table.c.series_id, series))
    return _select(session, timezone, select, series)


def of_runs(session: Session, timezone: str, moment: datetime | None = None) -> list[Alert]:
    """As `every`, for the alerts that are about runs and not about a series."""
    return _select(session, timezone, _since(moment).where(_table.c.series_id.is_(None)), {})


def _since(moment: datetime | None) -> sa.Select[Any]:
    later = _table.c.resolved.is_(None) | (_table.c.resolved > (to_micros(moment) if moment else 0))
    return sa.select(_table).where(later).order_by(_table.c.id)


def newest(session: Session, timezone: str, most: int) -> list[Alert]:
    """The alerts that opened or closed last."""
    select = sa.select(_table).where(_table.c.opened.is_not(None))
    changed = sa.func.coalesce(_table.c.resolved, _table.c.opened)
    return _select(session, timezone, select.order_by(changed.desc(), _table.c.id).limit(most))


def unresolved(session: Session, timezone: str) -> list[Alert]:
    """The alerts that are open or pending."""
    return [each for each in active(session, timezone) if each.state != "resolved"]


def series_in_alert(session: Session) -> list[int]:
    """The ids of the series with an open alert: the newest first, and then the most urgent."""
    mine = (_table.c.state == "open") & _table.c.series_id.is_not(None)
    select = sa.select(_table.c.series_id).where(mine)
    rows = bulk.select_rows(session, select.order_by(_table.c.opened.desc(), _table.c.id))
    return list(dict.fromkeys(key for (key,) in rows))


def unacknowledged(session: Session) -> list[tuple[int, int]]:
    """The id of each open alert about a series that still sends reminders, and the series' id."""
    mine = (_table.c.state == "open") & _table.c.acknowledged.is_(None)
    select = sa.select(_table.c.id, _table.c.series_id).where(mine, _table.c.series_id.is_not(None))
    return bulk.select_rows(session, select.order_by(_table.c.id))


def with_ids(session: Session, timezone: str, ids: Collection[int]) -> list[Alert]:
    """The alerts with these ids. An unknown id is skipped."""
    select = sa.select(_table).where(bulk.among(_table.c.id, ids))
    return _select(session, timezone, select.order_by(_table.c.id))


def assign_ids(session: Session, alerts: Sequence[Alert]) -> list[Alert]:
    """Give new alerts, whose id is 0, their ids. No id is ever given twice."""
    last = state.read(session).alert
    numbered = [alert._replace(id=key) for key, alert in enumerate(alerts, last + 1)]
    state.update(session, alert=last + len(alerts))
    return numbered


def save(session: Session, alerts: Sequence[Alert], dropped: Sequence[int] = ()) -> None:
    """Insert or replace alerts. Delete the `dropped` ids: pending alerts that never opened."""
    if not alerts and not dropped:
        return
    model_ids = {name: key for key, name in names.models(session).items()}
    ids = [*dropped, *(alert.id for alert in alerts)]
    session.execute(_table.delete().where(bulk.among(_table.c.id, ids)))

    if alerts:
        columns: dict[str, Any] = dict(zip(Alert._fields, zip(*alerts, strict=True), strict=True))
        stored = {name: columns[name] for name in _PLAIN}
        # Not by `_converted`: when clocks go back, two different local times compare as equal.
        stored |= {name: [x and to_micros(x) for x in columns[name]] for name in _TIMES}
        stored["recipients"] = _converted(columns["recipients"], json.dumps)
        stored["series_id"] = [each and each.id for each in columns["series"]]
        stored["model_id"] = _converted(columns["model"], model_ids.__getitem__)
        bulk.insert_rows(session, _table, list(stored), zip(*stored.values(), strict=True))


def silences(session: Session, now: datetime | None) -> list[Silence]:
    """The silences that have not ended by `now`; with None, all."""
    table = schema.silence
    select = sa.select(table).order_by(table.c.id)
    found = []
    for row in session.execute(select.where(table.c.ends > to_micros(now)) if now else select):
        match = {key: tuple(globs) for key, globs in json.loads(row.globs).items()}
        until, created = from_micros(row.ends), from_micros(row.created)
        found.append(Silence(row.id, match, row.rule, until, row.reason, created, row.author))
    return found


def add_silence(session: Session, silence: Silence) -> int:
    """Store a silence, and give its id."""
    row = {
        "globs": json.dumps(silence.match),
        "rule": silence.rule,
        "ends": to_micros(silence.until),
        "reason": silence.reason,
        "created": to_micros(silence.created),
        "author": silence.author,
    }
    insert = schema.silence.insert().returning(schema.silence.c.id)
    return int(session.execute(insert, row).scalar_one())


def end_silence(session: Session, key: int, now: datetime) -> None:
    """Make a silence end now."""
    session.execute(schema.silence.update().filter_by(id=key).values(ends=to_micros(now)))
