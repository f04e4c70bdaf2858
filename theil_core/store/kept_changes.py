"""The EARLIER_CHANGES of each series, which save a run from reading all its actuals."""

import numpy as np
import sqlalchemy as sa

from ..levels import SERIES
from ..metrics.pairs import Integers
from ..records import Rows
from ..records.arrays import lookup
from ..records.earlier_changes import EARLIER_CHANGES, none_kept
from . import bulk, schema
from .database import Session

_table = schema.scale
_COLUMNS = {name: name for name in EARLIER_CHANGES.names or ()} | {"series": "series_id"}


def read(session: Session, series: Integers, terms: str) -> Rows:
    """The kept sums, a row for each series. Only those kept under the same `terms` are used.

    `terms` is a fingerprint of the settings that decide which actuals count.
    """
    select = sa.select(*(_table.c[name] for name in _COLUMNS.values())).filter_by(terms=terms)
    select = select.where(bulk.among(_table.c.series_id, series.tolist()))
    kept = np.array(bulk.select_rows(session, select), EARLIER_CHANGES)
    every = none_kept(series)
    every[lookup(kept, every, ("series",))] = kept
    return every


def replace(session: Session, rows: Rows, terms: str) -> None:
    """Keep new sums for some series."""
    if len(rows):
        session.execute(_table.delete().where(bulk.among(_table.c.series_id, rows["series"])))
        finite = np.isfinite(rows["latest_total"] + rows["first_total"])
        kept = ((*row, terms) for row in rows[finite].tolist())
        bulk.insert_rows(session, _table, [*_COLUMNS.values(), "terms"], kept)


def forget(session: Session, changed: Rows) -> None:
    """Drop the sums that hold the period of a changed actual. `changed` has series and periods."""
    if not len(changed) or not session.scalar(sa.select(sa.exists().select_from(_table))):
        return
    ids, at = np.unique(changed["series"], return_inverse=True)
    oldest = np.full(len(ids), np.iinfo(np.int32).max)
    np.minimum.at(oldest, at, changed["period"])
    for period in np.unique(oldest).tolist():
        mine = bulk.among(_table.c.series_id, ids[oldest == period])
        session.execute(_table.delete().where(mine, _table.c.until >= period))


def forget_totals(session: Session, calendar: int, period: int) -> None:
    """Drop the sums of a calendar's totals that hold a period."""
    series = schema.series
    totals = sa.select(series.c.id).where(
        series.c.calendar_id == calendar, series.c.level != SERIES
    )
    session.execute(_table.delete().where(_table.c.series_id.in_(totals), _table.c.until >= period))
