"""The periods and cutoffs of a table that has no configuration, as consecutive integers.

Dates are read on a calendar, as a source's are. A table can also have what no project can:
periods that are plain numbers or labels, or that come in a step such as five minutes.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..calendars import Calendar, from_micros
from ..calendars.frequencies import checked_frequency
from ..calendars.micros import DAY_MICROS
from ..errors import UsageError
from ..metrics.pairs import Integers
from ..records.spans import period_ends
from ..text import as_settings
from .calendar_hints import hours_are_ends, week_numberings
from .cell_kinds import DATED, cell_kind
from .cells import ParsedColumn, is_missing
from .dates.cell_meanings import meanings
from .dates.date_column import DateReader
from .frequency import InferredFrequency, infer_frequency, week_start
from .horizons import last_complete
from .numbers.number_column import read_numbers

_WHOLE = re.compile(r"-?[0-9]{1,9}(\.0)?")
_ByRole = dict[str, ParsedColumn]


@dataclass(frozen=True)
class TimeSettings:
    """What the user has said about how periods and horizons are written."""

    frequency: str | None = None
    date_format: str | None = None
    first_horizon: int | None = None

    def __post_init__(self) -> None:
        checked_frequency(self.frequency or "daily")
        if self.first_horizon not in (None, 0, 1):
            raise UsageError(f"first_horizon = {self.first_horizon} is not possible. Give 0 or 1.")


@dataclass(frozen=True)
class Timeline:
    """A table's periods as integers, and how to name them."""

    columns: _ByRole
    """By role, each cell's period. For "cutoff" and "issued", the last that was complete."""
    label: Callable[[int], str] = str
    noun: str = "period"
    season: int = 1
    warnings: tuple[str, ...] = ()
    issue_times: Any = None
    """For each cell of "issued", a number that is larger for a later one."""
    calendar: Calendar | None = None
    ends: Callable[[Integers], Integers] | None = None
    """When periods end, in microseconds. This and `calendar` are None without a calendar."""


def read_timeline(indexes: Mapping[str, "pd.Index[Any]"], settings: TimeSettings) -> Timeline:
    """Read the distinct cells of "period", and of "cutoff" and "issued" if there are such."""
    cells = {role: index_cells(index) for role, index in indexes.items()}
    headers = {role: str(index.name or role) for role, index in indexes.items()}
    zone = getattr(getattr(indexes["period"], "tz", None), "key", "UTC")
    dates = _Dates(cells, headers, zone, settings.date_format)
    sample = [cell for cell in cells["period"][:1000].tolist() if not is_missing(cell)]
    if settings.frequency:
        return dates.stated(Calendar(settings.frequency, zone), sample)
    undated = 0 if settings.date_format else sum(cell_kind(cell) not in DATED for cell in sample)
    if undated * 10 > len(sample) and all(_WHOLE.fullmatch(str(cell)) for cell in sample):
        numbers = {role: read_numbers(each, headers[role]) for role, each in cells.items()}
        return _in_steps(Timeline(_counted_back(numbers)))
    if undated == len(sample) and len(cells) == 1:
        return _in_given_order(cells["period"], headers["period"])
    return dates.inferred(sample)


