"""The present window score of each series and model, its gaps, and the verdicts of past runs."""

import json
from collections.abc import Collection, Mapping, Sequence
from math import nan
from typing import Any

import numpy as np
import sqlalchemy as sa

from ..config import Rule
from ..levels import SERIES
from ..records import Gap, Series
from ..records.breakdown import Breakdown
from ..records.window_score import WindowScore, window_scores_from
from . import bulk, names, schema, state
from .database import Session

_table = schema.window_score
_RENAMED = {
    "series": "series_id",
    "model": "model_id",
    "first": "first_period",
    "last": "last_period",
}
_COLUMNS = {field: _RENAMED.get(field, field) for field in WindowScore._fields}
"""The table's column for each field."""
_SENTENCES = ("warnings", "doubts")
_NUMBERS = [name for name, kind in WindowScore.__annotations__.items() if kind is float]


def replace(
    session: Session,
    run: int,
    series: Sequence[int],
    scores: Sequence[WindowScore],
    gaps: Sequence[Gap],
) -> None:
    """Replace all the window scores and gaps of these series."""
    mine = bulk.among(_table.c.series_id, series)
    model_ids = {name: key for key, name in names.models(session).items()}
    judged = _judged_periods(session, mine, scores)
    session.execute(_table.delete().where(mine))
    if scores:
        columns: dict[str, Any] = dict(
            zip(WindowScore._fields, zip(*scores, strict=True), strict=True)
        )
        for name in _NUMBERS:
            columns[name] = [None if value != value else value for value in columns[name]]
        columns["series"] = [each.id for each in columns["series"]]
        columns["model"] = [model_ids[name] for name in columns["model"]]
        columns["rule"] = [rule.name if rule else "" for rule in columns["rule"]]
        columns["trail"] = [trail.tobytes() for trail in columns["trail"]]
        columns["theil_trail"] = [
            b"" if each.theil_trail is each.trail else each.theil_trail.tobytes() for each in scores
        ]
        for name in _SENTENCES:
            columns[name] = list(map("\n".join, columns[name]))
        columns["breakdown"] = [each and each.dumps() for each in columns["breakdown"]]
        keys = zip(columns["series"], columns["model"], columns["rule"], strict=True)
        stored = {_COLUMNS[field]: column for field, column in columns.items()}
        stored |= {"run_id": [run] * len(scores), "judged_period": map(judged.get, keys)}
        bulk.insert_rows(session, _table, list(stored), zip(*stored.values(), strict=True))
    session.execute(schema.gap.delete().where(bulk.among(schema.gap.c.series_id, series)))
    gap_rows = [
        (
            gap.series.id,
            0 if gap.model is None else model_ids[gap.model],
            *(gap.kind, gap.period, gap.detail, json.dumps(gap.rules)),
        )
        for gap in gaps
    ]
    bulk.insert_rows(session, schema.gap, schema.gap.c.keys(), gap_rows)


def _judged_periods(
    session: Session, mine: sa.ColumnElement[bool], scores: Sequence[WindowScore]
) -> dict[tuple[int, int, str], int | None]:
    """The last period judged, by series, model and rule. Only `for_periods` needs it."""
    if not any(each.rule and each.rule.for_periods > 1 for each in scores):
        return {}
    judged = _table.c.run_id <= state.read(session).judged
    period = sa.case((judged, _table.c.last_period), else_=_table.c.judged_period)
    select = sa.select(_table.c.series_id, _table.c.model_id, _table.c.rule, period).where(mine)
    return {row[:3]: row[3] for row in bulk.select_rows(session, select)}


def current(
    session: Session, rules: Sequence[Rule], series: Mapping[int, Series]
) -> list[WindowScore]:
    """The window scores of some series."""
    select = sa.select(*(_table.c[column] for column in _COLUMNS.values()))
    select = select.where(bulk.among(_table.c.series_id, series))
    by_name: dict[str, Rule | None] = {"": None, **{rule.name: rule for rule in rules}}
    rule_at = list(_COLUMNS).index("rule")
    rows = [row for row in bulk.select_rows(session, select) if row[rule_at] in by_name]
    rows.sort(key=lambda row: row[rule_at])
    if not rows:
        return []
    columns: dict[str, Any] = dict(zip(_COLUMNS, zip(*rows, strict=True), strict=True))
    for name in _NUMBERS:
        columns[name] = [nan if value is None else value for value in columns[name]]
    for name in ("headline", "above", "at_risk"):
        columns[name] = map(bool, columns[name])
    columns["series"] = map(series.__getitem__, columns["series"])
    columns["model"] = map(names.models(session).__getitem__, columns["model"])
    columns["rule"] = map(by_name.__getitem__, columns["rule"])
    columns["trail"] = list(map(np.frombuffer, columns["trail"]))
    columns["theil_trail"] = [
        np.frombuffer(data) if data else trail
        for data, trail in zip(columns["theil_trail"], columns["trail"], strict=True)
    ]
    for name in _SENTENCES:
        columns[name] = [tuple(text.split("\n")) if text else () for text in columns[name]]
    columns["departures"] = [data or b"" for data in columns["departures"]]
    columns["breakdown"] = [text and Breakdown.loads(text) for text in columns["breakdown"]]
    columns["impact"] = [value if value == value else 0.0 for value in columns["impact"]]
    found = window_scores_from(**columns)
    return sorted(found, key=lambda each: (each.series.id, each.model, not each.headline))


