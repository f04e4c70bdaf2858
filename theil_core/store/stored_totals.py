"""The sums of totals, and the periods for which they are out of date."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np
import sqlalchemy as sa

from ..metrics.pairs import Integers
from ..records import Rows
from ..records.spans import EXTENT, UNBOUNDED, spans
from ..records.total_sums import ACTUAL_SUMS, FORECAST_SUMS
from . import bulk, kept_changes, names, schema
from .database import Session

_table = schema.total


class Unsummed(NamedTuple):
    calendar: int
    """Its id."""
    low: int
    high: int


def unsummed(session: Session) -> list[Unsummed]:
    """The spans of periods that must be added up again, in order."""
    return sorted(map(Unsummed._make, session.execute(sa.select(schema.unsummed))))


def mark(session: Session, marks: Iterable[Unsummed]) -> None:
    """Note spans of periods that must be added up again."""
    new = sorted(set(marks).difference(unsummed(session)))
    bulk.insert_rows(session, schema.unsummed, schema.unsummed.c.keys(), new)


def unmark(session: Session, done: Unsummed | None = None) -> None:
    """Forget one such span, or all."""
    delete = schema.unsummed.delete()
    if done:
        delete = delete.filter_by(calendar_id=done.calendar, low=done.low, high=done.high)
    session.execute(delete)


def clear(session: Session) -> None:
    """Forget every sum."""
    session.execute(_table.delete())


def replace(session: Session, span: Unsummed, actuals: Rows, forecasts: Rows) -> None:
    """Replace all the sums in a span of periods by new ACTUAL_SUMS and FORECAST_SUMS."""
    mine = sa.exists().where(
        schema.series.c.id == _table.c.series_id, schema.series.c.calendar_id == span.calendar
    )
    session.execute(_table.delete().where(_table.c.period.between(span.low, span.high), mine))
    kept_changes.forget_totals(session, span.calendar, span.low)
    for sums, forecast in ((actuals, np.zeros(len(actuals))), (forecasts, forecasts["forecast"])):
        data, size = sums.tobytes(), sums.itemsize
        columns = (
            *(sums[name].tolist() for name in ("series", "model", "view", "period")),
            sums["parts"].astype(np.int64).tolist(),
            *(np.nan_to_num(each).tolist() for each in (sums["latest"], forecast)),
            [data[at : at + size] for at in range(0, len(data), size)],
        )
        bulk.insert_rows(session, _table, _table.c.keys(), zip(*columns, strict=True))


def read(
    session: Session,
    totals: Integers,
    lows: Integers,
    views: Collection[int] | None,
    steps: int,
    actual_lows: Integers | None = None,
) -> tuple[Rows, Rows]:
    """The ACTUAL_SUMS and FORECAST_SUMS of totals, each from a period on, in some views or all.

    `steps` is the number of steps in [totals]. `actual_lows` can take the actuals further back.
    """

    def rows(where: str, layout: np.dtype[np.void], since: Integers) -> Rows:
        listed = bulk.inline(session, "s", spans(totals, low=since))
        where += " and t.series_id = s.series and t.period >= s.low"
        found = bulk.select_text(
            session, f"select t.sums from {listed} cross join {_table.name} t where {where}"
        )
        return np.frombuffer(b"".join([each for (each,) in found]), layout)

    of_forecasts = "t.model_id > 0"
    if views is not None:
        # With each column of the key named, a long history is not scanned.
        models = _listed([-1, *names.models(session), *range(1, steps + 1)])
        of_forecasts = f"t.model_id in ({models}) and t.horizon in ({_listed(views)})"
    since = lows if actual_lows is None else actual_lows
    actuals = rows("t.model_id = 0 and t.horizon = 0", ACTUAL_SUMS, since)
    return actuals, rows(of_forecasts, FORECAST_SUMS, lows)


def last_periods(session: Session, totals: Integers, views: Collection[int], high: int) -> Integers:
    """For each of the sorted totals, the period up to which all its models have pairs.

    That is the earliest of the models' last pairs. Only periods up to `high` count.
    """
    listed = bulk.inline(session, "s", spans(totals, high=high))
    models = f"select id from {schema.model.name} where quantile is null"
    source = f"from {listed} cross join ({models} union select 0) m"
    oldest = np.full(len(totals), high, np.int64)
    for view in views:
        last = bulk.greatest(
            "period",
            f"from {_table.name} where series_id = s.series and model_id = m.id "
            f"and horizon = {int(view)} and period <= s.high and parts > 0",
        )
        columns = {"series": "s.series", "last": f"coalesce({last}, s.high)"}
        found = bulk.select_array(session, columns, source, EXTENT)
        np.minimum.at(oldest, np.searchsorted(totals, found["series"]), found["last"])
    return oldest


def first_period(session: Session, series: Sequence[int]) -> int:
    """The oldest period in which any of these series has a row."""
    selects = (
        sa.select(sa.func.min(table.c.period)).where(bulk.among(table.c.series_id, series))
        for table in (schema.actual, schema.forecast)
    )
    oldest = map(session.scalar, selects)
    return min((period for period in oldest if period is not None), default=UNBOUNDED)


def longest_horizon(session: Session, since: int) -> int:
    """The longest horizon among the stored sums, from the period `since` on."""
    select = sa.select(sa.func.max(_table.c.horizon)).where(_table.c.period >= since)
    return session.scalar(select) or 0


def _listed(numbers: Iterable[int]) -> str:
    return ", ".join(str(int(each)) for each in numbers)
