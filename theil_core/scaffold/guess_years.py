"""Fiscal years, and years of whole weeks, as dates and labels show them."""

import re
from dataclasses import dataclass
from datetime import datetime

from ..calendars import FREQUENCIES, Calendar
from ..calendars.fiscal_year import says_fiscal
from ..errors import UsageError
from ..parsing import calendar_hints as hints
from ..parsing.cells import is_missing
from ..parsing.dates.date_column import read_periods
from ..parsing.dates.month_names import MONTH_WORDS
from ..parsing.frequency import InferredFrequency, distinct_days
from ..parsing.key_names import name_of
from ..parsing.profile import TableProfile
from ..text import as_settings
from .draft_settings import CalendarGuess
from .questions import Answers

_LIKELIER_ENDS = (12, 6, 3, 9, 1, 2, 4, 5, 7, 8, 10, 11)


@dataclass(frozen=True)
class YearGuesser:
    inferred: dict[TableProfile, InferredFrequency]
    guess: CalendarGuess
    """What is known so far. The methods add to it."""
    answers: Answers

    @property
    def calendar(self) -> Calendar:
        return Calendar(self.guess.settings["frequency"])

    def whole_weeks(self) -> bool:
        """Whether the dates mark the months or quarters of a year of whole weeks."""
        found = [each for each in self.inferred.values() if each.week_patterns]
        if not found:
            return False
        years = found[0].week_patterns
        years = tuple(year for year in years if year in found[-1].week_patterns) or years
        options = {as_settings(each): each for each in map(hints.year_settings, years[:8])}
        self.guess.settings |= self.answers.choose(
            "The dates are whole weeks apart. Which year do they follow?",
            options | {"calendar months": {"month_numbers": "calendar"}},
            lambda taken: (
                f"The dates are whole weeks apart, and fit {taken}. If your year ends in another "
                'month, change "year_ends" and "week_pattern".'
            ),
            test="closer" if len(found) < len(self.inferred) else None,
        )
        return True

    def ahead(self, actuals: TableProfile, value: str | None, now: datetime) -> int:
        """The months by which the newest actual lies beyond those that have ended."""
        cells, calendar = actuals.periods, self.calendar
        if not calendar.kind.per_year:
            return 0
        if value and actuals.period:
            filled = [
                not is_missing(cell) and name_of(cell) != "0" for cell in actuals.cells(value)
            ]
            cells = list(set(actuals.cells(actuals.period)[filled].tolist()))
        try:
            read = read_periods(cells, actuals.period_header, calendar)
        except UsageError:
            return 0
        newest = read.values[read.usable].max(initial=0)
        return max(int(newest - calendar.last_complete(now)), 0) * 12 // calendar.kind.per_year

    def fiscal_year(self, ahead: int) -> None:
        """Set "year_ends" if the labels look fiscal.

        If the newest actuals seem to lie 6 months `ahead`, the year probably ends in June.
        """
        fiscal = [table for table in self.inferred if self._looks_fiscal(table, ahead)]
        plain = not fiscal
        if plain and len(self.inferred) > 1:
            fiscal = [
                each for each in self.inferred if re.fullmatch(r"\d{6}", name_of(each.periods[0]))
            ]
        if not fiscal or (plain and (fiscal[1:] or self.calendar.frequency != "monthly")):
            return
        months = (12 - ahead, *_LIKELIER_ENDS) if 0 < ahead < 12 and not plain else _LIKELIER_ENDS
        because = ", so that the newest actuals are of the period that has just ended"
        month = self.answers.choose(
            "The years look fiscal. In which month do they end?",
            {MONTH_WORDS[each - 1].title(): each for each in months},
            lambda taken: (
                f"The years look fiscal, and were taken to end in {taken}"
                f'{because * (months[0] != 12)}. If not, set "year_ends" to their last month.'
            ),
            sure=plain,
            test="closer" if len(fiscal) < len(self.inferred) else None,
        )
        if plain and month == 12:
            return
        monthly = [table for table in fiscal if self.inferred[table].frequency == "monthly"]
        if month != 12 or monthly:
            self.guess.settings["year_ends"] = MONTH_WORDS[month - 1]
        for table in monthly:
            self.guess.of_table[table]["month_numbers"] = "fiscal"

    def _looks_fiscal(self, table: TableProfile, ahead: int) -> bool:
        frequency, header, first = (
            self.inferred[table].frequency,
            table.period_header,
            table.periods[0],
        )
        label = " ".join(map(name_of, first)) if type(first) is tuple else name_of(first)
        if not FREQUENCIES[frequency].per_year or distinct_days([first], header=header):
            return False
        if says_fiscal(header) or re.search(r"(?i)fy|(?<![a-z])p ?\d", label):
            return True
        if frequency == "monthly":
            return 1 < ahead < 12 and bool(re.fullmatch(r"\d{4} ?\d\d?", label))
        return bool(
            re.match(r"\d{4}[/-]\d{2,4}", label) and (frequency == "yearly" or " " in label)
        )
