"""Actuals and forecasts: appended, and read back by span."""

from collections.abc import Sequence

import numpy as np
import sqlalchemy as sa

from ..metrics.pairs import Integers
from ..records import SourceKind
from ..records.arrays import Rows, group_starts, lookup, sorted_by
from ..records.spans import EXTENT, UNBOUNDED, spans
from ..records.version_rows import CELL, UNSTAMPED, VERSION
from . import bulk, schema
from .database import Session

_TABLES = {"actuals": schema.actual, "forecasts": schema.forecast}
_RENAMED = {"series": "series_id", "model": "model_id", "source": "source_id", "run": "run_id"}
_BARE = [("key", "i8"), ("horizon", "i4"), ("value", "f8")]


def _columns(kind: SourceKind) -> dict[str, str]:
    named = {field: _RENAMED.get(field, field) for field in VERSION.names or ()}
    return {field: column for field, column in named.items() if column in _TABLES[kind].c}


def append(session: Session, kind: SourceKind, rows: Rows) -> None:
    """Add rows with the layout VERSION."""
    columns = {column: rows[field] for field, column in _columns(kind).items()}
    bulk.insert_arrays(session, _TABLES[kind], columns)


def read(session: Session, kind: SourceKind, wanted: Rows, sources: Sequence[int]) -> Rows:
    """Every version in the spans, from those sources, in no promised order."""
    if not len(wanted) or not sources:
        return np.zeros(0, VERSION)
    columns = {field: f"t.{column}" for field, column in _columns(kind).items()}
    return bulk.select_array(session, columns, _within(session, kind, wanted, sources), VERSION)


def read_forecast_values(session: Session, wanted: Rows, sources: Sequence[int]) -> Rows:
    """As `read`, but a forecast that is alone in its cell comes with no source, stamp or run.

    Nearly all are alone, and fetching three columns takes half as long as fetching ten.
    """
    if not len(wanted) or not sources:
        return np.zeros(0, VERSION)
    columns = {"key": "s.place * 4294967296 + t.period", "horizon": "t.horizon", "value": "t.value"}
    found = bulk.select_array(
        session, columns, _within(session, "forecasts", wanted, sources), _BARE
    )
    place = (found["key"] + 2**31) >> 32
    rows = np.zeros(len(found), VERSION)
    rows["series"], rows["model"] = wanted["series"][place], wanted["model"][place]
    rows["period"], rows["horizon"] = found["key"] - (place << 32), found["horizon"]
    rows["value"], rows["version"] = found["value"], 1
    rows = sorted_by(rows, CELL)
    shared = rows[~group_starts(rows, CELL)]
    if not len(shared):
        return rows
    track = ("series", "model")
    again = read(session, "forecasts", wanted[lookup(wanted, shared, track) >= 0], sources)
    return np.concatenate([rows[lookup(rows, shared, track) < 0], again])


def _within(session: Session, kind: SourceKind, wanted: Rows, sources: Sequence[int]) -> str:
    """The FROM and WHERE of the rows `t` in the spans `s`."""
    where = "t.series_id = s.series and t.period between s.low and s.high"
    if kind == "forecasts":
        where += " and t.model_id = s.model and (t.horizon <= s.cap or t.period >= s.free)"
    # Adding 0 makes the query planner search by series and period, and not by source.
    where += f" and t.source_id + 0 in ({', '.join(map(str, sources))})"
    listed, table = bulk.inline(session, "s", wanted), _TABLES[kind].name
    if bulk.is_sqlite(session):
        return f"from {listed} cross join {table} t where {where}"
    # One index scan per span, whatever the statistics say after a large load.
    return f"from {listed}, lateral (select * from {table} t where {where} offset 0) t"


def models_of(session: Session, series: Integers) -> Rows:
    """Whole-history spans of every model that these series ever had."""
    table = schema.series_model
    statement = sa.select(table).where(bulk.among(table.c.series_id, series.tolist()))
    pairs = np.array(sorted(bulk.select_rows(session, statement)), np.int64).reshape(-1, 2)
    return spans(pairs[:, 0], pairs[:, 1])


