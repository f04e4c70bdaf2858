"""The dated reports. Each is reserved with the e-mails that link to it, then written."""

import json
from collections.abc import Collection
from zoneinfo import ZoneInfo

import sqlalchemy as sa

from ..calendars import from_micros, to_micros
from ..records import DatedReport
from . import schema
from .database import Session

_table = schema.dated_report
_COUNTS = ("series", "breaches", "opened", "resolved")


def listed(session: Session, timezone: str, *, written: bool) -> list[DatedReport]:
    """The written or the unwritten reports, oldest first. At most one is unwritten."""
    select = sa.select(
        _table.c.run_id, _table.c.made, _table.c.folder, *(_table.c[c] for c in _COUNTS)
    )
    select = select.where(_table.c.written == written).order_by(_table.c.run_id)
    zone = ZoneInfo(timezone)
    return [
        DatedReport(run, from_micros(made).astimezone(zone), *rest)
        for run, made, *rest in session.execute(select)
    ]


def linked(session: Session, folder: str) -> list[int]:
    """Ids of the series to whose pages an e-mail links."""
    return list(
        json.loads(session.scalar(sa.select(_table.c.linked).filter_by(folder=folder)) or "[]")
    )


def reserve(session: Session, report: DatedReport, series: Collection[int]) -> None:
    """Note that a report is to be written, with a page for each of these series."""
    pages = json.dumps(sorted({*series, *linked(session, report.folder)}))
    session.execute(_table.delete().filter_by(folder=report.folder))
    row = {name: getattr(report, name) for name in ("folder", *_COUNTS)}
    made = to_micros(report.time)
    session.execute(
        _table.insert().values(run_id=report.run, made=made, linked=pages, written=False, **row)
    )


def mark_written(session: Session, folder: str) -> None:
    """Note that a reserved report is on the disk."""
    session.execute(_table.update().filter_by(folder=folder).values(written=True, linked="[]"))
