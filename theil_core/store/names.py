"""Series, models and calendars: their names, and the integers that stand for them."""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import datetime

import sqlalchemy as sa

from ..calendars import Calendar, to_micros
from ..levels import SERIES
from ..records import Series
from ..records.quantile_tracks import ModelKey
from . import bulk, schema
from .database import Session

_NAMING = ("name", "calendar_id", "tags", "level")


def calendar_id(session: Session, calendar: Calendar) -> int:
    """The id of a calendar, which is stored if it is new."""
    table = schema.calendar
    shape = {name: getattr(calendar, name) for name in table.c.keys() if name != "id"}  # noqa: SIM118
    found: int | None = session.scalar(sa.select(table.c.id).filter_by(**shape))
    if not found and calendar.is_business:
        found = _carried_over(session, calendar)
    insert = table.insert().values(shape).returning(table.c.id)
    return found or int(session.execute(insert).scalar_one())


def _carried_over(session: Session, calendar: Calendar) -> int | None:
    """Give new holidays to a calendar that no source uses now, if no stored period moves.

    Its series then keep their history when next year's holidays are added.
    """
    for key, old in calendars(session, calendar.timezone).items():
        if not old.is_business or old.holidays in calendar.holidays_in_use:
            continue
        labels = sa.select(schema.period.c.period, schema.period.c.label).filter_by(calendar_id=key)
        if all(calendar.label(period) == label for period, label in session.execute(labels).all()):
            update = schema.calendar.update().filter_by(id=key)
            session.execute(update.values(settings=calendar.settings))
            mark_for_scoring(session)
            return key
    return None


def calendars(session: Session, timezone: str) -> dict[int, Calendar]:
    """All stored calendars by id, the newest first."""
    rows = session.execute(sa.select(schema.calendar).order_by(schema.calendar.c.id.desc()))
    return {
        row.id: Calendar(row.frequency, timezone, row.week_starts, row.year_ends).with_settings(
            row.settings
        )
        for row in rows
    }


def series_ids(session: Session, calendar: Calendar, names: Collection[str]) -> dict[str, int]:
    """The ids of all the calendar's series by name, with new ones for names that are new."""
    table, calendar_key = schema.series, calendar_id(session, calendar)
    select = sa.select(table.c.name, table.c.id).filter_by(calendar_id=calendar_key, level=SERIES)
    known: dict[str, int] = dict(bulk.select_rows(session, select))
    new = [(name, calendar_key, "{}", SERIES) for name in dict.fromkeys(names) if name not in known]
    if not new:
        return known
    bulk.insert_rows(session, table, _NAMING, new)
    return dict(bulk.select_rows(session, select))


def add_totals(session: Session, calendar: Calendar, totals: Sequence[Series]) -> None:
    """Store new totals, which then have ids of their own."""
    key = calendar_id(session, calendar)
    rows = [(each.name, key, json.dumps(each.tags), each.level) for each in totals]
    bulk.insert_rows(session, schema.series, _NAMING, rows)


def model_ids(session: Session, wanted: Iterable[ModelKey]) -> dict[ModelKey, int]:
    """The ids of all models and of their quantiles' levels, storing those that are new."""
    keys = {key for name, level in wanted for key in ((name, None), (name, level))}
    new = sorted(keys - model_keys(session).keys(), key=lambda key: (key[0], key[1] or 0))
    bulk.insert_rows(session, schema.model, ("name", "quantile"), new)
    return model_keys(session)


def model_keys(session: Session) -> dict[ModelKey, int]:
    """The ids of all models and of their quantiles' levels."""
    rows = bulk.select_rows(session, sa.select(schema.model))
    return {(name, level): key for key, name, level in rows}


def models(session: Session) -> dict[int, str]:
    """The names of all models by id."""
    return {key: name for (name, level), key in model_keys(session).items() if level is None}


def series(
    session: Session,
    timezone: str,
    ids: Iterable[int] | None = None,
    *,
    totals: bool | None = None,
    as_of: datetime | None = None,
) -> dict[int, Series]:
    """Series by id, in order of id, with their tags as of a time.

    `totals` keeps only totals if True, and only single series if False. Series with equal tags
    share one dictionary.
    """
    of, table = calendars(session, timezone), schema.series
    select = sa.select(table.c.id, *(table.c[name] for name in _NAMING)).where(_kind(totals))
    if ids is not None:
        select = select.where(bulk.among(table.c.id, ids))
    rows = bulk.select_rows(session, select.order_by(table.c.id))
    then = _tags_at(session, as_of) if as_of else {}
    tags = {text: json.loads(text) for text in {row[3] for row in rows}.union(then.values())}
    return {
        key: Series(key, name, of[calendar], tags[then.get(key, text)], level)
        for key, name, calendar, text, level in rows
    }


