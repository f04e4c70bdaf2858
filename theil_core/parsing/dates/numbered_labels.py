"""Week and month numbers, which each source counts in its own way."""

from datetime import date, timedelta

from ...calendars import Calendar
from .written_date import NoPeriod, WrittenDate, midnight

_COUNTED = {"iso": "by ISO rules", "us": "by US rules", "fiscal": "in this fiscal calendar"}


def as_counted(stamp: WrittenDate, calendar: Calendar, *, fiscal_header: bool) -> WrittenDate:
    """A week with its real first day, or a month as the calendar month that it stands for."""
    if stamp.unit == "week":
        return _week(stamp, calendar)
    year, setting = calendar.label_year, calendar.month_numbers
    if stamp.mark in ("fiscal", "split") and not calendar.year_is_known:
        raise NoPeriod(
            'is a month of a fiscal year. Set "year_ends" to the last month of that year'
        )
    if stamp.numbers and setting:
        fiscal = setting == "fiscal" or bool(stamp.mark and year.week_pattern)
    else:
        fiscal = bool(stamp.mark or (stamp.numbers and (fiscal_header or year.week_pattern)))
    if not fiscal:
        return stamp._replace(mark="")
    number = stamp.start.month if stamp.numbers else (stamp.start.month - year.ends - 1) % 12 + 1
    name = stamp.start.year - year.name_lag * (stamp.mark == "split")
    shift = year.month(name, number) - (12 * stamp.start.year + stamp.start.month - 1)

    def moved(day: date) -> date:
        years, month = divmod(day.month - 1 + shift, 12)
        return date(day.year + years, month + 1, 1)

    end = stamp.end and midnight(moved(stamp.end))
    return stamp._replace(start=midnight(moved(stamp.start)), end=end, mark="")


def week_one(year: int, calendar: Calendar) -> date:
    """The first day of a year's first week, as the calendar's source counts weeks."""
    if calendar.week_numbers == "fiscal":
        return calendar.label_year.first_day(calendar.label_year.month(year))
    # The first week with four days in the year is the one that holds 4 January.
    fourth = date(year, 1, 4)
    return fourth - timedelta(days=(fourth.weekday() + (calendar.week_numbers == "us")) % 7)


def _week(stamp: WrittenDate, calendar: Calendar) -> WrittenDate:
    if not stamp.numbers or not calendar.week_numbers:
        return stamp
    if stamp.mark == "cy" and calendar.week_numbers == "fiscal" and calendar.label_year.ends != 12:
        raise NoPeriod('counts weeks in the calendar year. Set week_numbers = "iso" or "us"')
    year, number = stamp.numbers
    name = year - calendar.label_year.name_lag * (stamp.mark == "split")
    start = midnight(week_one(name, calendar) + timedelta(weeks=number - 1))
    if start.date() >= week_one(name + 1, calendar):
        raise NoPeriod(
            f"is not a date: {year} has no week 53 {_COUNTED[calendar.week_numbers]}. Set "
            'week_numbers = "us" or "iso"; or for a retail year, set "week_pattern", '
            '"week_starts", "year_ends", "year_end_rule" and "year_named_for"'
        )
    return stamp._replace(start=start, end=stamp.end and stamp.end + (start - stamp.start))
