"""The log of runs."""

import json
import uuid
from datetime import datetime, timedelta

import numpy as np
import sqlalchemy as sa

from ..calendars import from_micros, to_micros
from ..config import Config
from ..metrics.pairs import Integers
from ..records.arrays import Rows
from ..records.run_result import LoggedRun, RunResult
from ..records.version_rows import UNSTAMPED
from . import bulk, names, schema, state
from .database import Session

CLOCK_SLACK = 3_600_000_000
"""Microseconds. A stored time that is further ahead than this came from a wrong clock."""


def begin(session: Session, config: Config, now: datetime) -> int:
    """Record the start of a run, with its rules, and give its id."""
    table = schema.run
    state.update(session, store=state.read(session).store or uuid.uuid4().hex)
    # Only the newest can still be marked as running, and its process is gone: we hold the lock.
    newest = sa.select(sa.func.max(table.c.id)).scalar_subquery()
    unfinished = table.update().where(table.c.id == newest, table.c.outcome == "running")
    session.execute(unfinished.values(outcome="interrupted"))
    before = session.scalar(sa.select(table.c.started).where(table.c.id == newest))
    if before is not None and before > to_micros(now) + CLOCK_SLACK:
        # The last run's clock was ahead, so what it found overdue or ended is wrong. Score again,
        # and do not let reminders wait for its dates.
        names.mark_for_scoring(session)
        ahead = schema.alert.update().where(schema.alert.c.told > to_micros(now))
        session.execute(ahead.values(told=to_micros(now)))
    unused = [
        {"above" if rule.limit.below else "below"}
        | ({"kind", "worse_by", "growth"} - rule.model_fields_set)
        for rule in config.rules
    ]
    rules = json.dumps(
        [
            rule.model_dump(mode="json", exclude=keys)
            for rule, keys in zip(config.rules, unused, strict=True)
        ]
    )
    row = {"started": to_micros(now), "outcome": "running", "rules": rules, "summary": "{}"}
    return int(session.execute(table.insert().returning(table.c.id), row).scalar_one())


def finish(session: Session, result: RunResult, now: datetime) -> None:
    """Record a run's end and its summary."""
    update = schema.run.update().where(schema.run.c.id == result.run)
    summary = json.dumps(result.as_json())
    session.execute(update.values(finished=to_micros(now), outcome=result.outcome, summary=summary))


def last(session: Session, count: int) -> list[LoggedRun]:
    """The newest runs, newest first."""
    rows = session.execute(sa.select(schema.run).order_by(schema.run.c.id.desc()).limit(count))
    return [
        LoggedRun(
            id=row.id,
            started=from_micros(row.started),
            duration=timedelta(microseconds=max((row.finished or row.started) - row.started, 0)),
            outcome=row.outcome,
            errors=tuple(json.loads(row.summary).get("errors", ())),
        )
        for row in rows
    ]


def started_after(session: Session, run: int) -> dict[int, datetime]:
    """When each later run began, by id and in order."""
    table = schema.run
    select = sa.select(table.c.id, table.c.started).where(table.c.id > run).order_by(table.c.id)
    return {key: from_micros(micros) for key, micros in session.execute(select)}


def started(session: Session, run: int) -> datetime:
    """A run's clock: every stage works as at this moment."""
    return from_micros(
        session.execute(sa.select(schema.run.c.started).filter_by(id=run)).scalar_one()
    )


def known_since(session: Session, rows: Rows) -> Integers:
    """When each version became known, in microseconds.

    That is the stamp of a first version that has one, and otherwise the start of its run.
    """
    stamped = (rows["version"] == 1) & (rows["stamp"] != UNSTAMPED)
    return np.where(stamped, rows["stamp"], _times(session, rows["run"]))


def _times(session: Session, runs: Integers) -> Integers:
    """When each of the runs started, in microseconds."""
    distinct, at = np.unique(runs, return_inverse=True)
    table = schema.run
    select = sa.select(table.c.started).where(bulk.among(table.c.id, distinct.tolist()))
    return np.array(session.scalars(select.order_by(table.c.id)).all(), np.int64)[at]
