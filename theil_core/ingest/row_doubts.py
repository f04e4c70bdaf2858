"""Rows that could be read in another way: several to a key, or marked as not counting."""

import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..config import Config
from ..errors import DataError
from ..parsing.cells import objects
from ..parsing.roles import ColumnRoles
from ..records.arrays import group_ends, group_starts, sorted_by
from ..records.spans import period_bounds
from ..records.version_rows import CELL, UNSTAMPED
from ..sources.cursor import cursor_order
from ..sources.reader import Reader, SourceRows
from ..text import listed, one_line
from .dropped_rows import DroppedRows, find_dropped
from .parsed_rows import ParsedRows
from .row_parser import INCOMING, RowParser
from .separators import CLOSE, RepeatedRows, Separator
from .spool import Spool

_SAMPLE_ROWS = 20_000


@dataclass
class RowDoubts:
    """The doubts about a source's rows as sentences, and the evidence for them."""

    sentences: list[str] = field(default_factory=list)
    separators: list[Separator] = field(default_factory=list)
    """The columns that tell a key's rows apart, the most important first."""
    dropped: list[DroppedRows] = field(default_factory=list)
    look_like_lines: bool = False
    """The rows of a key look like amounts that add up, and not like revisions."""
    summed_over: str = ""
    """As in a Bookmark."""


def row_doubts(
    config: Config, parsed: ParsedRows, reader: Reader, *, whole: bool = True, repeats: bool = True
) -> RowDoubts:
    """Look for doubts in the columns that are not mapped.

    Call it after going through the partitions. With `repeats`, sample rows are fetched to find the
    column in which the rows of one key differ.
    """
    source, roles, every = parsed.source, reader.roles(), list(reader.columns())
    used = set(roles.columns) - set(roles.tags) - set(roles.of("cursor"))
    spare = [name for name in every if name not in used and every.count(name) == 1]
    unmapped = [name for name in spare if name not in roles.columns]
    found = RowDoubts(dropped=find_dropped(reader, unmapped, dated=parsed.dated, whole=whole))
    stamped_sums = bool(source.aggregate) and "stamp" in parsed.spool.columns
    if repeats and parsed.repeating and not found.dropped and (stamped_sums or not source.repeats):
        sample = _Sample(parsed, reader, roles)
        # The cursor orders the rows, and tells nothing more unless they are added up.
        spare = [name for name in spare if source.aggregate or name not in roles.of("cursor")]
        if stamped_sums:
            _judge_replaced(parsed, sample.repeated(by_stamp=False), spare, found)
        # Summed rows can be counted twice only within one release. An actual with a later release
        # is a revision, whatever else differs. In both cases, compare rows of the same stamp.
        repeated = sample.repeated(by_stamp=bool(source.aggregate) or parsed.kind == "actuals")
        if repeated and not source.repeats:
            echoes = not (repeated.differ or source.aggregate) and _holds_both(config, parsed)
            if not echoes:
                _judge(parsed, repeated, spare, found)
    found.sentences = list(map(one_line, (*map(_about_dropped, found.dropped), *found.sentences)))
    return found


def explained(error: DataError, found: RowDoubts) -> DataError:
    """Add the first doubt, as a likely cause, to the error of a source with no usable row."""
    return DataError(f"{error} It seems that {found.sentences[0]}") if found.sentences else error


def _judge(parsed: ParsedRows, repeated: RepeatedRows, spare: list[str], found: RowDoubts) -> None:
    found.separators = repeated.separators(spare)
    flags = (each for each in found.separators if each.kind == "flag")
    found.dropped = [DroppedRows(each.column, (each.keep,)) for each in flags]
    if not found.dropped:
        (_judge_sums if parsed.source.aggregate else _judge_revisions)(parsed, repeated, found)


def _holds_both(config: Config, parsed: ParsedRows) -> bool:
    """Whether these actuals share a table with forecasts, where each row repeats its actual."""
    place, source = {"url", "table", "db_schema", "query", "file", "sheet"}, parsed.source
    return parsed.kind == "actuals" and any(
        each.model_dump(include=place) == source.model_dump(include=place)
        and each.columns.value != source.columns.value
        for each in config.forecasts
    )


class _Sample:
    """All columns of a few series that repeat keys, parsed with the source's settings."""

    def __init__(self, parsed: ParsedRows, reader: Reader, roles: ColumnRoles) -> None:
        source, series = parsed.source, parsed.parser.cells("series")
        self._table = table = reader.sample([series[at] for at in parsed.repeating], _SAMPLE_ROWS)
        self._period = "label" if source.aggregate else "period"
        self._rows, self._lines = np.zeros(0, INCOMING), np.zeros(0, np.int64)
        cells: dict[str, Any] = {
            name: objects(table.column(name)).tolist() for name in roles.columns
        }
        order = next((cursor_order(cells[name]) for name in roles.of("cursor")), None)
        lines = np.arange(len(table.rows))
        with Spool(source) as spool:
            if not spool.add(SourceRows(roles, cells, order, lines=lines, decimal=table.decimal)):
                return
            parser = RowParser(spool, parsed.kind, source, parsed.calendar, parsed.parser.formats)
            coded = np.concatenate(list(spool.partitions(_SAMPLE_ROWS)))
        ids = (np.arange(len(parser.names[each])) for each in ("series", "model"))
        rows, _ = parser.parse(coded, *ids)
        self._rows, self._lines = rows[~np.isnan(rows["value"])], coded["line"]

    def repeated(self, *, by_stamp: bool) -> RepeatedRows | None:
        """The rows that share a cell and a date. With `by_stamp`, they share a stamp too."""
        fields = (*CELL, "label", "stamp") if by_stamp else (*CELL, "label")
        rows = sorted_by(self._rows, fields)
        rows = rows[~(group_starts(rows, fields) & group_ends(rows, fields))]
        if not len(rows):
            return None
        return RepeatedRows(
            self._table,
            at=self._lines[rows["row"]],
            key=np.cumsum(group_starts(rows, fields)) - 1,
            value=rows["value"],
            period=rows[self._period],
            time=np.where(rows["stamp"] == UNSTAMPED, rows["order"], rows["stamp"]),
        )


