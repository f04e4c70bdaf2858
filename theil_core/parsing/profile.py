"""Which of a table's columns could be values or keys, and which side the table holds."""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from . import vocabulary as names
from .cell_kinds import NUMERIC
from .dated_table import DatedTable
from .libraries import point_forecasts, quantiles, samples
from .vocabulary import name_match, words

_STEPS = f"{names.HORIZON} lag"
_CALENDAR_PARTS = {"year", "quarter", "month", "week", "day", "hour", "weekday", "jahr", "monat"}


@dataclass(frozen=True, eq=False)
class TableProfile(DatedTable):
    """A table with guesses at the roles of its columns."""

    codes: frozenset[str] = frozenset()
    """Columns of numbers that another table shows to be names."""
    where: dict[str, Any] = field(default_factory=dict)
    """The setting that leaves these rows, if they are only some of the table's."""
    given_actual: str | None = None
    given_forecasts: tuple[str, ...] = ()
    """The columns that the user has named."""
    quantile: str | None = None
    """The column of levels, if these are the rows of one quantile among several."""

    @cached_property
    def horizon(self) -> str | None:
        """The column of whole numbers whose name says that it holds horizons, or None."""
        numeric = [name for name, each in self.kinds.items() if each == "number"]
        numeric = [name for name in numeric if name not in self.period_columns]
        steps = (name for name in numeric if words(name) in names.STEPS.split())
        found = self.named(names.HORIZON, numeric) or next(steps, None)
        cells = self.distinct(found) if found else []
        return found if all(re.fullmatch(r"-?\d+(\.0+)?", str(cell)) for cell in cells) else None

    @cached_property
    def measures(self) -> list[str]:
        """The columns that could be values."""
        told = [*filter(None, [self.given_actual]), *self.given_forecasts]
        return list(dict.fromkeys([*told, *self._likely_measures()]))

    def _likely_measures(self) -> list[str]:
        known = self.library
        if known and known.complete and known.forecasts:
            return [*filter(None, [known.actual]), *known.forecasts]
        spread = {*quantiles(list(self.kinds)), *samples(list(self.kinds))}
        return [
            name
            for name, each in self.kinds.items()
            if each in NUMERIC
            and name not in (*self.period_columns, self.horizon, *self.dated, *self.period_headers)
            and words(name) not in _CALENDAR_PARTS
            and not (self._is_code(name) or self._is_flag(name) or name_match(name, _STEPS))
            and (name in self._points or not (name in spread or self._is_bound(name)))
        ]

    def _is_bound(self, name: str) -> bool:
        """Whether a column is a bound or an error of a forecast.

        Beside "actual_high", "high" is what is measured, as in a weather forecast.
        """
        observed = (each for each in self.kinds if name_match(each, names.ACTUAL))
        measured = {word for each in observed for word in names.subject(each)} & {"high", "low"}
        return names.is_interval(
            "_".join(each for each in words(name).split("_") if each not in measured)
        )

    @cached_property
    def keys(self) -> list[str]:
        """The columns that could name a series, a model or a tag."""
        return [
            name
            for name, each in self.kinds.items()
            if (each == "text" or (each in NUMERIC and self._is_code(name)))
            and name not in (*self.period_columns, self.horizon, *self.period_headers)
            and name not in (self.given_actual, *self.given_forecasts)
            and not self._counts_rows(name)
        ]

    def _is_code(self, name: str) -> bool:
        # With no header at all, only the cells can tell.
        headed = not all(each.startswith("column ") for each in self.table.columns)
        unnamed = words(name).startswith("column_") and headed
        return name in self.codes or unnamed or names.is_code(name) or self._recurs(name)

    def _is_flag(self, name: str) -> bool:
        """Zeros and ones, under a name that does not call them figures."""
        cells = {str(cell).removesuffix(".0") for cell in set(self.cells(name)[:2000].tolist())}
        figures = name_match(name, names.FIGURES) and not words(name).startswith("is_")
        return cells - {"None"} == {"0", "1"} and not figures

    def _recurs(self, name: str) -> bool:
        """Whether the same whole numbers come back in every period, as a branch's number does."""
        if not self.period or name_match(name, names.FIGURES) or names.is_interval(name):
            return False
        counts = Counter(self.cells(name).tolist())
        if len(counts) < 2 or not all(str(cell).isdecimal() for cell in counts):
            return False
        least, most = min(counts.values()), max(counts.values())
        # Small counts come back by chance, though never as evenly. Long numbers do not.
        long = min(len(str(cell)) for cell in counts) > 2
        return least >= max(len(self.periods) * 0.7, 3) and (long or least >= most * 0.7)

    def _counts_rows(self, name: str) -> bool:
        """Whether no value repeats, as in a row's id. In a wide table each series has one row."""
        rows = len(self.table.rows)
        return (
            not self.period_headers and len(self.periods) > 1 and len(self.distinct(name)) == rows
        )

    @property
    def usable(self) -> bool:
        """Whether the table has both periods and values."""
        return bool(self.period_headers or (self.period and self.measures))

    @cached_property
    def actual(self) -> str | None:
        """A column whose name says that it holds actuals."""
        if self.given_actual:
            return self.given_actual
        if self.library and self.library.actual in self.measures:
            return self.library.actual
        others = [name for name in self.measures if name not in self.forecasts]
        return self.named(f"{names.ACTUAL} y", others)

    @cached_property
    def forecasts(self) -> list[str]:
        """The columns whose names say that they hold forecasts."""
        if self.given_forecasts:
            return list(self.given_forecasts)
        if self.library and self.library.complete:
            return self.library.forecasts
        return [
            name
            for name in self.measures
            if name_match(name, names.FORECAST) > name_match(name, names.ACTUAL)
            or name in self._points
            if name != self.given_actual
        ]

    @cached_property
    def _points(self) -> list[str]:
        return point_forecasts(list(self.kinds), self.is_numeric)

    @cached_property
    def leaning(self) -> float:
        """Over 0 if it looks like a table of forecasts, under 0 if like one of actuals."""
        forecast, actual, history = (
            name_match(self.name, each) > 0
            for each in (names.FORECAST, names.ACTUAL, names.HISTORY)
        )
        roles = (self.horizon, self.stamp(names.CUTOFF), self.named(names.MODEL, self.keys))
        return (
            4 * (forecast - actual)
            - (history and not forecast)
            + 2 * (bool(self.forecasts) - bool(self.actual))
            + sum(map(bool, roles))
            + 0.5 * bool(self.stamp("issued origin"))
        )
