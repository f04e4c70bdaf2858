"""CSV and its relatives."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import islice, zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import DataError
from ..cell_kinds import cell_kind
from ..numbers.decimal_mark import file_mark
from ..table import Table, normal_name
from . import limits
from .column_names import column_names
from .data_rows import table_under
from .encodings import decode
from .header import HEAD_ROWS, count_expected

_SEPARATORS = "\t;|,"
_HEAD_CHARACTERS = 1_000_000
_ARROW_FROM = 2_000_000
"""Above this many characters, pyarrow saves more time than its import takes."""
_DECLARED = re.compile(r'(?i)"?sep=(.)"?[,;\t]*(?=[\r\n])')
_PADDING = "\ufeff\u200b \t\xa0"

_Columns = tuple[list[NDArray[Any]], NDArray[np.int64]]
"""The cells of each column, and the line of each row."""


def read_delimited(
    data: bytes,
    encoding: str | None,
    separator: str | None,
    expected: Collection[str],
    numeric: Collection[str] = (),
) -> Table:
    text, notes = decode(data, encoding)
    # Fixed-width exports pad with NUL, and DOS ends a file with Ctrl-Z.
    text = unicodedata.normalize("NFC", text.replace("\0", "").rstrip("\x1a"))
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if re.match(r"(?i)\s*(<(!doctype|html|table|\?xml)|%PDF-|\[\s*\{|\{\s*\")", text):
        raise DataError(
            "this is a web page, XML, JSON or PDF, not a table. Save it as CSV or xlsx."
        )
    if declared := _DECLARED.match(text):
        separator, text = separator or declared[1], text[declared.end() :]
    separator = separator or _separator(text, expected)
    if separator in '"\n\r':
        raise DataError(f'{separator!r} cannot separate cells. Set "separator" to "," or ";".')
    head = list(islice(_records(text[:_HEAD_CHARACTERS], separator), HEAD_ROWS))
    limits.check_shape(1, max((len(row) for _, _, row in head), default=0))
    found = column_names([[_cell(cell) for cell in row] for _, _, row in head], expected)
    if found is None:
        cure = "Put the names of the columns above the data." if text.strip() else "It is empty."
        raise DataError(f"the file has no header. {cure}")
    header, skipped = found.names, head[found.rows - 1][1] if found.rows else 0
    rest = "".join(text.split("\n", skipped)[skipped:])
    del text
    count = rest.count("\n") + (not rest.endswith("\n"))
    limits.check_shape(count, len(header))
    large, lines = None, np.arange(1, count + 1)
    if len(rest) > _ARROW_FROM:
        from .large_csv import read_large

        wanted = {normal_name(name) for name in numeric}
        typed = [normal_name(name or "") in wanted for name in header]
        large = read_large(rest, separator, count, typed, _PADDING)
    if large:
        cells = large[0]
    else:
        cells, lines = _by_python(rest, separator, len(header), skipped)
    table = table_under(header, cells, lines + skipped, "line")
    _check_aligned(table, cells[len(header) :], lines + skipped, separator)
    mark = large[1] if large else file_mark(table.cells, separator)
    notes += found.notes + table.notes
    return replace(table, notes=notes, decimal=mark)


def _cell(text: str | None) -> str | None:
    text = text and text.strip().strip(_PADDING)
    # ="01" is how an export keeps Excel from dropping the zero.
    if text and text[0] == "=" and len(text) > 2 and text[1] == text[-1] == '"':
        text = text[2:-1].strip()
    return text or None


def _records(text: str, separator: str, above: int = 0) -> Iterator[tuple[int, int, list[str]]]:
    """Each record's first line, last line and cells."""
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 0
    try:
        for row in reader:
            yield line + 1, reader.line_num, row
            line = reader.line_num
    except csv.Error:
        raise limits.long_cell(above + line + 1) from None


def _separator(text: str, expected: Collection[str]) -> str:
    """Guess the separator by the expected names, then by numbers and dates, then by even rows."""

    def score(separator: str) -> tuple[int, int, int]:
        try:
            records = list(islice(_records(text[:_HEAD_CHARACTERS], separator), HEAD_ROWS // 2))
        except DataError:
            return (0, 0, 0)
        rows = [[_cell(cell) for cell in row[:20]] for _, _, row in records if len(row) > 1]
        kinds = [[cell_kind(cell) for cell in row] for row in rows]
        # Decimal commas split the figures but not the header.
        if not rows or (len(records[0][2]) < 2 and all("number" in row for row in kinds)):
            return (0, 0, 0)
        return (
            max(count_expected(row, expected) for row in rows),
            sum(each not in ("text", "blank") for row in kinds for each in row),
            max(Counter(map(len, rows)).values()),
        )

    scores = {each: score(each) for each in _SEPARATORS if each in text[:_HEAD_CHARACTERS]}
    best = max(scores, key=scores.__getitem__, default=",")
    if not any(scores.get(best, ())[:2]):
        spaced = score(" ")
        if spaced[0] > 1 or spaced[1] > spaced[2] > 1:
            return " "
    return best if any(scores.get(best, ())) else "\t"


def _by_python(text: str, separator: str, width: int, above: int) -> _Columns:
    end = "\ue000"  # A line of our own, which only an unclosed quote would swallow.
    lines, rows = [], []
    for first, last, row in _records(f"{text}\n{end}", separator, above):
        if last > first:
            _check_quotes(row, above + first, separator, width, end)
        lines.append(first)
        rows.append(row)
    del lines[-1], rows[-1]
    limits.check_shape(len(rows), max(map(len, rows), default=0))
    columns = []
    for column in zip_longest([""] * width, *rows, fillvalue=""):
        cleaned = {cell: _cell(cell) for cell in set(column)}
        if len(longest := max(cleaned, key=len)) > limits.CELL_CHARACTERS:
            raise limits.long_cell(above + lines[column.index(longest) - 1])
        columns.append(np.fromiter(map(cleaned.__getitem__, column), object, len(column))[1:])
    return columns, np.array(lines, np.int64)


def _check_quotes(row: list[str], line: int, separator: str, width: int, end: str) -> None:
    """A cell may hold line breaks, but not whole rows."""
    for cell in row:
        swallowed = [
            part for part in cell.split("\n")[1:] if part.count(separator) >= width - 1 > 0
        ]
        figures = any(
            cell_kind(each) == "number" for part in swallowed for each in part.split(separator)
        )
        if figures or cell.endswith(end):
            raise DataError(f"a quote at line {line:,} is never closed. Close or remove it.")


def _check_aligned(
    table: Table, beyond: list[NDArray[Any]], lines: NDArray[np.int64], separator: str
) -> None:
    """A row with more cells than the header has slipped, and would be read under wrong names."""
    for column in beyond:
        slipped = np.intersect1d(lines[column.astype(bool)], table.rows)
        if len(slipped):
            raise DataError(
                f"line {slipped[0]:,} has more cells than the header. Put quotes around any cell "
                f'that holds {separator!r}, name every column, or set "separator".'
            )
