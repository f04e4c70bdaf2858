"""The `date_format` setting."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Self

from ...errors import UsageError
from .written_date import Unit, WrittenDate

_WORDS = {"yyyy": "%Y", "yy": "%y", "mmmm": "%B", "mmm": "%b", "mm": "%m", "dd": "%d"}
_TRIAL = datetime(2025, 3, 31, tzinfo=UTC)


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
        try:
            if not set(codes) & set("YyG"):
                raise ValueError
            plain = _ascii(pattern)
            datetime.strptime(_TRIAL.strftime(plain), plain)  # noqa: DTZ007
        except (ValueError, re.error):
            raise UsageError(
                f'date_format "{date_format}" is no format of a date with its year. '
                'Write one such as "%d/%m/%Y" or "%m/%d/%Y %H:%M".'
            ) from None
        units: dict[Unit, str] = {"time": "HI", "day": "djuwaA", "month": "mbB", "year": "YyG"}
        unit = next(unit for unit, letters in units.items() if set(letters) & set(codes))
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
        if text.isdigit() and self.pattern.startswith(("%d", "%m")):
            text = text.zfill(len(_TRIAL.strftime(_ascii(self.pattern))))  # a number loses its 0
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
