"""Headers of several rows: years above their months, and the levels that pandas writes."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import pairwise, takewhile
from typing import Any

import numpy as np

from ...errors import DataError
from ..cell_kinds import DATED, cell_kind
from ..cells import objects
from ..dates.cell_meanings import meanings
from ..dates.labels import part_of_year
from ..dates.month_names import WEEKDAYS, folded
from ..dates.part_roles import part_number
from ..dates.written_date import SURE
from ..table import Table
from .header import HeaderRow, count_expected, heading

_LEVEL_NAMES = ("", "year", "month", "quarter", "week")
_BY = " | "
_TITLE_ROWS = 30

Stacked = tuple[int, list[str]]
"""The position of a header's last row, and the names that its rows make together."""


def stacked_header(
    rows: Sequence[HeaderRow], expected: Collection[str], single: int | None
) -> Stacked | None:
    """The header among the first rows of a file, if it has several rows.

    `single` is the best header of one row. Below that, unless it is a mere title, all is data.
    """
    width = max(map(len, rows), default=0)
    texts = [[*map(heading, row), *[""] * (width - len(row))] for row in rows[:_TITLE_ROWS]]
    for at, (upper, lower) in enumerate(pairwise(texts), 1):
        if single is not None and at > single + 1 and sum(map(bool, texts[single])) * 2 > width:
            break
        if names := _periods(upper, lower) or _measures(upper, lower):
            return _with_keys(names, texts, at, expected)
    return _levels(texts)


def _is_year(text: str) -> bool:
    found = meanings(text, "yearly")
    stamp = found.get(SURE) or found.get("years")
    return stamp is not None and stamp.unit == "year"


def _periods(upper: list[str], lower: list[str]) -> dict[int, str]:
    """By column, a label such as "2024 Oct"; none unless years stand above their parts."""
    parts = {at: part for at, text in enumerate(lower) if (part := part_of_year(text))}
    years = {at: text for at, text in enumerate(upper) if text and _is_year(text)}
    parts = parts if len(parts) > 1 else _numbered(lower, years)
    years = {at: text for at, text in years.items() if parts and min(parts) - 1 <= at <= max(parts)}
    # A row of data has figures beside its labels.
    if not years or any(
        cell_kind(text) == "number" for at, text in enumerate(lower) if at not in parts
    ):
        return {}
    joined = _years_of(parts, years)
    if bare := [at for at in parts if at not in joined]:
        raise DataError(
            f'the header "{lower[bare[0]]}" in column {bare[0] + 1} has no year of its own above '
            "it. Write each year above its first month, and a fiscal year as FY2027."
        )
    return {at: f"{joined[at]}{'-' if lower[at].isdecimal() else ' '}{lower[at]}" for at in parts}


def _measures(upper: list[str], lower: list[str]) -> dict[int, str]:
    """By column, a label such as "Jun 2025 | Actual"; none unless periods head the same names."""
    starts = [at for at, text in enumerate(upper) if text and cell_kind(text) in DATED]
    starts = [at for at in starts if at == starts[0] or upper[at] != upper[at - 1]]
    width = starts[1] - starts[0] if len(starts) > 1 else 0
    groups = {tuple(lower[at : at + width]) for at in starts}
    names = next(iter(groups), ())
    if width < 2 or len(groups) > 1 or len(set(names)) < width:
        return {}
    if any(cell_kind(name) != "text" for name in names):
        return {}
    return {
        at + step: f"{upper[at]}{_BY}{name}" for at in starts for step, name in enumerate(names)
    }


def measures_as_rows(table: Table) -> Table:
    """Where each period heads several measures: a row for each, and a column that names it."""
    split = {at: name.split(_BY) for at, name in enumerate(table.columns) if name.count(_BY) == 1}
    periods, measures = (
        list(dict.fromkeys(each[side] for each in split.values())) for side in (0, 1)
    )
    grid = min(len(periods), len(measures)) > 1 and len(periods) * len(measures) == len(split)
    if not grid or any(cell_kind(period) not in DATED for period in periods):
        return table
    keys = [at for at in range(len(table.columns)) if at not in split]
    values = (
        np.stack(
            [objects(table.column(f"{period}{_BY}{each}")) for each in measures], axis=1
        ).ravel()
        for period in periods
    )
    return replace(
        table,
        columns=(*(table.columns[at] for at in keys), "measure", *periods),
        cells=(
            *(table.cells[at].repeat(len(measures)) for at in keys),
            np.tile(objects(measures), len(table.rows)),
            *values,
        ),
        rows=table.rows.repeat(len(measures)),
    )


