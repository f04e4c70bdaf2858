"""What `mase` and `rmsse` need of the actuals that a run no longer reads."""

import numpy as np

from ..metrics.pairs import Integers
from .arrays import Rows
from .spans import UNBOUNDED

EARLIER_CHANGES = np.dtype(
    [
        *((name, "i4") for name in ("series", "zeros_from", "until")),
        *((name, "f8") for name in ("n", "latest_total", "latest_root")),
        *((name, "f8") for name in ("first_total", "first_root")),
    ]
)
"""A series' `ChangeSums` on each release, up to the period `until`.

`zeros_from` is the period from which an absent row counted as zero in them.
"""
NOT_KEPT = -UNBOUNDED
"""The `until` of a series that has no stored sums."""


def reach_back(earlier: Rows | None, oldest: Integers, lows: Integers, season: int) -> Integers:
    """The period from which to read each series' actuals: `lows`, or earlier if its sums need it.

    Sums that reach a series' `oldest` forecast cannot give its scale. This sets their `until` to
    NOT_KEPT, in `earlier` itself.
    """
    if earlier is None:
        return lows
    earlier["until"][earlier["until"] >= oldest] = NOT_KEPT
    return np.minimum(lows, np.maximum(earlier["until"].astype(np.int64) - season + 1, NOT_KEPT))


def none_kept(series: Integers) -> Rows:
    """EARLIER_CHANGES for series whose actuals are all read."""
    rows = np.zeros(len(series), EARLIER_CHANGES)
    rows["series"], rows["until"] = series, NOT_KEPT
    return rows
