"""Where in its period a table dates a row, and so which periods a cutoff has seen."""

from collections import Counter
from collections.abc import Sequence
from datetime import date

from ...calendars import Calendar

_DRIFT = 3
"""The days by which a weekend moves the last working day of a month, with one to spare."""


def dating_of(days: Sequence[date], calendar: Calendar, known: str | None) -> str | None:
    """The day of its period on which a table dates its rows; None if there is no usual one.

    "0" is the first day and "-1" the last. If the day varies a little, the earliest is given. A
    day that is `known` from earlier rows is kept, or moved to a slightly earlier one.
    """
    places = [_places(day, calendar) for day in set(days)]
    counts = Counter(place for both in places for place in both)
    if not counts:
        return known
    usual = int(known) if known else max(counts, key=lambda place: (counts[place], -abs(place)))
    near = [both[usual < 0] for both in places if abs(both[usual < 0] - usual) <= _DRIFT]
    if not known and len(near) * 2 <= len(places):
        return None
    return str(usual if calendar.frequency == "weekly" else min([usual, *near]))


def unseen(cutoff: date, calendar: Calendar, dating: str) -> bool:
    """Whether a cutoff is earlier than the day on which the table dates the cutoff's period."""
    place = int(dating)
    if place in (-2, -3) and calendar.frequency != "weekly":
        # Such dates are the last weekday of each period.
        after = calendar.end(calendar.of_date(cutoff)).weekday()
        place = {0: -3, 6: -2}.get(after, -1)
    return _places(cutoff, calendar)[place < 0] < place


def _places(day: date, calendar: Calendar) -> tuple[int, int]:
    period = calendar.of_date(day)
    return (day - calendar.start(period).date()).days, (day - calendar.end(period).date()).days