def _about_dropped(found: DroppedRows) -> str:
    keep = json.dumps(found.keep if found.keep[1:] else found.keep[0], ensure_ascii=False)
    return (
        f'"{found.column}" seems to mark rows that do not count, and they are read like the rest. '
        f"To leave them out, set {_where(found.column, keep)}; to keep them, write [true, false] "
        "there."
    )


def _stamp_off(parsed: ParsedRows) -> str:
    return f"columns.{'released' if parsed.kind == 'actuals' else 'issued'} = false"


def _judge_replaced(
    parsed: ParsedRows, repeated: RepeatedRows | None, spare: list[str], found: RowDoubts
) -> None:
    """Add a doubt if, under `aggregate`, a later stamp replaces rows that should be added up."""
    if not repeated:
        return
    parts = (each for each in repeated.separators(spare) if each.kind in ("part", "choice"))
    if lost := next((each for each in parts if repeated.replaces_others(each.column)), None):
        found.sentences.append(
            f'a row with a later "{parsed.spool.columns["stamp"]}" replaces earlier ones, though '
            f"they differ in {_differ_in(lost)}. {_cures(parsed, lost)}. To add them all up, set "
            f"{_stamp_off(parsed)}."
        )


def _where(column: str, value: str) -> str:
    return f'where = {{ "{column}" = {value} }}'


def _cures(parsed: ParsedRows, separator: Separator) -> str:
    column, actuals = separator.column, parsed.kind == "actuals"
    if separator.kind in ("vintage", "run"):
        role = "cursor" if separator.kind == "run" and not parsed.source.aggregate else None
        if role or separator.kind == "vintage":
            role = role or ("released" if actuals else "issued")
            return f'If they are revisions, set columns.{role} = "{column}"'
    choose = _where(column, f'"{separator.values[0]}"')
    roles = "columns.series" if actuals else "columns.model or columns.series"
    return f'If they are different things, add "{column}" to {roles}, or choose one with {choose}'


def _differ_in(separator: Separator) -> str:
    return (
        f'"{separator.column}" ({listed((value[:30] or "blank" for value in separator.values), 3)})'
    )


def _judge_sums(parsed: ParsedRows, repeated: RepeatedRows, found: RowDoubts) -> None:
    doubtful = [each for each in found.separators if each.kind in ("choice", "vintage", "run")]
    if not found.separators and repeated.copies and parsed.source.aggregate == "sum":
        found.sentences.append(
            "some rows come twice, with the same series, date and value, and both are added. If "
            'two exports overlap, take those rows out of one. If not, set repeats = "parts".'
        )
        return
    if not doubtful:
        found.summed_over = next((each.column for each in found.separators), "?")
        return
    joined = "added up" if parsed.source.aggregate == "sum" else "averaged"
    found.sentences.append(
        f"rows of one series and date that differ in {_differ_in(doubtful[0])} are {joined}. "
        f'{_cures(parsed, doubtful[0])}. If they belong together, set repeats = "parts".'
    )


def _judge_revisions(parsed: ParsedRows, repeated: RepeatedRows, found: RowDoubts) -> None:
    revising = ("vintage", "run") if repeated.ordered else ()
    telling = [each for each in found.separators if each.kind not in (*revising, "line")]
    if not repeated.differ:
        telling = [each for each in telling if each.kind == "part"]
    if parsed.kind == "actuals" and "stamp" not in parsed.spool.columns and repeated.ordered:
        # A revision comes after its period, and changes little. A sale is entered as it happens.
        begins, ends = period_bounds(parsed.calendar, repeated.period)
        during = (repeated.time > begins) & (repeated.time < ends)
        found.look_like_lines = repeated.spread > CLOSE or bool(np.mean(during) > 0.8)
    if not (telling or found.look_like_lines):
        return
    fate = (
        "only the last is scored"
        if repeated.ordered
        else "they are rejected"
        if repeated.differ
        else "they count as one"
    )
    text = f"several rows have one series and period, and {fate}. "
    if telling:
        text += f"They differ in {_differ_in(telling[0])}. {_cures(parsed, telling[0])}. "
    stamp = f" and {_stamp_off(parsed)}" * ("stamp" in parsed.spool.columns and repeated.ordered)
    text += f'If they add up, as order lines do, set aggregate = "sum"{stamp}.'
    if repeated.ordered or not repeated.differ:
        text += ' If a later row replaces an earlier one, set repeats = "revisions".'
    found.sentences.append(text)
