"""From what a cell says to a period of a calendar, or to a moment."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from ...calendars import Calendar
from ...calendars.fiscal_year import FiscalYear
from .written_date import NoPeriod, WrittenDate, midnight

_LEAST_DAYS = {"time": 0, "day": 1, "week": 7, "month": 28, "quarter": 89, "half": 181, "year": 365}
_MONTHS = {"month": 1, "quarter": 3, "half": 6, "year": 12}
_MIDNIGHT, _LAST_SECOND = time(), time(23, 59, 59)
_INSTANT = timedelta(microseconds=1)


def plain_date(moment: datetime) -> date | None:
    """The date that a time stands for, if it is only a date stored in a column of times."""
    if moment.time() == _MIDNIGHT or moment.time() >= _LAST_SECOND:
        return moment.date()
    if moment.tzinfo and (universal := moment.astimezone(UTC)).time() == _MIDNIGHT:
        return universal.date()
    return None


def first_moment(stamp: WrittenDate, calendar: Calendar, zone: ZoneInfo) -> datetime:
    """When a written date or label begins, in the calendar's zone. A naive time is in `zone`."""
    if stamp.unit == "time":
        return stamp.start if stamp.start.tzinfo else stamp.start.replace(tzinfo=zone)
    start = stamp.start
    if stamp.unit in _MONTHS:
        start = _month_start(stamp, calendar)
    elif stamp.unit == "week" and calendar.frequency == "weekly":
        return calendar.start(calendar.of_date(start.date() + timedelta(days=3)))
    return start.replace(tzinfo=calendar.zone)


def last_moment(stamp: WrittenDate, calendar: Calendar, zone: ZoneInfo) -> datetime:
    stamp = stamp._replace(start=stamp.end or stamp.start)
    if stamp.unit in _MONTHS:
        after = _month_start(stamp, calendar, _MONTHS[stamp.unit])
        return after.replace(tzinfo=calendar.zone) - _INSTANT
    start = first_moment(stamp, calendar, zone)
    if stamp.unit == "time":
        return start
    return start + timedelta(days=7 if stamp.unit == "week" else 1) - _INSTANT


def _month_start(stamp: WrittenDate, calendar: Calendar, later: int = 0) -> datetime:
    """The start of a label's first month, or of one so many months later."""
    year = calendar.label_year if calendar.has_fiscal_periods else FiscalYear()
    name = stamp.start.year - year.name_lag * (stamp.mark == "split")
    from_january = stamp.unit == "month" or stamp.mark == "cy"
    month = (FiscalYear() if from_january else year).month(name, stamp.start.month)
    return midnight(year.first_day(month + later))


