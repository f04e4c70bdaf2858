"""Which convention a column of dates follows: day or month first, and what bare numbers count."""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from typing import Any

from ...calendars import Calendar
from ...errors import UsageError
from ..cells import quoted
from .written_date import ORDERS, SPLIT_YEARS, SURE, Meanings, WrittenDate

_CLEAR_MAJORITY = 3
_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True)
class DateColumn:
    name: str
    cells: Sequence[Any]
    """The distinct cells whose meaning depends on a convention."""
    meanings: Sequence[Meanings]
    known: Sequence[str]
    calendar: Calendar | None
    """The calendar that the dates should step through, if they should."""

    def prevailing(self, rivals: Sequence[str]) -> str | None:
        """The convention of most cells, so that one mistyped year is not read as an Excel date."""
        counts = Counter(key for each in self.meanings for key in each if key in rivals)
        if not counts:
            return next((key for key in rivals if key in self.known), None)
        return max(rivals, key=lambda key: (counts[key], key in self.known))

    def split_years(self, every: Sequence[Meanings]) -> bool:
        """Whether 2011-12 is a fiscal year, as it is beside 2012-13."""
        split = [each for each in self.meanings if SPLIT_YEARS in each]
        if not split:
            return False
        months = sum(SURE in each and each[SURE].unit != "year" for each in every)
        if months > sum(SURE in each for each in split):
            return False
        return SPLIT_YEARS in self.known or len(split) > months or len(split) > 1

    def order(self, outcome: Callable[[WrittenDate], Hashable]) -> str | None:
        """The order of day, month and year; None if each gives the same `outcome`."""
        known = next((key for key in ORDERS if key in self.known), None)
        open_ = [
            (cell, each)
            for cell, each in zip(self.cells, self.meanings, strict=True)
            if any(key in each for key in ORDERS)
        ]
        if not open_:
            return known
        counts = {key: sum(key in each for _, each in open_) for key in ORDERS}
        most = max(counts.values())
        best = [key for key in ORDERS if counts[key] == most]
        # One impossible date is a typing error, not proof against the order used so far.
        near = [key for key in ORDERS if counts[key] == most - 1 >= _CLEAR_MAJORITY]
        if known in best + near:
            return known
        if "dmy" in best and all(str(cell).count(".") >= 2 for cell, _ in open_):
            return "dmy"
        stepping = self._stepping(best + near, [each for _, each in open_])
        if stepping in best:
            return stepping
        if stepping and stepping != "ymd" and "ymd" not in best:
            self._check_not_mixed(open_, best[0])
            raise self._ambiguous(open_, [best[0], stepping])
        if len(best) > 1 and "ymd" in best:
            best.remove("ymd")  # 01/02/25 is hardly ever in 2001.
        if len(best) > 1 and most == len(open_):
            if all(outcome(each["dmy"]) == outcome(each["mdy"]) for _, each in open_):
                return None
            raise self._ambiguous(open_, best)
        self._check_not_mixed(open_, best[0])
        if len(best) > 1:
            raise self._ambiguous(open_, best)
        return best[0]

    def check_not_half_converted(self, every: Sequence[Any]) -> None:
        """Excel in another locale swaps the dates that it can, and leaves the rest as text."""
        orders = [each.keys() & {"dmy", "mdy"} for each in self.meanings]
        if len(orders) < 2 or any(len(each) != 1 for each in orders):
            return
        converted = [cell for cell in every if isinstance(cell, date)]
        days = {cell.day for cell in converted}
        months = {
            each[key].start.month for each in self.meanings for key in ("dmy", "mdy") if key in each
        }
        # The months of the text turn up as the days of the dates, give or take the first month.
        if len(converted) > 1 and max(days) <= 12 and months & days and len(months - days) < 2:
            raise UsageError(
                f'column "{self.name}" mixes dates such as {converted[-1]:%Y-%m-%d} with text such '
                f"as {quoted(self.cells[0])}, as when a spreadsheet has swapped day and month in "
                "the dates it could. Use the original file, or import it again with dates as text."
            )

    def _stepping(self, orders: list[str], meanings: list[Meanings]) -> str | None:
        """The one order in which the dates are periods of the frequency, one after another."""
        if self.calendar is None:
            return None
        calendar = (
            replace(self.calendar, frequency="daily") if self.calendar.seconds else self.calendar
        )
        fits = {}
        for order in orders:
            days = sorted({each[order].start.date() for each in meanings if order in each})
            steps = [b - a for a, b in pairwise(map(calendar.of_date, days))]
            apart = bool(steps) and 0 not in steps
            regular = apart and len(steps) > 1 and steps.count(1) * 2 > len(steps)
            fits[order] = (regular, apart, regular and all(day.day == 1 for day in days))
        if "ymd" in fits and len(fits) > 1 and sorted(fits.values())[-2] >= fits["ymd"]:
            del fits["ymd"]
        top = [order for order, fit in fits.items() if fit == max(fits.values())]
        if top == ["ymd"] and not fits["ymd"][0]:
            return None
        return top[0] if len(top) == 1 and fits[top[0]][1] else None

    def _check_not_mixed(self, open_: list[tuple[Any, Meanings]], order: str) -> None:
        if order == "ymd":
            return
        other = "mdy" if order == "dmy" else "dmy"
        for_it = [cell for cell, each in open_ if order in each and other not in each]
        against = [cell for cell, each in open_ if other in each and order not in each]
        if against and len(for_it) < _CLEAR_MAJORITY * len(against):
            raise UsageError(
                f'column "{self.name}" has dates with the {_NAMES[order]}, as {quoted(for_it[0])}, '
                f"and with the {_NAMES[other]}, as {quoted(against[0])}. Correct the cells, or set "
                f"{_settings(for_it[0], [order, other])} to reject the others."
            )

    def _ambiguous(self, open_: list[tuple[Any, Meanings]], orders: list[str]) -> UsageError:
        one, other = orders
        both = [(cell, each) for cell, each in open_ if one in each and other in each]
        cell, each = max(both, key=lambda pair: pair[1][one] != pair[1][other])
        days = {key: each[key].start for key in orders}
        readings = " and ".join(
            f"{day.day} {day:%B %Y} with the {_NAMES[key]}" for key, day in days.items()
        )
        return UsageError(
            f'column "{self.name}" is ambiguous: {quoted(cell)} is {readings}. '
            f"Set {_settings(cell, orders)}."
        )


def _settings(cell: Any, orders: list[str]) -> str:
    text = str(cell).split()[0]
    mark = next((character for character in text if character in "/-."), "/")
    codes = {"d": "%d", "m": "%m", "y": "%y" if len(text.split(mark)[-1]) == 2 else "%Y"}
    return " or ".join(
        f'date_format = "{mark.join(codes[field] for field in order)}"' for order in orders
    )
