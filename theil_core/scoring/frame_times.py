"""The period and horizon of each row of a data frame."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..errors import DataError, UsageError
from ..metrics.inputs import as_floats
from ..metrics.pairs import Flags, Integers
from ..parsing.cells import ParsedColumn, RowValues, objects
from ..parsing.dates.date_column import read_times
from ..parsing.horizons import HORIZON_ROLES, count_horizons, read_horizons
from ..parsing.roles import ColumnRoles
from ..parsing.timeline import Timeline, TimeSettings, index_cells, read_timeline
from ..text import counted


@dataclass(kw_only=True)
class RowTimes:
    """Row by row, as the frame has them. A column is None where the frame has none."""

    line: Timeline
    warnings: list[str]
    period: Integers | None = None
    horizon: Integers | None = None
    issued: Integers | None = None
    """Only its order counts."""
    released: Integers | None = None
    undated: Flags | None = None
    unscored: Flags | None = None
    """The rows with no period, and those whose horizon is unknown or below 1."""


def read_row_times(frame: pd.DataFrame, roles: ColumnRoles, settings: TimeSettings) -> RowTimes:
    """Read each distinct cell once, and warn of the rows that cannot be scored."""
    names = {
        role: roles.single[role] for role in ("period", *HORIZON_ROLES) if role in roles.single
    }
    unused = []
    if "period" not in names:
        unused = [] if "horizon" in names else list(names.values())
        names = {role: name for role, name in names.items() if role == "horizon"}
    if "period" in roles.parts:
        parts = zip(*(frame[name].tolist() for name in roles.parts["period"]), strict=True)
        frame = frame.assign(**{names["period"]: objects(list(parts))})
    distinct = {role: _Distinct.of(frame[name]) for role, name in names.items()}
    dates = {role: each.cells for role, each in distinct.items() if role != "horizon"}
    line = read_timeline(dates, settings) if dates else Timeline({}, lambda at: f"period {at + 1}")
    columns, times = dict(line.columns), RowTimes(line=line, warnings=list(line.warnings))
    times.warnings += (
        f'"{name}" gives no horizon without a column of periods, so every forecast is scored as '
        "one step ahead, even one made after the fact. Name the column of periods."
        for name in unused
    )
    if "horizon" in names:
        numbers = as_floats(distinct["horizon"].cells, f'column "{names["horizon"]}"')
        column = ParsedColumn(numbers, np.isnan(numbers), {})
        columns["horizon"] = read_horizons(column, names["horizon"], settings.first_horizon)

    def leave_out(rows: Flags, why: str) -> None:
        fresh = rows if times.unscored is None else rows & ~times.unscored
        fresh = fresh & frame[roles.single["actual"]].notna().to_numpy()
        values = dict.fromkeys([*roles.value, *(each.column for each in roles.quantiles)])
        fresh &= frame[list(values)].notna().any(axis=1).to_numpy()
        if fresh.any():
            count, first = counted(int(fresh.sum()), "row"), frame.index[fresh][0]
            times.warnings.append(f"Left out {count}, from row {first}: {why}.")
        times.unscored = rows if times.unscored is None else rows | times.unscored

    if periods := columns.pop("period", None):
        usable = periods.usable
        times.period = distinct["period"].spread(np.where(usable, periods.values, 0))
        if not usable.all():
            times.undated = distinct["period"].spread(~usable)
            leave_out(times.undated, _why_unusable(periods, names["period"]))
    if columns:
        rows = {
            role: RowValues(*map(distinct[role].spread, (column.values, column.usable)))
            for role, column in columns.items()
        }
        period = np.zeros(len(frame), np.int64) if times.period is None else times.period
        times.horizon, known = count_horizons(period, rows)
        if not known.all():
            role = next(role for role in HORIZON_ROLES if role in columns)
            leave_out(~known, _why_unusable(columns[role], names[role]))
        if (late := times.horizon < 1).any():
            leave_out(late, "the forecast was made after the fact")
    if line.issue_times is not None:
        times.issued = distinct["issued"].spread(line.issue_times)
    if name := roles.single.get("released"):
        times.released = _release_times(frame, name, roles.single["actual"], line, settings)
    return times


def _release_times(
    frame: pd.DataFrame, name: str, actual: str, line: Timeline, settings: TimeSettings
) -> Integers:
    if line.calendar is None:
        raise UsageError(f'the times in "{name}" need periods that are dates. Name those.')
    distinct = _Distinct.of(frame[name])
    cells = index_cells(distinct.cells)
    column = read_times(cells, name, line.calendar, date_format=settings.date_format)
    lacking = distinct.spread(~column.usable) & frame[actual].notna().to_numpy()
    if lacking.any():
        raise DataError(
            f"row {frame.index[lacking][0]} has an actual, but {_why_unusable(column, name)}. "
            "Correct it, or remove the row."
        )
    return np.asarray(distinct.spread(np.where(column.usable, column.values, 0)), np.int64)


@dataclass(frozen=True)
class _Distinct:
    cells: "pd.Index[Any]"
    codes: Integers | int
    """Each row's position in `cells`. If the column only repeats `cells`, the number of repeats."""

    @classmethod
    def of(cls, column: "pd.Series[Any]") -> "_Distinct":
        if isinstance(column.dtype, np.dtype) and column.dtype.kind in "Mi":
            # Most tables repeat one run of periods for every series.
            ticks = column.to_numpy().view(f"i{column.dtype.itemsize}")
            run = int(np.argmax(ticks[1:100_000] == ticks[0])) + 1 if len(ticks) > 1 else 1
            if len(ticks) % run == 0 and (ticks.reshape(-1, run) == ticks[:run]).all():
                return cls(pd.Index(column.iloc[:run]), len(ticks) // run)
        codes, cells = pd.factorize(column, use_na_sentinel=False)
        plain = cells.to_numpy() if isinstance(cells, pd.CategoricalIndex) else cells
        index = pd.Index(plain, name=column.name, tupleize_cols=False)
        return cls(index, codes.astype(np.int64, copy=False))

    def spread(self, values: Any) -> Any:
        """From a value for each cell, one for each row."""
        return np.tile(values, self.codes) if isinstance(self.codes, int) else values[self.codes]


def _why_unusable(column: ParsedColumn, name: str) -> str:
    why = (
        f'in "{name}", {column.faults[min(column.faults)]}'
        if column.faults
        else f'"{name}" is blank'
    )
    if not column.usable.any() or len(column.faults) * 2 > len(column.values):
        raise DataError(f"{why}. Name the right column, or set the date format.")
    return why
