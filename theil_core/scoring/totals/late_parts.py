"""The periods of a total that lack series which usually report, and those that wait for them."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from ...calendars import Calendar, to_micros
from ...calendars.micros import DAY_MICROS
from ...metrics.pairs import Flags, Floats
from ...records.arrays import Rows, group_starts
from ...records.spans import period_ends
from ..gaps import Grace, usual_grace

_LEAST_SHARE = 0.01
"""Late series matter only above this share of a total's usual size.

Among many series, some small one always lacks a row.
"""
_USUAL_PERIODS = 13
_BEYOND_CHANCE = 4
"""Standard deviations."""
_MOST_DAYS_HELD = 31
"""A period stops waiting once the newest period ends more than so many days after it.

So a total is not held up for months, however long a grace was learnt.
"""


@dataclass(frozen=True)
class LateParts:
    """Each array has a value for each period of each total."""

    share: Floats
    """The late series' share of the usual size. It is 0 where no more are late than usual."""
    count: Floats
    waiting: Flags
    deadlines: dict[int, int]
    """By id of a total, when it stops waiting, in microseconds."""


def late_parts(
    sums: Rows, actuals: Rows, calendar: Calendar, grace: Grace, now: datetime
) -> LateParts:
    """Find the periods of totals that lack series which usually report.

    `sums` are sorted ACTUAL_SUMS, and `actuals` the same rows as actuals. A period waits from when
    its late share jumps until the series are back, or its grace is over.
    """
    found = LateParts(np.zeros(len(sums)), sums["late"].copy(), np.zeros(len(sums), bool), {})
    bounds = np.append(np.flatnonzero(group_starts(sums, ("series",))), len(sums))
    gaps = (sums["late_size"] > _LEAST_SHARE * sums["usual_size"]) | (
        sums["reporting"] < sums["parts"]
    )
    touched = np.unique(np.searchsorted(bounds, np.flatnonzero(gaps), "right") - 1)
    if not len(touched):
        return found
    allowed, ends = usual_grace(actuals, calendar), period_ends(calendar, sums["period"])
    longest = max(calendar.kind.grace_days, _MOST_DAYS_HELD) * DAY_MICROS
    if isinstance(grace, timedelta):
        allowed[:] = longest = grace // timedelta(microseconds=1)
    for total in touched.tolist():
        rows = slice(bounds[total], bounds[total + 1])
        mine = sums[rows]
        share, jumps = _of_regular_series(mine)
        fewer, usual = _fewer_rows(mine)
        only = (fewer > 0) & (share == 0)
        found.share[rows] = np.where(only, fewer / usual, share)
        found.count[rows][only] = fewer[only]
        jumps |= np.diff(fewer > 0, prepend=False) & only
        deadline = ends[rows] + allowed[total]
        jumps &= (deadline > to_micros(now)) & (ends[rows][-1] - ends[rows] <= longest)
        for at in np.flatnonzero(jumps).tolist():
            back = mine["reporting"][at] + max(fewer[at], mine["late"][at]) / 2
            if not (mine["reporting"][at + 1 :] >= back).any():
                found.waiting[rows][at:] = True
                found.deadlines[int(mine["series"][at])] = int(deadline[at])
                break
    return found


def _of_regular_series(sums: Rows) -> tuple[Floats, Flags]:
    """For one total: the late share where it is unusual, and the periods in which it jumped."""
    size = np.where(sums["usual_size"] > 0, sums["usual_size"], np.inf)
    share = sums["late_size"] / size
    recent = share[-_USUAL_PERIODS:]
    # The lower middle, so that in a short history the late periods are not the usual ones.
    usual = np.quantile(recent, 0.4, method="lower")
    spread = np.quantile(np.abs(recent - usual), 0.4, method="lower")
    chance = np.quantile((np.sqrt(sums["late_variance"]) / size)[-_USUAL_PERIODS:], 0.4)
    margin = max(_LEAST_SHARE, 4.5 * spread, _BEYOND_CHANCE * chance)
    unusual = share > usual + margin
    return np.where(unusual, share, 0), unusual & (np.diff(share, prepend=0) > margin)


def _fewer_rows(sums: Rows) -> tuple[Floats, float]:
    """For one total: how many rows each recent period lacks, and the usual number of rows.

    Items that sell only now and then are never late one by one. Only the count of their rows shows
    that a shop is late.
    """
    recent, fewer = sums[-_USUAL_PERIODS:], np.zeros(len(sums))
    usual = float(np.quantile(recent["reporting"], 0.6, method="higher"))
    zeros = 1 - usual / recent["parts"].max()
    if zeros < _LEAST_SHARE or len(recent) < _USUAL_PERIODS // 2:
        return fewer, max(usual, 1)
    lacking = np.median(recent["reporting"]) - recent["reporting"]
    chance, seen = np.sqrt(usual * zeros), np.quantile(np.abs(lacking), 0.4, method="lower")
    beyond = lacking > max(_BEYOND_CHANCE * chance, 4.5 * seen, _LEAST_SHARE * usual)
    fewer[-len(recent) :] = np.where(beyond & (recent["parts"] > usual), lacking, 0)
    return fewer, max(usual, 1)
