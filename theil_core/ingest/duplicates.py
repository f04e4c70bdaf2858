"""Several rows for one key: versions of it, or a contradiction."""

import numpy as np

from ..metrics.pairs import Flags
from ..records.arrays import Rows, group_starts, sorted_by
from ..records.version_rows import RECORD

TIED = (
    "another row has the same key and a different value, and nothing orders them. Map the column "
    'that tells them apart ("series", "model", "issued", "released" or "cursor"), choose '
    'among them with "where", or set "aggregate"'
)
FINER = (
    "another row names the same period by a different date, with a different value. For rows finer "
    'than the period set aggregate = "sum" or "mean"; otherwise correct "frequency"'
)


def resolve_duplicates(rows: Rows) -> tuple[Rows, dict[int, str]]:
    """Sort the rows by record and cursor, and mark those that contradict each other as `bad`.

    One row is kept for each record and cursor. Also gives the reason for each row that is marked,
    by its place among the coded rows.
    """
    rows = sorted_by(rows, RECORD)
    if group_starts(rows, RECORD).all():
        return rows, {}
    # By value too, so that the choice among ties does not depend on the rows' order.
    rows = sorted_by(rows.take(np.argsort(rows["value"], kind="stable")), (*RECORD, "order"))
    record, tie = group_starts(rows, RECORD), group_starts(rows, (*RECORD, "order"))
    good = ~np.isnan(rows["value"])
    labels = np.where(good, rows["label"], np.nan)
    finer = _varies(rows["value"], record) & _varies(labels, record) & good
    tied = _varies(rows["value"], tie) & good
    reasons = dict.fromkeys(rows["row"][tied].tolist(), TIED)
    reasons |= dict.fromkeys(rows["row"][finer].tolist(), FINER)
    rows["bad"][tied | finer], rows["value"][tied | finer] = 1, np.nan
    # NaN sorts last, so the first of a tie has a value if any has.
    any_bad = np.maximum.reduceat(rows["bad"], np.flatnonzero(tie))
    rows = rows[tie]
    rows["bad"] = any_bad & np.isnan(rows["value"])
    return rows, reasons


def _varies(values: Rows, first: Flags) -> Flags:
    """For each row, whether its group holds two different values besides NaN."""
    at = np.flatnonzero(first)
    varies: Flags = np.fmax.reduceat(values, at) > np.fmin.reduceat(values, at)
    return varies.take(np.cumsum(first) - 1)
