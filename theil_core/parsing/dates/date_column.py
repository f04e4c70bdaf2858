"""A column of cells as periods or as times."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import partial
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from ...calendars import Calendar, to_micros
from ...errors import UsageError
from ..cells import Cells, ParsedColumn, native, quoted
from .column_meaning import ColumnMeaning, column_meaning
from .cutoff_dates import dating_of, unseen
from .iso_times import IsoTimes, iso_times, periods_of
from .period_parts import parts_meaning
from .to_period import PeriodFinder, first_moment, last_moment, plain_date
from .two_digit_years import check_years
from .written_date import NoPeriod, WrittenDate

_TIMED = "times"
_DATING = "dating"


def read_periods(
    cells: Cells,
    column: str,
    calendar: Calendar,
    *,
    zone: ZoneInfo | None = None,
    date_format: str | None = None,
    known: str | None = None,
    finer: bool = False,
    cutoffs: bool = False,
) -> ParsedColumn:
    """Each cell's period. A cell may be a tuple of parts, whose names `column` joins by " + ".

    With `finer`, rows may be finer than the period, so their steps are no evidence. With
    `cutoffs`, a day off means the working day before it.
    """
    zone = zone or calendar.zone
    distinct, codes = _distinct(cells)
    quick = periods_of(iso_times(_unless_swapped(distinct, date_format), zone), calendar)
    settled = meaning_of(
        _without(distinct, quick),
        column,
        calendar,
        zone,
        date_format=date_format,
        known=known,
        finer=finer,
        outcome=lambda stamp: stamp.start if finer else _roughly(stamp, calendar),
        strict=True,
    )
    times = [
        each.start
        for each in settled.stamps
        if isinstance(each, WrittenDate) and each.unit == "time"
    ]
    was_timed = _TIMED in (known or "")
    if calendar.seconds or len(quick[0]):
        timed = bool(times or len(quick[0]) or was_timed)
    else:
        clocked = sum(plain_date(moment) is None for moment in times)
        timed = clocked * 2 > len(times) or (was_timed and (finer or len(times) < 3))
        if calendar.timestamps == "end" and not was_timed:
            timed &= len(times) * 2 > len(settled.stamps)  # A stray time must move no date.
    settled = replace(settled, conventions=settled.conventions + [_TIMED] * timed)
    finder = PeriodFinder(calendar, zone, timed, cutoffs)
    return _reading(distinct, codes, quick, settled, finder.periods)


def meaning_of(
    cells: list[Any], column: str, calendar: Calendar, zone: ZoneInfo, **options: Any
) -> ColumnMeaning:
    """What distinct cells say, whether whole or in parts. `options` are `column_meaning`'s."""
    if any(type(cell) is tuple for cell in cells):
        return parts_meaning(cells, column, calendar, zone, **options)
    return column_meaning(cells, column, calendar, **options)


def _roughly(stamp: WrittenDate, calendar: Calendar) -> Hashable:
    day = stamp.start.date()
    return day if calendar.seconds else calendar.of_date(day)


def read_times(
    cells: Cells,
    column: str,
    calendar: Calendar,
    *,
    zone: ZoneInfo | None = None,
    date_format: str | None = None,
    known: str | None = None,
) -> ParsedColumn:
    """Read each cell as microseconds since 1970 UTC. A date or a label means its first moment."""

    def micros(stamp: WrittenDate) -> tuple[int, int]:
        return (to_micros(first_moment(stamp, calendar, zone or calendar.zone)),) * 2

    distinct, codes = _distinct(cells)
    quick = iso_times(_unless_swapped(distinct, date_format), zone or calendar.zone)
    rest = _without(distinct, quick)
    settled = meaning_of(
        rest, column, calendar, zone or calendar.zone, date_format=date_format, known=known
    )
    return _reading(distinct, codes, quick, settled, micros)


@dataclass(frozen=True)
class DateReader:
    """Reads the date columns of one table, which share their conventions."""

    calendar: Calendar
    zone: ZoneInfo | None = None
    date_format: str | None = None
    finer: bool = False
    formats: dict[str, str] = field(default_factory=dict)
    """By role, what earlier cells have settled. Reading adds to it."""
    _period_column: list[tuple[Cells, str]] = field(default_factory=list, init=False)

    def read(self, role: str, cells: Cells, header: str) -> ParsedColumn:
        """The roles "period" and "cutoff" as periods, and any other as times.

        A cutoff gives the last period that was seen, so read the periods before the cutoffs.
        """
        if role == "period":
            check_years(cells, header, self.calendar, self.date_format, finer=self.finer)
        periods = partial(read_periods, finer=self.finer, cutoffs=role == "cutoff")
        read = periods if role in ("period", "cutoff") else read_times
        # A table that writes its periods day first writes its other dates so too.
        known = self.formats.get(role) or self.formats.get("period")
        found = read(
            cells, header, self.calendar, zone=self.zone, date_format=self.date_format, known=known
        )
        if found.format:
            self.formats[role] = found.format
        if role == "period":
            self._period_column[:] = [(cells, header)]
        long = self.calendar.kind.hours[0] > 24
        return (
            self._last_seen(found, cells, header)
            if role == "cutoff" and long and not self.finer
            else found
        )

    def _last_seen(self, cutoffs: ParsedColumn, cells: Cells, header: str) -> ParsedColumn:
        """Move a cutoff back by one period if it is earlier than the date of its own period.

        If months are dated on their last day, a cutoff on 15 March has seen only February.
        """
        days = [day for each in self._period_column for day in self._days("period", *each) if day]
        dating = dating_of(days, self.calendar, self.formats.get(_DATING))
        if not dating:
            return cutoffs
        self.formats[_DATING] = dating
        early = [
            bool(day and unseen(day, self.calendar, dating))
            for day in self._days("cutoff", cells, header)
        ]
        values = cutoffs.values - np.array(early, bool)
        return replace(cutoffs, values=values, folded=values)

    def _days(self, role: str, cells: Cells, header: str) -> list[date | None]:
        """The date of each cell; None for a label."""
        daily = Calendar("daily", self.calendar.timezone, timestamps=self.calendar.timestamps)
        known = self.formats.get(role)
        try:
            read = read_periods(
                cells, header, daily, zone=self.zone, date_format=self.date_format, known=known
            )
        except UsageError:  # The day is ambiguous, though the period is not.
            return [None] * len(cells)
        days = zip(read.values.tolist(), read.usable.tolist(), strict=True)
        return [date.fromordinal(day) if usable else None for day, usable in days]


