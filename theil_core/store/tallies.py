"""How the source rows of a period were counted, where they were not simply one value."""

from collections.abc import Sequence

import numpy as np

from ..metrics.pairs import Integers
from ..records import Rows
from ..records.version_rows import TALLY
from . import bulk, schema
from .database import Session

_RENAMED = {
    "series": "series_id",
    "model": "model_id",
    "source": "source_id",
    "rows": "source_rows",
}
_COLUMNS = {field: _RENAMED.get(field, field) for field in TALLY.names or ()}


def _where(series: Integers, sources: Sequence[int], since: int, actuals: bool) -> str:
    listed = (", ".join(map(str, each)) or "null" for each in (series.tolist(), sources))
    where = "series_id in ({}) and source_id + 0 in ({})".format(*listed)
    return f"{where} and model_id {'=' if actuals else '>'} 0 and period >= {int(since)}"


def read(
    session: Session,
    series: Integers,
    sources: Sequence[int],
    since: int,
    *,
    actuals: bool,
    faulty: bool = False,
) -> Rows:
    """The TALLY rows of some series from a period on: all, or only the `faulty`."""
    where = _where(series, sources, since, actuals) + " and fault > 0" * faulty
    return bulk.select_array(session, _COLUMNS, f"from {schema.tally.name} where {where}", TALLY)


def replace(
    session: Session, series: Integers, source: int, since: int, rows: Rows, *, actuals: bool
) -> None:
    """Replace one source's tallies of some series, from the period `since` on."""
    session.exec_driver_sql(
        f"delete from {schema.tally.name} where {_where(series, [source], since, actuals)}"
    )
    columns = {column: np.ascontiguousarray(rows[field]) for field, column in _COLUMNS.items()}
    bulk.insert_arrays(session, schema.tally, columns)