def _years_of(parts: dict[int, tuple[Any, int]], years: dict[int, str]) -> dict[int, str]:
    """The year of each part that clearly has one, by column."""
    runs: list[list[int]] = [[]]
    latest: dict[str, int] = {}
    for at, (unit, number) in parts.items():
        if number <= latest.get(unit, 0):
            runs, latest = [*runs, []], {}
        runs[-1].append(at)
        latest[unit] = number
    found: dict[int, str] = {}
    centred, last = min(years) > min(parts), None
    for run in runs:
        above = [year for at, year in years.items() if run[0] <= at <= run[-1]]
        for at in run:
            before = (years[each] for each in reversed(years) if each <= at)
            year = above[0] if centred and len(above) == 1 else next(before, None)
            # A fiscal year may run on through January. For a plain year, that is ambiguous.
            if year and not (year.isdecimal() and year == last):
                found[at] = year
        last = found.get(run[-1])
    return found


def _numbered(lower: list[str], years: dict[int, str]) -> dict[int, tuple[Any, int]]:
    """Bare numbers that count up through years that each head several columns."""
    first = min(years, default=len(lower))
    numbers = {at: n for at, text in enumerate(lower) if at >= first and (n := part_number(text))}
    steps = [b in (1, a + 1) and b != a for a, b in pairwise(numbers.values())]
    counting = len(steps) > 1 and all(steps) and max(numbers.values()) <= 53
    spanning = len(set(years.values())) * 2 <= len(numbers)
    return {at: ("", number) for at, number in numbers.items()} if counting and spanning else {}


def _with_keys(
    periods: dict[int, str], texts: list[list[str]], last: int, expected: Collection[str]
) -> Stacked:
    upper, lower, keys = texts[last - 1], texts[last], min(periods)
    names = [periods.get(at) or lower[at] or upper[at] for at in range(len(lower))]
    below = texts[last + 1] if len(texts) > last + 1 else []
    unnamed = all(name.lower() in _LEVEL_NAMES for name in names[:keys])
    if unnamed and keys and below and all(below[:keys]) and not any(below[keys:]):
        return last + 1, below[:keys] + names[keys:]  # pandas names its index in a row of its own.
    for at, name in enumerate(names[:keys]):
        # A detail such as the day of issue changes from file to file, and is no period of data.
        detail = upper[at].endswith(":") or folded(name) in WEEKDAYS or cell_kind(name) != "text"
        if count_expected([upper[at]], expected):
            names[at] = upper[at]
        elif detail and not count_expected([name], expected):
            names[at] = ""
    return last, names


def _levels(texts: list[list[str]]) -> Stacked | None:
    """As sktime's intervals are saved: `,y,y`, `,0.9,0.9`, `,lower,upper`, perhaps `Period,,`."""
    keys = len(list(takewhile(lambda text: not text, texts[0]))) if texts else 0
    levels = list(takewhile(lambda row: not any(row[:keys]) and all(row[keys:]), texts))
    if not keys or not 1 < len(levels) < min(len(texts), 5) or keys == len(texts[0]):
        return None
    inner = [text for row in levels[1:] for text in row[keys:]]
    if not all(cell_kind(text) == "text" or text.startswith("0.") for text in inner):
        return None
    below = texts[len(levels)]
    indexed = all(below[:keys]) and not any(below[keys:])
    spanned = len(set(texts[0][keys:])) < len(texts[0][keys:]) or len(texts[0]) == keys + 1
    if not indexed and not (spanned and all(below[:keys])):
        return None
    names = [" ".join(column) for column in zip(*levels, strict=True)][keys:]
    return len(levels) - 1 + indexed, (below[:keys] if indexed else [""] * keys) + names
