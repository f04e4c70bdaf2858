"""The columns that say when a row was made, and how far ahead it looks."""

from typing import Any

import numpy as np

from ..calendars import Calendar
from ..parsing import vocabulary as names
from ..parsing.numbers.number_column import read_numbers
from ..parsing.profile import TableProfile
from ..parsing.vocabulary import name_match, words
from .draft_settings import DraftSource
from .questions import Answers

_UNITS = ("minute", "hour", "day", "week", "month", "quarter", "year")


def actual_stamps(table: TableProfile, *, alone: bool) -> dict[str, Any]:
    """By role: the time of release and the cursor, as far as the table has them.

    `alone` is False if the table holds forecasts too. A column such as "vintage" then dates those.
    """
    return _stamps(table, {"released": names.RELEASED} if alone else {})


def forecast_stamps(table: TableProfile, answers: Answers) -> dict[str, Any]:
    """By role: the horizon, cutoff, time of issue and cursor, as far as the table has them."""
    found = _stamps(table, {"cutoff": names.CUTOFF, "issued": names.ISSUED})
    if table.library and table.library.issued:
        found["issued"] = table.library.issued
    if table.horizon:
        found["horizon"] = table.horizon
    elif not version_columns(found) and (issued := _unnamed_issue(table)):
        found |= answers.choose(
            f'Is "{issued}" the date on which each forecast was made?',
            {"yes": {"issued": issued}, "no": {}},
            lambda _: f'"{issued}" was taken for the date on which each forecast was made.',
        )
    return found


def version_columns(roles: dict[str, Any]) -> list[str]:
    """The columns among these that tell the rows of one series and period apart."""
    return [column for role, column in roles.items() if role != "cursor"]


def stamp_settings(table: TableProfile, roles: dict[str, Any]) -> dict[str, Any]:
    """`first_horizon = 0`, if the column of horizons holds a 0."""
    zero = "horizon" in roles and 0 in _horizons(table, roles["horizon"])
    return {"first_horizon": 0} if zero else {}


def check_horizon_unit(source: DraftSource, calendar: Calendar, answers: Answers) -> None:
    """Drop a horizon that may not count periods, if a time of issue can take its place."""
    column = source.columns.get("horizon")
    if not column:
        return
    said = {word.removesuffix("s") for word in words(column).split("_")}
    other = [unit for unit in _UNITS if unit in said and unit != calendar.noun.split()[-1]]
    steps = np.diff(np.unique(_horizons(source.table, column)))
    finer = "aggregate" in source.settings
    if source.columns.keys() & {"issued", "cutoff"}:
        if other or finer or (len(steps) and steps.min() > 1):
            del source.columns["horizon"]
            source.settings.pop("first_horizon", None)
    elif other or (len(steps) and np.gcd.reduce(steps.astype(int)) in (7, 24)):
        unit = other[0] if other else "shorter step"
        answers.remarks.append(
            f'"{column}" seems to count {unit}s, and is read as {calendar.noun}s ahead. The '
            "coefficient is right all the same, but u2 and the benchmarks are not."
        )


def _horizons(table: TableProfile, column: str) -> Any:
    return read_numbers(table.distinct(column), column, decimal=".").values


def _stamps(table: TableProfile, vocabularies: dict[str, str]) -> dict[str, Any]:
    found: dict[str, str] = {}
    for role, vocabulary in vocabularies.items():
        column = table.stamp(vocabulary)
        if column and column not in found.values() and not _is_load_time(table, column):
            found[role] = column
    if "file" not in table.place:
        sortable = [name for name, kind in table.kinds.items() if kind not in ("text", "blank")]
        if cursor := table.named(names.CURSOR, sortable):
            found["cursor"] = cursor
    return found


def _unnamed_issue(table: TableProfile) -> str | None:
    """Another column of dates that tells forecasts of one period apart."""
    others = [name for name in table.other_dates if not name_match(name, names.CURSOR)]
    return next(
        (name for name in others if table.period and table.vary_apart(name, table.period)), None
    )


def _is_load_time(table: TableProfile, column: str) -> bool:
    """Whether `created_at` dates a bulk load, which would make every forecast look late."""
    days = {str(cell)[:10] for cell in table.distinct(column)}
    if not name_match(column, "created generated") or len(days) > 1:
        return False
    periods = sorted(str(cell).lstrip("('")[:10] for cell in table.periods)
    return periods[len(periods) // 2] < min(days)[:7]
