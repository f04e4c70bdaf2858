"""Excel workbooks."""

import io
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, time, timedelta
from typing import Any

import numpy as np
from python_calamine import (
    CalamineError,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from ...errors import DataError, UsageError
from ...text import listed, suggestion
from ..cell_kinds import NUMERIC, column_kind
from ..cells import objects
from ..table import Table, find_column
from . import limits
from .column_names import NO_HEADER, column_names
from .data_rows import table_under
from .header import HEAD_ROWS, count_expected

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,7})([0-9]{1,12})"[^<>]*(?<!/)>')


def read_workbook(data: bytes, sheet: str | int | None, expected: Collection[str]) -> Table:
    with _opened(data) as book:
        if sheet is not None:
            name = _named(book, sheet)
            table = _table(book, name, expected)
            if table is None:
                raise DataError(f'sheet "{name}" has no header. Name the columns above the data.')
            return table
        tables = _tables(book, expected)
    if not tables:
        raise DataError("no sheet holds a table with a header. Name the columns above the data.")
    scores = {
        name: (count_expected(table.columns, expected), _has_figures(table))
        for name, table in tables.items()
    }
    best = [name for name, score in scores.items() if score == max(scores.values())]
    if len(best) > 1:
        raise UsageError(
            f'the workbook is ambiguous: the sheets {listed(best)} each hold a table. Set sheet = "'
            f'{best[0]}" or another.'
        )
    table = tables[best[0]]
    notes = (f'read the sheet "{best[0]}"',) if len(tables) > 1 else ()
    return replace(table, notes=notes + table.notes)


def read_sheets(data: bytes) -> dict[str, Table]:
    """The table of each visible sheet that has one."""
    with _opened(data) as book:
        return {name: table for name, table in _tables(book, ()).items() if _has_figures(table)}


@contextmanager
def _opened(data: bytes) -> Iterator[CalamineWorkbook]:
    try:
        if data.startswith(b"PK"):
            _check_archive(data)
        yield CalamineWorkbook.from_filelike(io.BytesIO(data))
    except PasswordError:
        raise DataError("the workbook has a password. Save a copy without one.") from None
    except BaseException as error:
        damage = (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError)
        # A panic of the Rust reader is no Exception, and its class cannot be imported.
        if not isinstance(error, damage) and type(error).__name__ != "PanicException":
            raise
        raise DataError(f"the workbook is damaged ({error}). Save it again.") from None


def _check_archive(data: bytes) -> None:
    """Check the size of each sheet first: the reader allocates every cell up to the farthest."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.check_unpacked(sum(part.file_size for part in archive.infolist()))
        names = archive.namelist()
        if not any(name.lower().endswith("workbook.xml") for name in names):
            raise DataError(
                "this archive is no xlsx workbook. Unpack it, or save it as xlsx or CSV."
            )
        for name in (name for name in names if "worksheets" in name and name.endswith(".xml")):
            rows, columns, rest = 0, 0, b""
            with archive.open(name) as part:
                while block := part.read(1 << 22):
                    found = _FILLED_CELL.findall(rest + block)
                    rest = block[-200:]
                    rows = max([rows, *map(int, {row for _, row in found})])
                    columns = max([columns, *map(_column_number, {each for each, _ in found})])
                    limits.check_shape(rows, columns, sheet=True)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _named(book: CalamineWorkbook, sheet: str | int) -> str:
    names = book.sheet_names
    at = find_column(str(sheet), names) if isinstance(sheet, str) or sheet > len(names) else None
    if at is None and str(sheet).isdecimal() and 1 <= int(sheet) <= len(names):
        at = int(sheet) - 1
    if at is None:
        raise UsageError(
            f'no sheet "{sheet}". Its sheets: {listed(names)}.{suggestion(str(sheet), names)}'
        )
    return names[at]


def _tables(book: CalamineWorkbook, expected: Collection[str]) -> dict[str, Table]:
    tables = {
        each.name: _table(book, each.name, expected)
        for each in book.sheets_metadata
        if each.typ == SheetTypeEnum.WorkSheet and each.visible == SheetVisibleEnum.Visible
    }
    found = {name: table for name, table in tables.items() if table}
    # If some sheet has a header, the sheets without one are taken for scratch work.
    return {name: table for name, table in found.items() if NO_HEADER not in table.notes} or found


def _has_figures(table: Table) -> bool:
    return any(column_kind(column[:50]) in NUMERIC for column in table.cells)


def _table(book: CalamineWorkbook, name: str, expected: Collection[str]) -> Table | None:
    sheet = book.get_sheet_by_name(name)
    limits.check_shape(sheet.height, sheet.width, sheet=True)
    rows = [[_cell(cell) for cell in row] for row in sheet.to_python()]
    top, left = sheet.start or (0, 0)
    # A name merged down several rows belongs to each of them.
    for (first, column), (last, _) in sheet.merged_cell_ranges or ():
        if 0 <= first - top < len(rows) and 0 <= column - left < sheet.width:
            cell = rows[first - top][column - left]
            if not isinstance(cell, int | float) or column == left:
                for row in rows[first - top : last - top + 1]:
                    row[column - left] = cell
    found = column_names(rows[:HEAD_ROWS], expected)
    if found is None:
        return None
    cells = [objects(column)[found.rows :] for column in zip(*rows, strict=True)]
    table = table_under(found.names, cells, np.arange(found.rows, len(rows)) + top + 1, "row")
    return replace(table, notes=found.notes + table.notes)


def _cell(cell: Any) -> Any:
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell.strip()) or None
    if isinstance(cell, float):
        # Excel has only floats, but the series 101 is not "101.0".
        return int(cell) if cell.is_integer() and abs(cell) < 1e15 else cell
    if isinstance(cell, datetime) and cell.microsecond and cell.year < 9999:
        # Times filled down by adding 1/24 drift to just short of the hour.
        return (cell + timedelta(seconds=0.5)).replace(microsecond=0)
    return str(cell) if isinstance(cell, bool | time | timedelta) else cell
