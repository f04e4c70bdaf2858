"""Years that end with any month, and those made of whole weeks, as retailers keep them."""

import re
from bisect import bisect_right
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from itertools import accumulate

WEEK_PATTERNS = ("4-4-5", "4-5-4", "5-4-4")
_FISCAL = re.compile(
    r"(?i:fisc|fiskal|financial[ _-]?(?:y|per|mon)|gesch(?:ä|ae?)ftsjahr|wirtschaftsjahr|boekjaar"
    r"|exerc[ií][cz]i?[eo]|ejercicio|esercizio|(?:accounting|posting)[ _-]?per|buchungsper"
    r"|(?<![a-z])(?:fy|gj|gjahr|fyear|poper)(?![a-z]))|FY"
)


def says_fiscal(header: str) -> bool:
    """Whether a column's name says that its years or month numbers are fiscal."""
    return bool(_FISCAL.search(header))


@dataclass(frozen=True, kw_only=True)
class FiscalYear:
    """A year that ends with any month, and may be made of whole weeks.

    Months are numbered 12 * year + month - 1. A month of whole weeks has the number of the
    calendar month that it mostly covers.
    """

    ends: int = 12
    named_for: str = "end"
    week_pattern: str | None = None
    week_starts: int = 0
    end_rule: str = "nearest"

    @property
    def name_lag(self) -> int:
        """1 if the year is named for the calendar year before the one in which it ends, else 0."""
        return int(self.named_for == "start" and self.ends != 12)

    def month(self, year: int, number: int = 1) -> int:
        """Month `number` of the fiscal year named `year`, counted as the class describes."""
        return 12 * (year + self.name_lag - 1) + self.ends + number - 1

    def first_day(self, month: int) -> date:
        if not self.week_pattern:
            return date(month // 12, month % 12 + 1, 1)
        before = (month - self.ends) % 12
        return self._opening(month - before) + timedelta(weeks=self._weeks_before[before])

    def month_of(self, day: date) -> int:
        month = day.year * 12 + day.month - 1
        if not self.week_pattern:
            return month
        first = month + 1 - (month + 1 - self.ends) % 12
        if day < self._opening(first):
            first -= 12
        # Week 53 lies beyond the start of the last month, and so joins it.
        return first + bisect_right(self._weeks_before, (day - self._opening(first)).days // 7) - 1

    @cached_property
    def _weeks_before(self) -> list[int]:
        weeks = [int(each) for each in str(self.week_pattern).split("-")] * 4
        return [0, *accumulate(weeks[:-1])]

    def _opening(self, month: int) -> date:
        """The first day of the year of whole weeks that begins with a month."""
        latest = date(month // 12, month % 12 + 1, 4 if self.end_rule == "nearest" else 1)
        return latest - timedelta(days=(latest.weekday() - self.week_starts) % 7)
