"""The `date_format` setting."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, Self

from ...errors import UsageError
from .written_date import Unit, WrittenDate, written_date

_WORDS = {"yyyy": "%Y", "yy": "%y", "mmmm": "%B", "mmm": "%b", "mm": "%m", "dd": "%d"}
_TRIAL = datetime(2025, 3, 31, tzinfo=UTC)
_UNITS: dict[Unit, str] = {
    "time": "HI",
    "day": "djuwaA",
    "week": "VWU",
    "month": "mbB",
    "year": "YyG",
}


def _ascii(pattern: str) -> str:
    """On Windows, strftime may refuse what the locale's code page lacks, such as 年."""
    return pattern.encode("ascii", "replace").decode()


@dataclass(frozen=True)
class DatePattern:
    pattern: str
    unit: Unit
    order: str | None
    """Whether day, month or year comes first, which also settles cells that differ in detail."""

    @classmethod
    def of(cls, date_format: str) -> Self:
        """Check a format such as "%d/%m/%Y" or "dd/mm/yyyy". A bad one raises UsageError."""
        pattern = date_format
        if "%" not in pattern and ":" not in pattern:
            pattern = re.sub("|".join(_WORDS), lambda word: _WORDS[word[0]], pattern.lower())
        codes = "".join(re.findall("%(.)", pattern))
        if ("V" in codes) != ("G" in codes):
            raise UsageError(
                f'date_format "{date_format}" needs both the ISO year %G and the ISO week %V, or '
                'neither. Write one such as "%G-W%V".'
            )
        units = [unit for unit, letters in _UNITS.items() if set(letters) & set(codes)]
        unit: Unit = units[0] if units else "year"
        try:
            if not set(codes) & set("YyG"):
                raise ValueError
            plain = _ascii(pattern) + " %w" * (unit == "week")
            datetime.strptime(_TRIAL.strftime(plain), plain)  # noqa: DTZ007
        except (ValueError, re.error):
            raise UsageError(
                f'date_format "{date_format}" is no format of a date with its year. '
                'Write one such as "%d/%m/%Y" or "%m/%d/%Y %H:%M".'
            ) from None
        fields = re.sub("[^dmy]", "", codes.replace("Y", "y").replace("b", "m").replace("B", "m"))
        # A format that starts with a four-digit year says nothing about 01/02/2025.
        orders = {"dmy": "dmy", "mdy": "mdy"} | ({"ymd": "ymd"} if "y" in codes else {})
        return cls(pattern, unit, orders.get(fields))

    def read(self, cell: Any) -> WrittenDate | None:
        if type(cell) is float and cell.is_integer():
            cell = int(cell)
        if type(cell) not in (str, int):
            return None
        text = str(cell).strip()
        if text.isdigit() and self.pattern.startswith(("%d", "%m", "%V", "%W", "%U")):
            text = text.zfill(len(_TRIAL.strftime(_ascii(self.pattern))))  # a number loses its 0
        if self.unit == "week":
            return self._week(text)
        try:
            moment = datetime.strptime(text, self.pattern)  # noqa: DTZ007
        except ValueError:
            return None
        # strptime would read 202511 as 2025-1-1 under %Y%m%d.
        if text.isdigit() and moment.strftime(self.pattern) != text:
            return None
        numbered = self.unit == "month" and "%m" in self.pattern
        numbers = (moment.year, moment.month) if numbered else None
        return WrittenDate(self.unit, moment, numbers=numbers)

    def _week(self, text: str) -> WrittenDate | None:
        # strptime ignores a week that comes without a weekday.
        weekday = 0 if "%U" in self.pattern else 1
        try:
            start = datetime.strptime(f"{text} {weekday}", f"{self.pattern} %w")  # noqa: DTZ007
            days = (start, start + timedelta(days=6))
        except (ValueError, OverflowError):
            return None
        # It also reads a week 53 that the year lacks as one of the next year.
        if all(_numbers(day.strftime(_ascii(self.pattern))) != _numbers(text) for day in days):
            return None
        if "%V" in self.pattern:
            return written_date("week", *start.isocalendar()[:2])
        return WrittenDate("week", start)


def _numbers(text: str) -> list[int]:
    return [int(each) for each in re.findall("[0-9]+", text)]
