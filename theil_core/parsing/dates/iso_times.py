"""A short cut for long columns of ISO times and datetimes, which need no convention settled."""

import re
from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from ...calendars.calendar import FIRST_YEAR, LAST_YEAR, Calendar
from ...calendars.micros import DAY_MICROS, EPOCH, from_micros
from ..cells import Cells

_LONG = 500
_ISO_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?(?:Z|[-+][\d:]+)?|Z)?")
_NAIVE_EPOCH = EPOCH.replace(tzinfo=None)
_MICROSECOND = timedelta(microseconds=1)
_QUARTER_HOUR = 900_000_000

IsoTimes = tuple[NDArray[np.intp], NDArray[np.int64]]
"""The positions of some cells, and their values."""


def iso_times(cells: Cells, zone: ZoneInfo) -> IsoTimes:
    """Microseconds since 1970 for the cells that leave no doubt, if the column is long."""
    if isinstance(cells, np.ndarray) and len(cells) >= _LONG:
        return _of_array(cells, zone)
    positions, micros = [], []
    for position, cell in enumerate(cells if len(cells) >= _LONG else ()):
        if type(cell) is str and _ISO_TIME.fullmatch(cell):
            try:
                cell = datetime.fromisoformat(cell)
            except ValueError:
                continue
        if type(cell) is not datetime or not FIRST_YEAR <= cell.year <= LAST_YEAR:
            continue
        if cell.tzinfo:
            since = cell - EPOCH
        else:
            offset = zone.utcoffset(cell)
            # Skip times in a clock change, and the end of a repeated hour, which may come twice.
            if offset is None or offset != zone.utcoffset(cell.replace(fold=1 - cell.fold)):
                continue
            if offset != zone.utcoffset(cell - _MICROSECOND):
                continue
            since = cell - _NAIVE_EPOCH - offset
        positions.append(position)
        micros.append(since // _MICROSECOND)
    return np.array(positions, np.intp), np.array(micros, np.int64)


def _of_array(times: NDArray[Any], zone: ZoneInfo) -> IsoTimes:
    """For naive times in microseconds. Days near a clock change are left to the slow path."""
    first, last = np.datetime64(f"{FIRST_YEAR}"), np.datetime64(f"{LAST_YEAR + 1}")
    positions = np.flatnonzero((times >= first) & (times < last))
    micros = times[positions].view(np.int64)
    if zone.key == "UTC":
        return positions, micros
    days, codes = np.unique(micros // DAY_MICROS, return_inverse=True)
    before, after = (
        np.array(
            [
                zone.utcoffset(day)
                for day in (days + shift).astype("M8[D]").astype("M8[us]").tolist()
            ],
            "m8[us]",
        ).view(np.int64)[codes]
        for shift in (-1, 2)
    )
    return positions[before == after], (micros - before)[before == after]


def periods_of(found: IsoTimes, calendar: Calendar) -> IsoTimes:
    """The periods of these times. It gives none if they may be dates stored as midnight."""
    positions, micros = found
    if not calendar.seconds and len(np.unique(micros)) < 3 * len(np.unique(micros // DAY_MICROS)):
        return positions[:0], micros[:0]
    micros = micros - (calendar.timestamps == "end")
    if calendar.seconds:
        return positions, calendar.of_clock(micros)
    # Every zone's periods start on a quarter-hour of UTC.
    slots, codes = np.unique(micros // _QUARTER_HOUR, return_inverse=True)
    days = [
        from_micros(slot * _QUARTER_HOUR).astimezone(calendar.zone).date()
        for slot in slots.tolist()
    ]
    periods = np.array([calendar.of_date(day) for day in days], np.int64)[codes]
    working = ~np.array([calendar.is_day_off(day) for day in days], bool)[codes]
    return positions[working], periods[working]
