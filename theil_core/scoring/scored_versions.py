"""Of all the versions of an actual or forecast, the one that is scored."""

from collections.abc import Callable, Sequence

import numpy as np

from ..metrics.pairs import Integers
from ..records.arrays import Rows, group_ends, group_starts, sorted_by
from ..records.version_rows import CELL, PLAIN, RECORD, RESTATED, WITHDRAWN

ACTUAL = np.dtype(
    [
        ("series", "i4"),
        ("period", "i4"),
        ("latest", "f8"),
        ("first", "f8"),
        ("arrived", "i8"),
        ("absent", "?"),
    ]
)


def not_withdrawn(rows: Rows) -> Rows:
    """The versions that have a value, sorted. A row that is now withdrawn is left out whole."""
    rows = sorted_by(rows, (*RECORD, "version"))
    if not (rows["status"] == WITHDRAWN).any():
        return rows
    current = rows["status"][group_ends(rows, RECORD)] != WITHDRAWN
    record = np.cumsum(group_starts(rows, RECORD)) - 1
    return rows.compress(current[record] & (rows["status"] != WITHDRAWN))


def by_precedence(rows: Rows) -> Rows:
    """Sort the versions of each cell by release or issue, then by pull. The last one wins."""
    return sorted_by(rows, (*CELL, "stamp", "run", "source", "version"))


def scored_forecasts(rows: Rows, rescoring: Sequence[int]) -> Rows:
    """One row for each series, model, period and horizon, in that order."""
    rows = sorted_by(rows, CELL)
    if not (group_starts(rows, CELL).all() and (rows["status"] == PLAIN).all()):
        rows = not_withdrawn(rows)
        rows = rows[(rows["status"] != RESTATED) | np.isin(rows["source"], rescoring)]
        rows = by_precedence(rows)
        rows = rows[group_ends(rows, CELL)]
    in_time = rows["horizon"] >= 1
    return rows if in_time.all() else rows[in_time]


def scored_actuals(rows: Rows, known_since: Callable[[Rows], Integers]) -> Rows:
    """One ACTUAL for each series and period, in that order."""
    rows = by_precedence(not_withdrawn(rows))
    firsts = rows[group_starts(rows, CELL)]
    resolved = np.zeros(len(firsts), ACTUAL)
    resolved["series"], resolved["period"] = firsts["series"], firsts["period"]
    resolved["first"], resolved["latest"] = firsts["value"], rows["value"][group_ends(rows, CELL)]
    resolved["arrived"] = known_since(firsts)
    return resolved
