"""What a table's columns look like, and which of them hold its periods."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise, product, takewhile
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import vocabulary as names
from .cell_kinds import DATED, NUMERIC, CellKind, cell_kind, column_kind
from .cells import is_missing
from .dates.labels import lacks_year
from .dates.part_roles import is_hour, part_shown
from .frequency import distinct_times
from .libraries import LibraryTable, library_table, quantiles
from .period_columns import period_columns
from .table import Table, find_column
from .vocabulary import name_match, words

_STAMPS = f"{names.CURSOR} {names.CUTOFF} {names.ISSUED} {names.RELEASED}"
_PERIODS = "period ds target"
_MONTH_STEPS = {29, 30, 31, 89, 90, 92, 365, 366}


@dataclass(frozen=True, eq=False)
class DatedTable:
    table: Table
    name: str = ""
    """The table's, file's or sheet's name, as a hint of what it holds."""
    label: str = ""
    """What messages call it."""
    place: dict[str, Any] = field(default_factory=dict)
    """The settings that say where it is."""
    ignored: frozenset[str] = frozenset()
    period_from: str | None = None
    """The column of periods, where that is not left to a guess."""

    def cells(self, column: str) -> NDArray[Any]:
        """A column's cells. For a period in several columns, each cell is a tuple."""
        return self.table.joined([column] if column in self.table.columns else self.period_columns)

    def distinct(self, column: str) -> list[Any]:
        """A column's distinct cells, without the missing ones."""
        cells = dict.fromkeys(self.cells(column).tolist())
        return [cell for cell in cells if type(cell) is tuple or not is_missing(cell)]

    def texts(self, column: str) -> set[str]:
        return set(map(str, set(self.cells(column).tolist()) - {None}))

    def vary_apart(self, one: str, other: str) -> bool:
        """Whether neither column follows from the other."""
        pairs = set(zip(self.cells(one).tolist(), self.cells(other).tolist(), strict=True))
        return len(pairs) > max(len({pair[side] for pair in pairs}) for side in (0, 1))

    def alike(self, column: str) -> str | None:
        """This table's spelling of a column's name."""
        at = find_column(column, list(self.kinds))
        return None if at is None else list(self.kinds)[at]

    @cached_property
    def kinds(self) -> dict[str, CellKind]:
        """What each column looks like. Ignored columns and repeated names are left out."""
        return {
            name: column_kind(cells[:: len(cells) // 200 + 1].tolist())
            for name, cells in zip(self.table.columns, self.table.cells, strict=True)
            if self.table.columns.count(name) == 1 and name not in self.ignored
        }

    @cached_property
    def library(self) -> LibraryTable | None:
        return library_table(list(self.kinds), self.is_numeric)

    def is_numeric(self, column: str) -> bool:
        return self.kinds.get(column) in NUMERIC

    def named(self, vocabulary: str, among: list[str]) -> str | None:
        """The column `among` these whose name best matches the vocabulary, or None."""
        best = max(among, key=lambda column: name_match(column, vocabulary), default=None)
        return best if best and name_match(best, vocabulary) else None

    @cached_property
    def dated(self) -> list[str]:
        """Columns of dates, and of numbers such as 2025 under a name that means a time."""
        timely = f"{names.PERIOD} {_STAMPS} fy yyyymm"
        return [
            name
            for name, each in self.kinds.items()
            if each == "period"
            or (each == "either" and name_match(name, timely) and not self._only_near_dates(name))
        ]

    def _only_near_dates(self, name: str) -> bool:
        """Whether numbers in the range of Excel dates, such as loads near 46,000, are not dates."""
        if name_match(words(name).split("_")[-1], f"{names.ACTUAL} {names.FORECAST}"):
            return True
        texts = map(str, self.cells(name)[:200].tolist())
        numbers = [float(each) for each in texts if re.fullmatch(r"\d{5}(\.\d+)?", each)]
        steps = [abs(b - a) for a, b in pairwise(numbers)]
        regular = sum(step < 4 or step % 7 == 0 or step in _MONTH_STEPS for step in steps)
        return 2 * regular < len(steps) and not name_match(name, "date datum fecha")

    @cached_property
    def period(self) -> str | None:
        """The name of the period's column, or the names of several joined by " + "."""
        return " + ".join(self.period_columns) or None

    @cached_property
    def period_columns(self) -> list[str]:
        first = self.period_from or self._likeliest_period()
        if first is None or self.period_headers:
            return [first] if first else []
        others = [name for name in self.kinds if name != first]
        return period_columns(first, others, self.distinct)

    def _likeliest_period(self) -> str | None:
        if self.library and self.library.period in self.dated:
            return self.library.period
        plain = [name for name in self.dated if not name_match(name, f"{_STAMPS} {names.DROPPED}")]
        plain = list(filter(self._is_filled, plain)) or plain
        # `forecast_date` is the day of issue beside another date, and the period when alone.
        plain = plain or [name for name in self.dated if words(name) == "forecast_date"]
        if not plain and not self.period_headers:
            plain = list(filter(self._counts_up, self.kinds))
        if not plain and not self.period_headers:
            plain = [name for name in self.table.columns[:1] if self.kinds.get(name) == "either"]
        if len(plain) == 2 and self.vary_apart(*plain) and not self._is_history:
            # One is the day of issue, and what is forecast lies further ahead.
            times = {name: distinct_times(self.distinct(name), "monthly") for name in plain}
            ends = {name: each[-1:] + each[:1] for name, each in times.items()}
            return max(plain, key=lambda name: (name_match(name, _PERIODS) > 0, ends[name]))
        counts = {name: len(self.distinct(name)) for name in plain}
        return max(
            plain,
            key=lambda name: (
                name_match(name, _PERIODS) > 0,
                self.kinds[name] == "period",
                name_match(name, names.PERIOD) > 0,
                # A time that is new in nearly every row says when that row was entered.
                counts[name] < 0.9 * len(self.table.rows) or min(counts.values()) < 5,
                not name_match(name, "end to until bis fin"),
                counts[name] * 2 > max(counts.values()),
            ),
            default=None,
        )

    def _is_filled(self, name: str) -> bool:
        cells = self.cells(name)[:2000].tolist()
        return 2 * sum(map(is_missing, cells)) < len(cells)

    @property
    def _is_history(self) -> bool:
        past = name_match(self.name, f"{names.ACTUAL} {names.HISTORY}")
        return bool(past) and not any(
            name_match(x, names.FORECAST) for x in (self.name, *self.kinds)
        )

    def _counts_up(self, name: str) -> bool:
        """Whether a column runs through years, months or weeks, whatever it is called."""
        if self.kinds[name] != "either":
            return False
        numbers = sorted({int(each) for each in self.texts(name) if each.isdecimal()})
        return len(numbers) > 2 and np.mean(np.diff(numbers) == 1) >= 0.75

    def could_be_period(self, name: str) -> bool:
        """Whether another column of dates is as fine as the periods, and is no stamp."""
        stamp = name_match(name, f"{_STAMPS} {names.DROPPED}")
        return not stamp and 2 * len(self.distinct(name)) > len(self.periods)

    def only_period(self, taken: Collection[str | None]) -> list[str]:
        """The columns that hold the period, if that is clear. Those `taken` have other roles."""
        dated = [name for name in self.dated if name not in taken]
        if self.period_columns and self.period_columns[0] in dated:
            return list(takewhile(lambda name: name not in taken, self.period_columns))
        return dated if len(dated) == 1 else []

    @cached_property
    def period_headers(self) -> list[str]:
        """The headers that are periods, or parts of periods, in a wide table."""
        found = [name for name in self.kinds if cell_kind(name) in DATED] or self._parts[1]
        return found if len(found) > 1 and "file" in self.place else []

    @property
    def whole_column(self) -> str | None:
        """In a wide table: the years of headers such as "Jan", or the dates of those like "HE1"."""
        return self._parts[0]

    @cached_property
    def _parts(self) -> tuple[str | None, list[str]]:
        numeric = list(filter(self.is_numeric, self.kinds))
        of_year = [] if quantiles(numeric) else list(filter(lacks_year, numeric))
        of_day = list(filter(is_hour, numeric))
        of_day = of_day if len(of_day) in (24, 25, 48, 50, 96, 100) else []
        for whole, parts in (("date", of_day), ("year", of_year)):
            columns = (
                each for each in self.dated if part_shown(self.distinct(each)[:200]) == whole
            )
            if len(parts) > 2 and (column := next(columns, None)):
                return column, parts
        return None, []

    @cached_property
    def periods(self) -> list[Any]:
        """The distinct periods as they are written, in cells or in a wide table's headers."""
        if self.whole_column and self.period_headers:
            return list(product(self.distinct(self.whole_column), self.period_headers))
        return (
            self.distinct(self.period)
            if self.period and not self.period_headers
            else self.period_headers
        )

    @property
    def period_header(self) -> str:
        """What stands above the `periods`, with the names of their parts joined by " + "."""
        if self.period_headers:
            return f"{self.whole_column} + " if self.whole_column else ""
        return self.period or ""

    def stamp(self, vocabulary: str) -> str | None:
        """The date column, other than the period, whose name best matches the vocabulary."""
        return self.named(vocabulary, self.other_dates)

    @cached_property
    def other_dates(self) -> list[str]:
        return [name for name in self.dated if name not in self.period_columns]
