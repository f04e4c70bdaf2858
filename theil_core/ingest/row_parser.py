"""From a spool's codes to series, periods, horizons and values."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from itertools import compress
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from ..calendars import Calendar, to_micros
from ..config import Source
from ..metrics.pairs import Flags, Integers
from ..metrics.quantile_levels import read_levels
from ..parsing.cells import Cells, ParsedColumn, RowValues
from ..parsing.dates.date_column import DateReader
from ..parsing.horizons import count_horizons, last_complete, read_horizons
from ..parsing.key_names import name_fault, name_of
from ..parsing.numbers.number_column import read_numbers
from ..records import SourceKind
from ..records.arrays import Rows, sort_keys
from ..records.quantile_tracks import ModelKey
from ..records.version_rows import UNSTAMPED
from ..text import one_line
from .spool import QuantileLabel, Spool

_SMALL = ("series", "model", "period", "horizon", "source", "label", "row", "bad")
INCOMING = np.dtype(
    [*((name, "i4") for name in _SMALL), ("stamp", "i8"), ("order", "i8"), ("value", "f8")]
)
"""A source row whose key could be read. A missing value is NaN, and so is a `bad` one.

`label` codes how the period was written, and `row` is the place among the coded rows.
"""


_NAMES = ("series", "model")
_PARSED = ("period", "cutoff", "stamp", "text", "horizon")


class RowParser:
    """Reads each distinct label of a spool once, and then serves its partitions."""

    def __init__(
        self,
        spool: Spool,
        kind: SourceKind,
        source: Source,
        calendar: Calendar,
        known: Mapping[str, str],
    ) -> None:
        """`known` are the formats that the source's earlier rows have settled."""
        self._kind, self._source, self._headers = kind, source, spool.columns
        self._cells = {field: list(codes) for field, codes in spool.labels.items()}
        self._file_decimal = next(iter(spool.decimals)) if len(spool.decimals) == 1 else None
        self.formats = dict(known)
        self._dates = DateReader(
            calendar,
            zone=ZoneInfo(source.timezone) if source.timezone else None,
            date_format=source.date_format,
            finer=bool(source.aggregate),
            formats=self.formats,
        )
        labels = self._cells["model"]
        self._cells["model"] = [getattr(each, "model", each) for each in labels]
        self._level_cells = [each.level if type(each) is QuantileLabel else "" for each in labels]
        self.names = {field: list(map(name_of, self._cells[field])) for field in _NAMES}
        self._columns = {field: self._names(field) for field in _NAMES}
        self._columns |= {field: self._read(field) for field in _PARSED}
        self.models = self._models()
        """The name and quantile level of each model, by its code."""

    def _models(self) -> list[ModelKey]:
        levels = read_levels(self._level_cells, self.formats.get("quantile", ""))
        if levels.form:
            self.formats["quantile"] = levels.form
        header, column = self._headers.get("quantile"), self._columns["model"]
        faults = {code: f"{header}: {fault}" for code, fault in levels.faults.items()}
        self._columns["model"] = replace(column, faults=faults | dict(column.faults))
        return list(zip(self.names["model"], levels.values, strict=True))

    def usable_models(self) -> list[ModelKey]:
        return list(compress(self.models, self._columns["model"].usable))

    def usable_names(self, field: str) -> list[str]:
        """The valid names in the field "series" or "model"."""
        return list(compress(self.names[field], self._columns[field].usable))

    @property
    def doubled_hours(self) -> bool:
        """Whether some local time occurs twice, so that the order of the rows must tell which."""
        periods = self._columns["period"]
        return periods.folded is not None and bool((periods.folded != periods.values).any())

    @property
    def periods(self) -> Integers:
        """The period of each period label, by its code."""
        return self._columns["period"].values

    def cells(self, field: str) -> list[Any]:
        """A field's distinct cells as the source gave them, by their codes."""
        return self._cells[field]

    @cached_property
    def moments(self) -> RowValues:
        """The time that each period label names, by its code."""
        periods, reader = self._columns["period"], replace(self._dates, formats=dict(self.formats))
        times = reader.read("time", self._cells["period"], self._headers.get("period", ""))
        usable = periods.usable
        for code in filter(usable.__getitem__, times.faults):
            times.values[code] = to_micros(reader.calendar.start(periods.values[code]))
        return RowValues(times.values, usable)

    def _names(self, field: str) -> ParsedColumn:
        names = self.names[field]
        faults = {at: fault for at, name in enumerate(names) if (fault := name_fault(name, field))}
        return ParsedColumn(np.zeros(len(names)), np.zeros(len(names), bool), faults)

    def _read(self, field: str) -> ParsedColumn:
        cells, header = self._cells[field], self._headers.get(field, "")
        if not cells:
            return ParsedColumn(np.zeros(0, np.int64), np.zeros(0, bool), {})
        read = self._numbers if field in ("text", "horizon") else self._dates.read
        column = read(field, cells, header)
        if field == "horizon":
            column = read_horizons(column, header, self._source.first_horizon)
        faults = {code: f"{header}: {fault}" for code, fault in column.faults.items()}
        if field == "period":
            faults |= dict.fromkeys(
                np.flatnonzero(column.missing).tolist(), "the period is missing"
            )
        return replace(column, faults=faults)

    def _numbers(self, role: str, cells: Cells, header: str) -> ParsedColumn:
        marks = (self._file_decimal, self.formats.get(role))
        known = next((mark for mark in marks if mark in (".", ",")), self._file_decimal)
        column = read_numbers(cells, header, decimal=self._source.decimal, known=known)
        if column.format:
            self.formats[role] = column.format
        return column

    @cached_property
    def _horizon_columns(self) -> dict[str, tuple[str, ParsedColumn]]:
        """By role, the field and the column that can give a horizon."""
        columns = {field: (field, self._columns[field]) for field in ("horizon", "cutoff")}
        columns["issued"] = "stamp", last_complete(self._columns["stamp"], self._dates.calendar)
        return {role: each for role, each in columns.items() if self._cells[each[0]]}

    def parse(self, coded: Rows, series: Integers, models: Integers) -> tuple[Rows, dict[int, str]]:
        """The rows whose key can be read, and why each of the others is rejected.

        `series` and `models` give the id for each code. A row with no value is never rejected.
        """
        columns = self._columns
        rows = np.zeros(len(coded), INCOMING)
        rows["row"] = np.arange(len(coded))
        rows["order"], rows["label"] = coded["order"], coded["period"]
        rows["series"], rows["model"] = series[coded["series"]], models[coded["model"]]
        rows["period"] = columns["period"].at(coded["period"]).values
        text, stamp = (columns[field].at(coded[field]) for field in ("text", "stamp"))
        rows["value"] = np.where(text.usable, text.values, coded["value"])
        rows["stamp"] = np.where(stamp.usable, stamp.values, UNSTAMPED)
        if self.doubled_hours:
            self._unfold(rows, coded)

        rows["bad"] = np.isin(coded["text"], list(columns["text"].faults))
        present = ~np.isnan(rows["value"]) | (rows["bad"] > 0)
        keyed = np.ones(len(rows), bool)
        reasons: dict[int, str] = {}
        if self._kind == "forecasts":
            keyed = self._set_horizons(rows, coded)
            missing = "its horizon, cutoff or issue time is missing"
            reasons = dict.fromkeys(np.flatnonzero(~keyed & present).tolist(), missing)
        for field in ("text", "horizon", "cutoff", "stamp", "period", "model", "series"):
            if faults := columns[field].faults:
                faulty = np.isin(coded[field], list(faults))
                at = np.flatnonzero(faulty & present).tolist()
                reasons |= {row: faults[int(coded[field][row])] for row in at}
                keyed &= ~faulty | (field == "text")
        return (rows if keyed.all() else rows[keyed]), reasons

    def _set_horizons(self, rows: Rows, coded: Rows) -> Flags:
        """Set the horizon of each row, and give which rows have one."""
        sources = self._horizon_columns.items()
        columns = {role: column.at(coded[field]) for role, (field, column) in sources}
        rows["horizon"], known = count_horizons(rows["period"], columns)
        # One file among several may have none of these columns.
        plain: Flags = (coded["stamp"] < 0) & (coded["cutoff"] < 0) & (coded["horizon"] < 0)
        return known | plain

    def _unfold(self, rows: Rows, coded: Rows) -> None:
        """Of a key's rows at a local time that occurs twice, every second one is the later time."""
        later = self._columns["period"].folded
        assert later is not None
        at = np.flatnonzero(later[coded["period"]] != rows["period"])
        at = at[np.lexsort([coded[name][at] for name in ("line", "file", "order")])]
        (key,) = sort_keys(("series", "model", "period", "stamp", "cutoff"), coded[at])
        rolling = _rolling(rows, coded, at, key)
        waiting: dict[tuple[int, int], int] = {}
        for row, group, horizon in zip(
            at.tolist(), key.tolist(), coded["horizon"][at].tolist(), strict=True
        ):
            each = group, horizon if group in rolling else -1
            if (first := waiting.pop(each, None)) is None:
                waiting[each] = row
            else:
                both = rows["period"][row], later[coded["period"][row]]
                rows["period"][[first, row]] = sorted(both)

    def tags(self, code: int) -> dict[str, str]:
        cells = self._cells["tags"][code]
        named = zip(self._source.columns.tags, map(name_of, cells), strict=True)
        return {tag: value.replace("\0", "")[:200] for tag, value in named}

    def describe(self, row: Any) -> str:
        """A coded row as the source has it, and where."""
        fields = ["series", "period", "stamp", "cutoff", "horizon", "text"]
        if self._kind == "forecasts":
            fields.insert(1, "model")
        parts = []
        for field in fields:
            if row[field] >= 0:
                text = name_of(self._cells[field][row[field]])
                parts.append(f"{self._headers.get(field, field)}={text[:120]}")
        if level := self._level_cells[row["model"]]:
            parts.append(f"{self._headers.get('quantile', 'quantile')}={str(level)[:120]}")
        if row["text"] < 0:
            parts.append(f"{self._headers['text']}={name_of(float(row['value']))}")
        file = self._cells["file"][row["file"]]
        return one_line((f"{file}, line {row['line']}: " if file else "") + ", ".join(parts))


