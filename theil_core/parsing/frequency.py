"""The frequency of a column of periods, where nobody has stated it."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from typing import Any

import numpy as np

from ..calendars import FREQUENCIES, Calendar, from_micros
from ..calendars.fiscal_year import FiscalYear
from ..calendars.micros import HOUR_MICROS
from ..errors import UsageError
from ..metrics.pairs import Integers
from .calendar_hints import fit_week_patterns
from .dates.date_column import read_periods, read_times
from .vocabulary import name_match

_MOST_CELLS = 1000
_ANY_HOURS = Calendar("daily", timestamps="end")
"""For trial readings, in which an hour 24 must be no error."""


@dataclass(frozen=True)
class InferredFrequency:
    """The frequency that a column of periods seems to have, and how sure that is."""

    frequency: str
    weekday: int | None = None
    """The day of the week on which most dates fall."""
    finer: bool = False
    """Whether the rows are closer than the finest frequency."""
    sure: bool = True
    order: str | None = None
    """Day or month first, where the dates allow both and one makes them all firsts of months."""
    rival: str | None = None
    """The frequency with day and month the other way round, where the dates allow that too."""
    week_patterns: tuple[FiscalYear, ...] = ()
    """The years of whole weeks whose months or quarters the dates mark, the likeliest first."""


def infer_frequency(
    periods: list[Any], date_format: str | None = None, header: str = ""
) -> InferredFrequency:
    """The longest frequency at which distinct cells, as a rule, fall in different periods.

    A cell may be a tuple of parts, whose names the `header` joins by " + ".
    """
    found = _of_sample(periods[:_MOST_CELLS], date_format, header)
    if found.frequency not in ("daily", "monthly", "quarterly") or not found.sure:
        return found
    days = distinct_days(periods, found.order, date_format, header)
    if found.frequency == "daily":
        return replace(found, frequency="business") if _skip_weekends(days) else found
    return replace(found, week_patterns=tuple(fit_week_patterns(days, header)))


def distinct_days(
    cells: list[Any], order: str | None = None, date_format: str | None = None, header: str = ""
) -> list[date]:
    """The days that dates and times name, in order. Labels and unclear dates give none."""
    try:
        days = read_periods(cells, header, Calendar("daily"), date_format=date_format, known=order)
    except UsageError:
        return []
    return [date.fromordinal(day) for day in np.unique(days.values[days.usable]).tolist()]


def _skip_weekends(days: list[date]) -> bool:
    steps = [((b - a).days, b.weekday() < a.weekday()) for a, b in pairwise(days)]
    skipped = sum(over for length, over in steps if length <= 5)
    return skipped > 1 and (1, False) in steps and all(day.weekday() < 5 for day in days)


def _of_sample(cells: list[Any], date_format: str | None, header: str) -> InferredFrequency:
    try:
        read_periods(cells, header, _ANY_HOURS, date_format=date_format, finer=True)
    except UsageError:
        # 01/02, 01/03 and 01/04 are months or days. Months are dated on the first.
        times = {
            order: distinct_times(cells, "daily", order, None, header) for order in ("dmy", "mdy")
        }
        firsts = {
            order: all(from_micros(time).day == 1 for time in times[order]) for order in times
        }
        orders = sorted(times, key=lambda order: (not firsts[order], np.ptp(times[order] or [0])))
        likelier, other = (_in_order(cells, order, None, header) for order in orders)
        rival = other.frequency if other.frequency != likelier.frequency else None
        return replace(likelier, order=orders[0] if firsts[orders[0]] else None, rival=rival)
    return _in_order(cells, None, date_format, header)


def _in_order(
    cells: list[Any], order: str | None, date_format: str | None, header: str
) -> InferredFrequency:
    # Only weeks and quarters have spellings of their own, such as 202514 and 20251.
    plain = distinct_times(cells, "daily", order, date_format, header)
    own = {
        name: distinct_times(cells, name, order, date_format, header)
        for name in ("weekly", "quarterly", "yearly")
    }
    most = max(map(len, [plain, *own.values()]))
    for name in (name for name in reversed(FREQUENCIES) if name != "business"):
        moments = np.array(own.get(name, plain))
        if len(moments) >= max(most * 0.9, 2) and _are_apart(moments, name):
            days = Counter(
                from_micros(int(time) + 12 * HOUR_MICROS - 1).weekday() for time in moments
            )
            return InferredFrequency(name, days.most_common(1)[0][0])
    if most > 1:
        return InferredFrequency("15min", finer=True)
    return InferredFrequency(_of_one(cells, plain, header), sure=False)


def _are_apart(moments: Integers, frequency: str) -> bool:
    gaps, kind = np.diff(moments) / HOUR_MICROS, FREQUENCIES[frequency]
    if kind.per_year:
        days = (moments + 12 * HOUR_MICROS).astype("M8[us]").astype("M8[D]")
        at_month_edges = ((days - 1).astype("M8[M]") < (days + 1).astype("M8[M]")).all()
        if at_month_edges and gaps.min() > 24:
            return bool(gaps.min() >= kind.hours[0])  # these are labels, so every gap must fit
        if not (np.round(gaps / 24) % 28).any():
            return False  # thirteen periods of four weeks
    # The lower quartile forgives both gaps in the data and a few stray dates.
    return bool(np.quantile(gaps, 0.25, method="lower") >= kind.hours[0])


def distinct_times(
    cells: list[Any],
    frequency: str,
    order: str | None = None,
    date_format: str | None = None,
    header: str = "",
) -> list[int]:
    """The moments that the cells name, in order. Ambiguous dates are reported later, once."""
    calendar = Calendar(frequency, week_numbers=None)
    try:
        times = read_times(cells, header, calendar, date_format=date_format, known=order)
    except UsageError:
        times = read_times(cells, header, calendar, known="dmy")
    return sorted(set(times.values[times.usable].tolist()))


def _of_one(cells: list[Any], moments: list[int], header: str) -> str:
    """The frequency of a single period: that of its label, or monthly for the first of a month."""
    for frequency in ("daily", "weekly", "monthly", "quarterly", "yearly"):
        calendar = replace(_ANY_HOURS, frequency=frequency)
        if not read_periods(cells, header, calendar, known="dmy").faults:
            first = frequency == "daily" and moments and from_micros(moments[0]).day == 1
            return "monthly" if first else frequency
    return "monthly"


def week_start(days: set[int], headers: str) -> int:
    """The first day of the week, from the weekdays that weeks are dated on and their headers."""
    for day in days:
        if (day - 1) % 7 in days:
            return day  # One side has the first days and the other the last.
    day = min(days, default=0)
    if name_match(headers, "start starting begin beginning commencing"):
        return day
    # pandas dates a week by its closing Sunday, and retailers by its closing Saturday or Friday.
    return (day + 1) % 7 if day >= 4 or name_match(headers, "end ending") else day
