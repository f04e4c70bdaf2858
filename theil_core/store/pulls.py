"""Sources, their bookmarks, what each pull brought, and the rows that were set aside."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from ..calendars import to_micros
from ..records import Bookmark, StoredSource
from ..records.run_result import Counts, RejectedRow, SourceKind
from . import bulk, names, schema
from .database import Session


def every_source(session: Session) -> list[StoredSource]:
    """All stored sources, including the retired ones."""
    return [source for source, _ in _with_spans(session)]


def sources(session: Session, as_of: datetime | None = None) -> list[StoredSource]:
    """The sources in force now, or at an earlier time."""
    if as_of is None:
        return [source for source in every_source(session) if not source.retired]
    then = to_micros(as_of)
    return [
        source
        for source, spans in _with_spans(session)
        if any(begin <= then and (end is None or then < end) for begin, end in spans)
    ]


def _with_spans(session: Session) -> Iterator[tuple[StoredSource, list[list[Any]]]]:
    for row in session.execute(sa.select(schema.source).order_by(schema.source.c.id)):
        fields = json.loads(row.bookmark)
        lists = {name: tuple(value) for name, value in fields.items() if isinstance(value, list)}
        source = StoredSource(
            row.id,
            row.kind,
            row.name,
            row.mapping,
            Bookmark(**fields | lists),
            row.retired is not None,
        )
        yield source, [*json.loads(row.earlier), [row.valid_from, row.retired]]


def add_source(session: Session, kind: SourceKind, valid_from: datetime | None) -> int:
    """Store a blank source, and give its id.

    `valid_from` is when it replaced another source. With None, it counts for all of the past.
    """
    since = to_micros(valid_from) if valid_from else -(2**62)
    blank = {"name": "", "mapping": "", "bookmark": "{}", "earlier": "[]"}
    insert = schema.source.insert().values(kind=kind, valid_from=since, **blank)
    return int(session.execute(insert.returning(schema.source.c.id)).scalar_one())


def save_source(session: Session, source: StoredSource) -> None:
    """Store a source's name, mapping and bookmark."""
    bookmark = json.dumps(asdict(source.bookmark))
    update = schema.source.update().where(schema.source.c.id == source.id)
    session.execute(update.values(name=source.name, mapping=source.mapping, bookmark=bookmark))


def retire(session: Session, source: int, now: datetime) -> None:
    """Stop a source's rows from counting. They stay in the store for `--as-of`."""
    update = schema.source.update().where(schema.source.c.id == source)
    session.execute(update.values(retired=to_micros(now)))
    replace_rejected(session, source, 0, [])
    names.mark_for_scoring(session)


def revive(session: Session, source: int, now: datetime) -> None:
    """Let the rows of a retired source count again."""
    spans = next(spans for each, spans in _with_spans(session) if each.id == source)
    update = schema.source.update().where(schema.source.c.id == source)
    session.execute(
        update.values(earlier=json.dumps(spans), valid_from=to_micros(now), retired=None)
    )
    names.mark_for_scoring(session)


def record(
    session: Session, run: int, source: int, counts: Counts, warnings: Sequence[str]
) -> None:
    """Note what one pull brought."""
    table = schema.pull
    # A step that is tried again after it committed adds to its own row.
    mine = (table.c.run_id == run, table.c.source_id == source)
    for earlier in session.scalars(table.delete().where(*mine).returning(table.c.counts)):
        counts += Counts(**json.loads(earlier) | {"read": 0, "rejected": 0})
    row = {"counts": json.dumps(asdict(counts)), "warnings": json.dumps(warnings)}
    session.execute(table.insert().values(run_id=run, source_id=source, **row))


def after(session: Session, run: int) -> list[tuple[SourceKind, Counts]]:
    """What the pulls of later runs brought."""
    select = sa.select(schema.source.c.kind, schema.pull.c.counts).where(
        schema.pull.c.source_id == schema.source.c.id, schema.pull.c.run_id > run
    )
    return [(kind, Counts(**json.loads(counts))) for kind, counts in session.execute(select)]


def rejected_from(session: Session, source: int) -> list[tuple[str, str]]:
    """The content and reason of each rejected row of one source."""
    table = schema.rejected
    select = sa.select(table.c.content, table.c.reason).where(table.c.source_id == source)
    return bulk.select_rows(session, select.order_by(table.c.id))


def replace_rejected(
    session: Session, source: int, run: int, rows: Sequence[tuple[str, str]]
) -> None:
    """Replace a source's rejected rows. Each row is a content and a reason."""
    session.execute(schema.rejected.delete().filter_by(source_id=source))
    columns = ("source_id", "run_id", "content", "reason")
    bulk.insert_rows(session, schema.rejected, columns, [(source, run, *row) for row in rows])


def rejected_count(session: Session) -> int:
    """How many rows of the sources in force are rejected, including those not stored."""
    return sum(source.bookmark.rejected for source in sources(session))


def rejected(session: Session, most: int | None = None) -> list[RejectedRow]:
    """The rows that are rejected now, oldest first."""
    source, table = schema.source, schema.rejected
    select = sa.select(source.c.kind, source.c.name, table.c.content, table.c.reason)
    select = select.where(source.c.id == table.c.source_id).order_by(table.c.id).limit(most)
    return [RejectedRow(*row) for row in session.execute(select)]