def parse_period(text: str, calendar: Calendar, *, first: bool = False) -> int:
    """The period that text names. A coarser label means its last period, or its `first`."""
    # What we print must read back, however a source writes its own labels and times.
    calendar = replace(calendar, timestamps="start", month_numbers=None)
    if calendar.has_fiscal_periods:
        calendar = replace(calendar, source_year=None)
    stamp = _alone(text, calendar, "period")
    finder = PeriodFinder(calendar, calendar.zone, timed=False, cutoffs=True)
    try:
        if not (first and calendar.is_business):  # `finder` moves a day off to the day before
            return finder.periods(stamp)[0]
    except NoPeriod:
        pass
    if first:
        return calendar.of_time(first_moment(stamp, calendar, calendar.zone))
    last = last_moment(stamp, calendar, calendar.zone)
    return calendar.of_time(last) - calendar.is_day_off(last.date())


def parse_time(text: str, zone: ZoneInfo, *, end: bool = False) -> datetime:
    """Text as an aware time. A date or a label means its first moment, or with `end` its last."""
    calendar = Calendar("daily", zone.key)
    return (last_moment if end else first_moment)(_alone(text, calendar, "time"), calendar, zone)


def _alone(text: str, calendar: Calendar, noun: str) -> WrittenDate:
    cure = "Write it as 2025-03-31T14:00, 2025-03-31, 2025-03, 2025-Q1 or 2025."
    try:
        (found,) = column_meaning([text], noun, calendar).stamps
    except UsageError:
        raise UsageError(f"{quoted(text)} could have the day or the month first. {cure}") from None
    if not isinstance(found, WrittenDate):
        raise UsageError(f"{quoted(text)} {found or f'is not a {noun}'}. {cure}")
    return found


def _distinct(cells: Cells) -> tuple[Cells, NDArray[np.intp]]:
    """The distinct cells, and the position of each cell among them. Only times stay an array."""
    if isinstance(cells, np.ndarray) and cells.dtype != object:
        values, codes = np.unique(cells, return_inverse=True)
        return values.astype("M8[us]") if values.dtype.kind == "M" else values.tolist(), codes
    keys: Sequence[Any] = list(cells)
    if not set(map(type, cells)) <= {str, int, date, type(None)}:
        # Equal datetimes may differ in offset or fold, and True equals 1.
        spelt = {id(cell): cell for cell in keys}
        spellings = {key: (type(cell), str(cell)) for key, cell in spelt.items()}
        cells, keys = keys, [spellings[id(cell)] for cell in keys]
    firsts = dict(zip(keys, cells, strict=True))
    positions = {key: position for position, key in enumerate(firsts)}
    codes = np.fromiter(map(positions.__getitem__, keys), np.intp, len(keys))
    return [cell if type(cell) is str else native(cell) for cell in firsts.values()], codes


def _unless_swapped(cells: Cells, date_format: str | None) -> Cells:
    """The cells for the ISO short cut: none if the format is year-day-month."""
    return [] if (date_format or "").startswith("%Y-%d") else cells


def _without(cells: Cells, quick: IsoTimes) -> list[Any]:
    rest = np.delete(np.arange(len(cells)), quick[0])
    return (
        list(cells[rest].tolist())
        if isinstance(cells, np.ndarray)
        else [cells[at] for at in rest.tolist()]
    )


def _reading(
    cells: Cells,
    codes: NDArray[np.intp],
    quick: IsoTimes,
    settled: ColumnMeaning,
    place: Callable[[WrittenDate], tuple[int, int]],
) -> ParsedColumn:
    """Join the `quick` cells and the other, `settled` ones into a value for each row."""
    rest = np.delete(np.arange(len(cells)), quick[0])
    places, reasons = [], {}
    for at, stamp in zip(rest.tolist(), settled.stamps, strict=True):
        try:
            if isinstance(stamp, str):
                raise NoPeriod(stamp)
            places.append(place(stamp) if stamp else (0, 0))
        except NoPeriod as misfit:
            places.append((0, 0))
            reasons[at] = f"{quoted(native(cells[at]))} {misfit}"
    values, missing = np.zeros((2, len(cells)), np.int64), np.zeros(len(cells), bool)
    values[:, quick[0]] = quick[1]
    values[:, rest] = np.array(places, np.int64).reshape(-1, 2).T
    missing[rest] = [stamp is None for stamp in settled.stamps]
    faulty = np.flatnonzero(np.isin(codes, list(reasons))).tolist() if reasons else []
    faults = {position: reasons[int(codes[position])] for position in faulty}
    form = " ".join(settled.conventions) or None
    return ParsedColumn(values[0][codes], missing[codes], faults, form, values[1][codes])