def _rolling(rows: Rows, coded: Rows, at: Integers, key: Integers) -> set[int]:
    """The keys, of the rows `at` a repeated time, in which both times have the same horizons.

    There each horizon comes twice, and pairs with itself. One run that was exported twice looks the
    same, but gives the periods before and after it other horizons.
    """
    counts: dict[int, Counter[int]] = defaultdict(Counter)
    for group, horizon in zip(key.tolist(), coded["horizon"][at].tolist(), strict=True):
        counts[group][horizon] += 1
    even = {
        group: row
        for group, row in zip(key.tolist(), at.tolist(), strict=True)
        if len(counts[group]) > 1 and not any(count % 2 for count in counts[group].values())
    }
    if not even:
        return set()
    plain = np.delete(np.arange(len(rows)), at)
    periods = np.unique(rows["period"][plain])
    beside = {
        period: [*periods[periods < period][-1:].tolist(), *periods[periods > period][:1].tolist()]
        for period in set(rows["period"][at].tolist())
    }
    near = plain[
        np.isin(rows["period"][plain], [each for both in beside.values() for each in both])
    ]
    fields = ["series", "model", "period"]
    horizons: dict[tuple[int, ...], set[int]] = defaultdict(set)
    for cell, horizon in zip(
        rows[fields][near].tolist(), coded["horizon"][near].tolist(), strict=True
    ):
        horizons[cell].add(horizon)
    found = set()
    for group, row in even.items():
        series, model, period = rows[fields][row].tolist()
        around = [each for other in beside[period] if (each := horizons[series, model, other])]
        if not around or any(counts[group].keys() <= each for each in around):
            found.add(group)
    return found
