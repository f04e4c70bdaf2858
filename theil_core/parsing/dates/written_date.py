"""What one cell says about time, before a calendar or the rest of its column is consulted."""

from datetime import date, datetime, time, timedelta
from typing import Literal, NamedTuple

Unit = Literal["time", "day", "week", "month", "quarter", "half", "year"]


class WrittenDate(NamedTuple):
    unit: Unit
    start: datetime
    """Naive unless the cell gave an offset. Quarters, halves and years are as if not fiscal."""
    end: datetime | None = None
    """Where the cell is a range."""
    numbers: tuple[int, int] | None = None
    """The year and number of a week or a month, which a source may count in its own way."""
    mark: Literal["", "fy", "fiscal", "split", "cy"] = ""
    """What the label says of its year: "fy" in FY27 M01, which is January unless a year's end is
    set; "fiscal" in FY27 P01, which needs one; "split" in 2026/27, held as the year of its end;
    "cy" in CY27 Q1, which counts from January."""


Meanings = dict[str, WrittenDate]
"""A cell's possible meanings, by the convention that each assumes. Empty if it has none."""

SURE = ""
"""The key of a meaning that assumes nothing."""

ORDERS = ("dmy", "mdy", "ymd")
RIVALS = (
    ("years", "digits", "serial", "epoch"),  # 2025, 20250331, 45747, 1743379200
    ("quarters", "months", "weeks"),  # 2025-3
    ("range", "offset"),  # 2025-03-31 04:00-05:00
)
"""A column follows one convention of each group: the one that reads most cells, else the first."""
SPLIT_YEARS = "split"
"""2024/25 as one fiscal year."""


class NoPeriod(Exception):
    """Why a cell has no period. The text completes a sentence that starts with the cell."""


def written_date(unit: Unit, year: int, number: int = 1, day: int = 1) -> WrittenDate | None:
    """The `number`th such unit of a year, or a day of that month; None if there is none."""
    try:
        if unit == "week":
            # Whether the year has a week 53 depends on how its weeks are counted.
            start = datetime.fromisocalendar(year, 1, 1) + timedelta(weeks=number - 1)
            return WrittenDate(unit, start, numbers=(year, number)) if 0 < number < 54 else None
        month = (number - 1) * {"quarter": 3, "half": 6}.get(unit, 1) + 1
        numbers = (year, number) if unit == "month" else None
        return WrittenDate(unit, midnight(date(year, month, day)), numbers=numbers)
    except (ValueError, OverflowError):
        return None


def midnight(day: date) -> datetime:
    return datetime.combine(day, time())


def possible(**meanings: WrittenDate | None) -> Meanings:
    return {key: meaning for key, meaning in meanings.items() if meaning}


def sure(meaning: WrittenDate | None) -> Meanings:
    return {SURE: meaning} if meaning else {}


def full_year(digits: str) -> int:
    """Two digits are a year from 1969 to 2068, as in POSIX."""
    year = int(digits)
    return year + (1900 if year >= 69 else 2000) if len(digits) == 2 else year
