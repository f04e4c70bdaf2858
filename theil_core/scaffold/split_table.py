"""Tables whose rows are of several kinds: actuals and forecasts, or quantiles."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..ingest.row_filter import RowFilter, truth_of
from ..metrics.quantile_levels import read_levels
from ..metrics.quantiles import DIGITS
from ..parsing import vocabulary as names
from ..parsing.cells import is_missing
from ..parsing.key_names import name_of
from ..parsing.numbers.numerals import numeral
from ..parsing.profile import TableProfile
from ..parsing.vocabulary import name_match, own_forecasts, words
from .questions import Answers

_MOST_KINDS = 20
_PAST = "actual actuals observed history historical ist"
_EARLIER = "prior previous last ly py"


def splitting_columns(table: TableProfile) -> dict[str, bool]:
    """The columns whose values may tell actuals from forecasts, and whether they surely do."""
    found = {}
    for column in table.kinds:
        if column not in table.keys and not _is_flag(table, column):
            continue
        values = _values(table, column)
        if _is_flag(table, column):
            found[column] = True
        elif len(values) <= _MOST_KINDS and column not in table.period_columns:
            actual = _actual_values(values)
            forecast = any(
                name_match(each, names.FORECAST) for each in values if each not in actual
            )
            if actual or forecast:
                exact = any(name_match(each, f"{_PAST} {names.ACTUAL} ac") > 1 for each in actual)
                found[column] = exact or bool(actual and forecast)
    return found


def split(table: TableProfile, column: str, answers: Answers) -> tuple[TableProfile, TableProfile]:
    """The rows of the actuals, and those of the forecasts."""
    ours: list[Any]
    theirs: list[Any]
    if _is_flag(table, column):
        marks_actuals = bool(name_match(column, names.ACTUAL))
        ours, theirs = [marks_actuals], [not marks_actuals]
    else:
        values = _values(table, column)
        named = _actual_values(values)
        rest = [each for each in values if each not in named and not names.is_interval(each)]
        forecasts = [each for each in rest if name_match(each, names.FORECAST)]
        options = named or [each for each in rest if each not in forecasts]
        if named:
            forecasts = [each for each in rest if not name_match(each, _EARLIER)] or rest
        options.sort(key=lambda each: not own_forecasts(each, options, forecasts))
        actual = answers.choose(
            f'Which rows of {table.label} are the actuals, by their "{column}"?',
            {f'"{each}"': each for each in options},
            'Change "where" if that is wrong.',
            test="plausible",
        )
        ours, theirs = [actual], own_forecasts(actual, options, forecasts) or forecasts
    sides = [some_rows(table, column, ours), some_rows(table, column, theirs)]
    # A second column may say the same in other words, and would pass for a series.
    ignored = {key for key in table.keys if sides[0].texts(key).isdisjoint(sides[1].texts(key))}
    ignored = {key for key in ignored if len(sides[0].texts(key)) == 1} | {column}
    return (
        replace(sides[0], ignored=frozenset(ignored)),
        replace(sides[1], ignored=frozenset(ignored - {column} if theirs[1:] else ignored)),
    )


def can_split(table: TableProfile, column: str) -> bool:
    """Whether both sides have rows."""
    if _is_flag(table, column):
        return len(set(map(truth_of, table.distinct(column)))) > 1
    values = [each for each in _values(table, column) if not names.is_interval(each)]
    chosen = _actual_values(values) or [each for each in values if name_match(each, names.FORECAST)]
    return 0 < len(chosen) < len(values)


def median_rows(table: TableProfile) -> TableProfile:
    """Of a table with a row for each quantile, the rows of one level; any other as it is.

    That is the median or the level nearest to it. The other roles are guessed from those rows.
    """
    for column in table.kinds:
        if len(table.texts(column)) > 110:
            continue
        counts = Counter(map(name_of, table.cells(column).tolist()))
        read = read_levels(counts)
        levels = {level: text for level, text in zip(read.values, counts, strict=True) if level}
        mirrored = all(round(1 - level, DIGITS) in levels for level in levels)
        named = name_match(column, "quantile percentile") and not read.faults
        plain = mirrored and 0.5 in levels and read.form != "percent" and len(levels) > 2
        if (
            len(levels) > 1
            and (named or plain)
            and min(map(counts.__getitem__, levels.values())) > 1
        ):
            middle = levels[min(levels, key=lambda level: abs(level - 0.5))]
            rows = some_rows(table, column, [0.5 if numeral(middle, ".") == 0.5 else middle])
            return replace(rows, ignored=table.ignored | {column}, quantile=column)
    return table


def some_rows(table: TableProfile, column: str, values: Sequence[Any]) -> TableProfile:
    """The table with only the rows in which a column has one of these values."""
    keep = RowFilter({column: values}).keeps([table.cells(column).tolist()])
    return replace(table, table=table.table.take(keep), where=table.where | {column: list(values)})


def _values(table: TableProfile, column: str) -> list[str]:
    """The commonest first."""
    counts = Counter(table.cells(column).tolist()).most_common()
    return [name_of(cell) for cell, _ in counts if not is_missing(cell)]


def _actual_values(values: list[str]) -> list[str]:
    """The likeliest first."""

    def likeness(value: str) -> float:
        exact = name_match(value, f"{names.ACTUAL} ac")
        likely = max(name_match(value, _PAST), exact * (exact > 1))
        return likely * (likely > name_match(value, names.FORECAST))

    return sorted(filter(likeness, values), key=likeness, reverse=True)


def _is_flag(table: TableProfile, column: str) -> bool:
    """Whether a column of true and false marks actuals or forecasts, such as `is_forecast`."""
    said = words(column).split("_")
    named = said[0] == "is" or said[-1] in ("flag", "ind")
    if not (named and name_match(column, f"{names.ACTUAL} {names.FORECAST}")):
        return False
    return None not in map(truth_of, table.distinct(column))