def add_models(session: Session, pairs: Rows) -> None:
    """Note that these series now have these models."""
    columns = {"series_id": pairs["series"], "model_id": pairs["model"]}
    bulk.insert_arrays(session, schema.series_model, columns)


def first_actuals(session: Session, series: Integers, source: int) -> Rows:
    """The EXTENT, with only its first period, of each of the series that a source has."""
    mine = f"from {schema.actual.name} where series_id = s.series and source_id + 0 = {source}"
    first = bulk.least("period", mine)
    columns = {"series": "s.series", "first": f"coalesce({first}, {UNBOUNDED})"}
    found = bulk.select_array(
        session, columns, f"from {bulk.inline(session, 's', spans(series))}", EXTENT
    )
    return found[found["first"] < UNBOUNDED]


def last_known(session: Session, source: int, micros: int, complete: int) -> int:
    """The newest period up to `complete` for which a source had an actual at the time `micros`."""
    table, run = schema.actual, schema.run
    known = sa.case((table.c.stamp != UNSTAMPED, table.c.stamp), else_=run.c.started)
    select = sa.select(sa.func.max(table.c.period)).where(
        table.c.source_id == source, table.c.version == 1
    )
    found = session.scalar(
        select.where(run.c.id == table.c.run_id, known <= micros, table.c.period <= complete)
    )
    return -UNBOUNDED if found is None else int(found)


def extents(
    session: Session, series: Integers, complete: int, zeros_until: Integers
) -> tuple[Rows, Rows]:
    """The extents of the sorted series' actuals up to the period `complete`, and of their models.

    `zeros_until` is the period up to which each has an actual even with no row.
    """
    actual, forecast = schema.actual.name, schema.forecast.name
    newest = bulk.greatest(
        "period", f"from {actual} where series_id = s.series and period <= s.high"
    )
    of_actuals = bulk.select_array(
        session,
        {"series": "s.series", "last": f"coalesce({newest}, {-UNBOUNDED})"},
        f"from {bulk.inline(session, 's', spans(series, high=complete))}",
        EXTENT,
    )
    of_actuals = sorted_by(of_actuals, ("series",)).copy()
    of_actuals["last"] = np.maximum(of_actuals["last"], zeros_until)
    mine = f"from {forecast} where series_id = m.series_id and model_id = m.model_id"
    last = bulk.greatest("period", f"{mine} and period <= s.high and horizon >= 1")
    listed = bulk.inline(session, "s", spans(of_actuals["series"], high=of_actuals["last"]))
    # A subquery that cannot be flattened, so that `last` is looked up once.
    tracks = (
        f"select m.series_id, m.model_id, coalesce({last}, {-UNBOUNDED}) as last "
        f"from {listed} cross join {schema.series_model.name} m "
        f"where m.series_id = s.series and m.series_id between {series.min()} and {series.max()} "
        f"limit {UNBOUNDED}"
    )
    shortest = bulk.least("horizon", f"{mine} and period = m.last and horizon >= 1")
    columns = {
        "series": "m.series_id",
        "model": "m.model_id",
        "first": f"coalesce({bulk.least('period', mine)}, {UNBOUNDED})",
        "last": "m.last",
        "shortest": f"coalesce({shortest}, 1)",
    }
    of_models = bulk.select_array(session, columns, f"from ({tracks}) m", EXTENT)
    return of_actuals, sorted_by(of_models, ("series", "model"))


def examples(session: Session, kind: SourceKind, sources: Sequence[int]) -> list[tuple[int, int]]:
    """The series id and newest period of a few series."""
    table = _TABLES[kind]
    mine = sa.and_(table.c.series_id == schema.series.c.id, table.c.source_id.in_(sources))
    newest = sa.select(sa.func.max(table.c.period)).where(mine).scalar_subquery()
    statement = sa.select(schema.series.c.id, newest).where(sa.exists().where(mine)).limit(3)
    return [(series, period) for series, period in session.execute(statement)]