def new_breaches(session: Session) -> dict[tuple[int, str, str], int | None]:
    """The series id, model and rule of new scores in breach, with the period judged before."""
    since = state.read(session).judged
    select = sa.select(
        _table.c.series_id, schema.model.c.name, _table.c.rule, _table.c.judged_period
    ).where(_table.c.above, _table.c.run_id > since, _table.c.model_id == schema.model.c.id)
    return {row[:3]: row[3] for row in bulk.select_rows(session, select)}


def record_verdicts(session: Session, run: int) -> None:
    """Keep the new window scores as this run's verdicts, which no later revision changes."""
    since = state.read(session).judged
    judged = ("series_id", "model_id", "rule", "last_period", "n", "value", "above")
    select = sa.select(sa.literal(run), *(_table.c[name] for name in judged))
    select = select.where(_table.c.run_id > since, _table.c.rule != "")
    session.execute(schema.verdict.insert().from_select(schema.verdict.c.keys(), select))
    state.update(session, judged=run)


def thin_verdicts(session: Session, first: int, last: int) -> None:
    """Thin the verdicts of the runs `first` to `last`.

    Each track and rule keeps its last verdict in breach, and its last one within the limit.
    """
    table = schema.verdict
    alike = (table.c.series_id, table.c.model_id, table.c.rule, table.c.above)
    place = sa.func.row_number().over(partition_by=alike, order_by=table.c.run_id.desc())
    key, theirs = list(table.primary_key), table.c.run_id.between(first, last)
    ranked = sa.select(*key, place.label("place")).where(theirs).subquery()
    earlier = sa.select(*(ranked.c[each.name] for each in key)).where(ranked.c.place > 1)
    session.execute(table.delete().where(theirs, sa.tuple_(*key).in_(earlier)))


def breach_counts(session: Session) -> tuple[int, int]:
    """How many single series have a score, and how many forecasts of any level are in breach."""
    scored = sa.exists().where(_table.c.series_id == schema.series.c.id)
    series = sa.select(sa.func.count()).where(schema.series.c.level == SERIES, scored)
    breach = _table.c.above | ((_table.c.rule == "") & (_table.c.band == "breach"))
    pairs = sa.select(_table.c.series_id, _table.c.model_id).where(breach).distinct().subquery()
    breaches = sa.select(sa.func.count()).select_from(pairs)
    return session.execute(series).scalar_one(), session.execute(breaches).scalar_one()


def doubts(session: Session) -> list[tuple[int, str]]:
    """The series id and each doubt of the window scores that have any."""
    select = sa.select(_table.c.series_id, _table.c.doubts).where(_table.c.doubts != "")
    rows = sorted(bulk.select_rows(session, select))
    return [(series, doubt) for series, text in rows for doubt in text.split("\n")]


def in_use(session: Session, series: Collection[int]) -> set[int]:
    """Which of these series still have rows that count, as a window score or a gap shows."""
    columns = (_table.c.series_id, schema.gap.c.series_id)
    selects = (sa.select(column).where(bulk.among(column, series)) for column in columns)
    return set(session.scalars(sa.union(*selects)))


def any_total(session: Session) -> bool:
    """Whether any total has a window score."""
    totals = sa.select(schema.series.c.id).where(schema.series.c.level != SERIES)
    return bool(session.scalar(sa.select(sa.exists().where(_table.c.series_id.in_(totals)))))


def any_paired(session: Session, rule: str | None = None) -> bool:
    """Whether any window holds a pair; or any window under this rule."""
    mine = sa.true() if rule is None else _table.c.rule == rule
    return bool(session.scalar(sa.select(sa.exists().where(_table.c.n > 0, mine))))


def any_value(session: Session, rule: str) -> bool:
    """Whether the rule's metric is defined in any window."""
    mine = (_table.c.rule == rule) & _table.c.value.is_not(None)
    return bool(session.scalar(sa.select(sa.exists().where(mine))))


def any_gap(session: Session, kind: str) -> bool:
    """Whether any series has this kind of gap."""
    return bool(session.scalar(sa.select(sa.exists().where(schema.gap.c.kind == kind))))


def gaps(
    session: Session,
    timezone: str,
    kinds: Collection[str] | None = None,
    ids: Collection[int] | None = None,
) -> list[Gap]:
    """The present gaps: all, or those of some kinds or of the series with some ids."""
    select = sa.select(schema.gap).order_by(schema.gap.c.series_id, schema.gap.c.model_id)
    if ids is not None:
        select = select.where(bulk.among(schema.gap.c.series_id, ids))
    rows = bulk.select_rows(
        session, select.where(schema.gap.c.kind.in_(kinds)) if kinds else select
    )
    series = names.series(session, timezone, {row[0] for row in rows})
    models = names.models(session)
    return [
        Gap(kind, series[key], models.get(model), period, detail, tuple(json.loads(rules)))
        for key, model, kind, period, detail, rules in rows
    ]