def _kind(totals: bool | None) -> sa.ColumnElement[bool]:
    level = schema.series.c.level
    return sa.true() if totals is None else level != SERIES if totals else level == SERIES


def _tags_at(session: Session, moment: datetime) -> dict[int, str]:
    """The tags at a moment as JSON, by id, of each series whose tags have changed since."""
    table = schema.past_tags
    select = sa.select(table.c.series_id, table.c.tags).where(table.c.until > to_micros(moment))
    return dict(bulk.select_rows(session, select.order_by(table.c.until.desc())))


def keep_past_tags(session: Session, ids: Collection[int], now: datetime) -> None:
    """Save the present tags of some series before they change, for `--as-of`."""
    if ids:
        table, past, until = schema.series, schema.past_tags, to_micros(now)
        kept = sa.exists().where(past.c.series_id == table.c.id, past.c.until == until)
        select = sa.select(table.c.id, sa.literal(until, sa.BigInteger), table.c.tags)
        select = select.where(bulk.among(table.c.id, ids), ~kept)
        session.execute(past.insert().from_select(past.c.keys(), select))


def retagged_after(session: Session, moment: datetime) -> bool:
    """Whether any series had other tags at a time than it has now."""
    later = sa.exists().where(schema.past_tags.c.until > to_micros(moment))
    return bool(session.scalar(sa.select(later)))


def ids_named(session: Session, names: Collection[str]) -> Sequence[int]:
    """The ids of the series and totals, of any calendar, that have one of these names."""
    table, every = schema.series, list(names)
    batches = (every[at : at + 500] for at in range(0, len(every), 500))
    selects = (sa.select(table.c.id).where(table.c.name.in_(some)) for some in batches)
    return [key for select in selects for key in session.scalars(select)]


def every_id(session: Session) -> list[int]:
    """The ids of all series and totals, in order."""
    select = sa.select(schema.series.c.id).order_by(schema.series.c.id)
    return [key for (key,) in bulk.select_rows(session, select)]


def last_id(session: Session) -> int:
    """The highest id of any series or total."""
    return session.scalar(sa.select(sa.func.max(schema.series.c.id))) or 0


def set_tags(session: Session, tags: Mapping[int, Mapping[str, str]]) -> None:
    """Replace the tags of some series, which rules must then match afresh."""
    if tags:
        update = schema.series.update().where(schema.series.c.id == sa.bindparam("key"))
        rows = [{"key": key, "tags": json.dumps(new), "due": 0} for key, new in tags.items()]
        session.execute(update, rows)


def keep_tags(session: Session, wanted: Collection[str]) -> None:
    """Forget the tags that no source gives any more."""
    table = schema.series
    for text in session.scalars(sa.select(table.c.tags).filter_by(level=SERIES).distinct()).all():
        tags = json.loads(text)
        if tags.keys() - wanted:
            kept = json.dumps({tag: value for tag, value in tags.items() if tag in wanted})
            session.execute(table.update().filter_by(tags=text, level=SERIES).values(tags=kept))


def mark_for_scoring(session: Session, ids: Iterable[int] | None = None) -> None:
    """Have some series, or all, scored again."""
    update = schema.series.update().where(schema.series.c.due.is_distinct_from(0)).values(due=0)
    session.execute(update if ids is None else update.where(bulk.among(schema.series.c.id, ids)))


def set_due(session: Session, due: Mapping[int, int | None]) -> None:
    """Note when each series must next be scored, even if no row changes. None is never."""
    together: dict[int | None, list[int]] = {}
    for key, moment in due.items():
        together.setdefault(moment, []).append(key)
    for moment, ids in together.items():
        update = schema.series.update().where(bulk.among(schema.series.c.id, ids))
        session.execute(update.values(due=moment))


def due(
    session: Session,
    now: datetime,
    low: int = 0,
    high: int = 2**31 - 1,
    *,
    totals: bool | None = None,
) -> Sequence[int]:
    """The ids from `low` to `high` that must be scored, in order. `totals` is as in `series`."""
    table = schema.series
    select = sa.select(table.c.id).where(table.c.due <= to_micros(now), _kind(totals))
    return sorted(session.scalars(select.where(table.c.id.between(low, high))))


def mark_revised(session: Session, ids: Iterable[int], run: int) -> None:
    """Note that this run found revisions of these series."""
    update = schema.series.update().where(bulk.among(schema.series.c.id, ids))
    session.execute(update.values(revised_run=run))


def revised_after(session: Session, run: int) -> Sequence[int]:
    """The ids of the series in which a later run found revisions."""
    select = sa.select(schema.series.c.id).where(schema.series.c.revised_run > run)
    return session.scalars(select.order_by(schema.series.c.id)).all()