@dataclass(frozen=True)
class PeriodFinder:
    calendar: Calendar
    zone: ZoneInfo
    """The zone of times that have no offset."""
    timed: bool
    """Whether the column holds times of day, among which midnight is a time like any other."""
    cutoffs: bool = False
    """Whether a day off means the working day before it, and is no fault."""

    def periods(self, stamp: WrittenDate) -> tuple[int, int]:
        """The period as a pair. The two differ only for a local time that occurs twice."""
        calendar = self.calendar
        if calendar.seconds:
            if self._is_time(stamp):
                return self._within_a_day(stamp, calendar.seconds)
            raise self._coarser(stamp.unit)
        longest = calendar.kind.hours[1] / 24
        if _LEAST_DAYS[stamp.unit] > longest:
            raise self._coarser(stamp.unit)
        # A range of labels includes its last. One of days may end where the next period starts.
        last = 0 if stamp.unit in ("time", "day") else _LEAST_DAYS[stamp.unit]
        if stamp.end and (stamp.end.date() - stamp.start.date()).days + last > longest:
            raise self._coarser("longer range")
        day = self._day(stamp) - timedelta(days=self._closes_a_day(stamp))
        if stamp.mark == "cy" and stamp.unit in _MONTHS:
            self._check_not_split(stamp, day)
        off = calendar.is_day_off(day)
        if off and not self.cutoffs:
            if day.weekday() > 4:
                cure = 'If such days count, set frequency = "daily"'
                raise NoPeriod(f"is on a weekend, which has no working day. {cure}")
            raise NoPeriod('is a holiday, not a working day. If it is one, change "holidays"')
        return (calendar.of_date(day) - off,) * 2

    def _check_not_split(self, stamp: WrittenDate, first: date) -> None:
        calendar = self.calendar
        if calendar.of_time(last_moment(stamp, calendar, self.zone)) != calendar.of_date(first):
            raise NoPeriod(
                f"counts in the calendar year, and lies in two fiscal {calendar.noun}s. Correct "
                'the label or "year_ends"'
            )

    def _is_time(self, stamp: WrittenDate) -> bool:
        return stamp.unit == "time" or (stamp.unit == "day" and self.timed)

    def _is_end(self, stamp: WrittenDate) -> bool:
        """Whether a cell names the end of its period. A range or a plain date never does."""
        return self._is_time(stamp) and self.calendar.timestamps == "end" and not stamp.end

    def _closes_a_day(self, stamp: WrittenDate) -> bool:
        if not self._is_end(stamp):
            return False
        moment = first_moment(stamp, self.calendar, self.zone).astimezone(UTC)
        if moment == midnight(self._day(stamp)).replace(tzinfo=self.calendar.zone).astimezone(UTC):
            return True
        dated = not self.timed and plain_date(stamp.start) is not None
        return dated and stamp.start.time() < _LAST_SECOND

    def _day(self, stamp: WrittenDate) -> date:
        if stamp.unit == "week":
            # Most of a week lies with its fourth day, wherever our weeks start.
            return stamp.start.date() + timedelta(days=3)
        if stamp.unit != "time":
            return first_moment(stamp, self.calendar, self.zone).date()
        moment = first_moment(stamp, self.calendar, self.zone).astimezone(self.calendar.zone)
        if self.timed or moment.time() == _MIDNIGHT:
            return moment.date()
        return plain_date(stamp.start) or moment.date()

    def _within_a_day(self, stamp: WrittenDate, seconds: int) -> tuple[int, int]:
        if self._is_end(stamp):
            return self._ending_at(stamp.start)
        first, second = self._both(stamp.start)
        if first > second:
            raise self._skipped()
        if stamp.end and min(self._both(stamp.end)) - second > timedelta(seconds=seconds):
            raise self._coarser("longer range")
        period = self.calendar.of_time(first)
        return period, period if second == first else self.calendar.of_time(second)

    def _ending_at(self, end: datetime) -> tuple[int, int]:
        """The periods that end at a time, as a pair like that of `periods`.

        The moment of a clock change may be written by the old clock or by the new one. So the end
        of a repeated hour may come twice. If it comes once, it ends the second of the two hours, so
        the later period is given first.
        """
        first, second = self._both(end)
        early, late = self._both(end - _INSTANT)
        if first > second and early > late:
            raise self._skipped()
        if first == second and early < late:
            return self.calendar.of_time(late), self.calendar.of_time(early)
        second = max(first, second)
        return self.calendar.of_time(first - _INSTANT), self.calendar.of_time(second - _INSTANT)

    def _skipped(self) -> NoPeriod:
        return NoPeriod(f"does not exist in {self.zone.key}: the clocks went forward")

    def _both(self, moment: datetime) -> tuple[datetime, datetime]:
        """In UTC, under the offsets before and after a clock change."""
        if moment.tzinfo:
            return (moment.astimezone(UTC),) * 2
        universal = datetime.combine(moment, moment.time(), UTC)
        before = self.zone.utcoffset(moment) or timedelta()
        after = self.zone.utcoffset(moment.replace(fold=1)) or timedelta()
        return universal - before, universal - after

    def _coarser(self, unit: str) -> NoPeriod:
        name = "half-year" if unit == "half" else unit
        return NoPeriod(f"is a {name}, but the frequency is {self.calendar.frequency}")