@dataclass(frozen=True)
class _Dates:
    cells: dict[str, Any]
    headers: dict[str, str]
    zone: str
    date_format: str | None
    found: InferredFrequency | None = None

    def read(self, calendar: Calendar, as_role: str | None = None) -> _ByRole:
        found = self.found
        # A frequency that was inferred is no evidence of whether the day or the month comes first.
        finer, order = bool(found and (found.finer or found.rival)), found and found.order
        if hours_are_ends(self.cells["period"][:1000].tolist(), self.headers["period"]):
            calendar = replace(calendar, timestamps="end")
        reader = DateReader(calendar, None, self.date_format, finer, {"period": order or ""})
        return {
            role: reader.read(as_role or role, cells, self.headers[role])
            for role, cells in self.cells.items()
        }

    def on(self, calendar: Calendar) -> Timeline:
        columns = self.read(calendar)
        if issued := columns.get("issued"):
            columns["issued"] = last_complete(issued, calendar)
        line = Timeline(columns, calendar.label, calendar.noun, calendar.season)
        ends = partial(period_ends, calendar)
        return replace(line, issue_times=issued and issued.values, calendar=calendar, ends=ends)

    def stated(self, calendar: Calendar, sample: list[Any]) -> Timeline:
        found = None
        if calendar.kind.per_year in (4, 12):
            found = infer_frequency(sample, self.date_format, self.headers["period"])
        return self.in_whole_weeks(calendar, found, sample) or self.on(calendar)

    def in_whole_weeks(
        self, calendar: Calendar, found: InferredFrequency | None, sample: list[Any]
    ) -> Timeline | None:
        """On another calendar, where the periods do not fit the usual months or ISO weeks."""
        if found and found.week_patterns and found.frequency == calendar.frequency:
            retail = calendar.in_year(found.week_patterns[0])
            closing = found.weekday != retail.week_starts
            # Several years may fit, and number their months differently, so the dates name them.
            return replace(
                self.on(retail),
                label=lambda at: str(retail.start(at + closing).date() - timedelta(days=closing)),
            )
        weekly = calendar.frequency == "weekly"
        weeks = week_numberings(sample, self.headers["period"]) if weekly else None
        if not weeks or not weeks.possible or weeks.possible[0].calendar.week_numbers == "iso":
            return None
        reading = weeks.possible[0]
        how = as_settings(reading.settings)
        warning = (
            f'"{self.headers["period"]}" has a week 53 that ISO lacks, so it is read as with {how}.'
        )
        return replace(self.on(replace(reading.calendar, timezone=self.zone)), warnings=(warning,))

    def inferred(self, sample: list[Any]) -> Timeline:
        found = infer_frequency(sample, self.date_format, self.headers["period"])
        if found.frequency == "business" and len(self.cells["period"]) > len(sample):
            found = infer_frequency(self.cells["period"].tolist(), self.date_format)
        if not found.sure:
            every = [cell for cells in self.cells.values() for cell in cells[:1000].tolist()]
            found = infer_frequency(every, self.date_format)
        dates, weekday = replace(self, found=found), found.weekday or 0
        calendar = Calendar(
            found.frequency, self.zone, week_start({weekday}, self.headers["period"])
        )
        if other := dates.in_whole_weeks(calendar, found, sample):
            return other
        aware = any(
            each.start.tzinfo
            for cell in sample[:1]
            if type(cell) is not tuple
            for each in meanings(cell, "hourly").values()
        )

        def as_written(moment: datetime) -> str:
            """A time has an offset, and a week a weekday, as in the table."""
            if calendar.seconds:
                return moment.astimezone(calendar.zone).isoformat()[: None if aware else 19]
            return str(moment.date() + timedelta(days=(weekday - calendar.week_starts) % 7))

        line = dates.on(calendar)
        if calendar.seconds or found.frequency == "weekly":
            line = replace(line, label=lambda period: as_written(calendar.start(period)))
        line = _in_steps(line)
        if (_gaps(line) == 1).all():
            return line
        # A step of ten days, four months or five minutes is counted on a finer calendar.
        if calendar.seconds:
            times = _counted_back(dates.read(calendar, "time"))
            finer = Timeline(times, lambda at: as_written(from_micros(at)), season=DAY_MICROS)
        else:
            monthly = calendar.kind.per_year in (1, 4)
            finer = dates.on(Calendar("monthly" if monthly else "daily", self.zone))
        return max(line, _in_steps(finer), key=lambda each: (_gaps(each) == 1).sum())


def index_cells(index: "pd.Index[Any]") -> Any:
    """A pandas index as an array of cells that the date readers take."""
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        return index.to_pydatetime() if index.tz else index.to_numpy("datetime64[us]")
    return index.to_numpy(None if index.dtype == np.int64 else object)


def _counted_back(columns: _ByRole) -> _ByRole:
    """Numbers as periods. A forecast issued in period n has seen period n - 1."""
    return {
        role: replace(each, values=np.nan_to_num(each.values).astype(np.int64) - (role == "issued"))
        for role, each in columns.items()
    }


def _in_given_order(labels: Any, header: str) -> Timeline:
    """Labels such as "Jan" or "sprint 4", which only their order can place."""
    missing = np.array([is_missing(label) for label in labels], bool)
    names = [str(label) for label in labels[~missing]]
    warning = f'"{header}" holds no dates, so its values count as periods in the order they come.'
    column = ParsedColumn(np.cumsum(~missing) - 1, missing, {})
    return Timeline({"period": column}, names.__getitem__, warnings=(warning,))


def _gaps(line: Timeline) -> Any:
    periods = line.columns["period"]
    return np.diff(np.sort(periods.values[periods.usable]))


def _in_steps(line: Timeline) -> Timeline:
    """Count in the largest step that divides every gap, such as four weeks."""
    periods = line.columns["period"]
    step, start = int(np.gcd.reduce(_gaps(line))) or 1, int(periods.values[periods.usable.argmax()])
    ends = line.ends
    return replace(
        line,
        ends=ends and (lambda periods: ends((periods + 1) * step + start - 1)),
        columns={
            role: replace(each, values=(each.values - start) // step)
            for role, each in line.columns.items()
        },
        label=lambda period: line.label(period * step + start),
        noun=line.noun if step == 1 else "period",
        season=line.season // step if line.season % step == 0 else 1,
    )
