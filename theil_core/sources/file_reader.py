"""Reading a file, or all that a glob names."""

import glob
import hashlib
from collections.abc import Generator, Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any
from unicodedata import normalize
from zoneinfo import ZoneInfo

import numpy as np

from ..config import Config, Source
from ..errors import DataError, UsageError
from ..metrics.pairs import Integers
from ..parsing.cells import quoted
from ..parsing.dates.date_column import read_times
from ..parsing.numbers.number_column import read_numbers
from ..parsing.roles import ColumnRoles, expected_columns, source_roles
from ..parsing.table import Table, find_column
from ..parsing.unpivot import unpivot
from ..records import Bookmark, SourceKind
from ..text import counted
from .reader import UNORDERED, Extract, SourceRows

_BATCH = 100_000
_MOST_SAMPLED = 12


def _paths(folder: Path, file: str) -> list[Path]:
    pattern = Path(file).expanduser()
    found = [folder / pattern]
    if not found[0].is_file():
        # macOS often keeps the é of a name as an e and an accent.
        forms = {str(pattern), *(normalize(form, str(pattern)) for form in ("NFC", "NFD"))}
        matches = {
            normalize("NFC", name): name
            for form in sorted(forms)
            for name in glob.glob(form, root_dir=folder, recursive=True)  # noqa: PTH207
        }
        found = [folder / name for name in sorted(matches.values())]
    # Excel keeps a ~$ file beside each open workbook.
    paths = [path for path in found if path.is_file() and not path.name.startswith("~$")]
    if not paths:
        raise UsageError(f'no file at {folder / pattern}. Correct "file".')
    return paths


class FileReader:
    """The `Reader` for files. If any file has changed, all are read whole."""

    sees_every_change = True

    def __init__(
        self, config: Config, kind: SourceKind, source: Source, table: Table | None = None
    ) -> None:
        """A `table` that is in memory already takes the place of the source's own rows."""
        self._kind, self._source = kind, source
        self._calendar = config.calendar(source)
        self._given = table
        self._paths = [Path(source.name)] if table else _paths(config.folder, str(source.file))
        self._first: tuple[Table, ColumnRoles] | None = None

    def roles(self) -> ColumnRoles:
        return self._table(self._paths[0])[1]

    def extract(self, bookmark: Bookmark | None, now: datetime) -> Extract | None:
        digest = hashlib.sha256()
        for path in () if self._given else self._paths:
            try:
                with path.open("rb") as file:
                    digest.update(hashlib.file_digest(file, "sha256").digest())
            except OSError as error:
                raise DataError(f"cannot read {path}: {error.strerror}.") from None
        marks = {"files": digest.hexdigest()}
        if bookmark and bookmark.marks == marks:
            return None
        notes: list[str] = []
        warnings: list[str] = []
        batches = self._batches(notes, warnings)
        return Extract(batches, whole=True, marks=marks, warnings=warnings, notes=notes)

    def columns(self) -> Sequence[str]:
        return self._table(self._paths[0])[0].columns

    def sample(self, keys: Sequence[Any], rows: int) -> Table:
        first, roles = self._table(self._paths[0])
        tables = (self._table(path)[0] for path in self._paths[: _MOST_SAMPLED if keys else 1])
        parts, wanted = [], {key if isinstance(key, tuple) else (key,) for key in keys}
        for table in (table for table in tables if table.columns == first.columns):
            names = zip(*(table.column(name).tolist() for name in roles.series), strict=True)
            mine = (
                np.flatnonzero([name in wanted for name in names])
                if roles.series and keys
                else slice(None)
            )
            parts.append([cells[mine][:rows] for cells in table.cells])
        cells = tuple(np.concatenate(column)[:rows] for column in zip(*parts, strict=True))
        return replace(first, cells=cells, rows=np.arange(len(cells[0])))

    def values_of(self, column: str, most: int) -> list[Any]:
        return list(dict.fromkeys(self._table(self._paths[0])[0].column(column).tolist()))[:most]

    def row_sum(self, marks: dict[str, Any], since: dict[str, Any], least: int) -> tuple[int, ...]:
        return ()

    def watch(self, marks: dict[str, Any], lowest: int, highest: int) -> dict[str, Any]:
        return marks  # after any change, the files are read whole

    def _table(self, path: Path) -> tuple[Table, ColumnRoles]:
        if self._first and path == self._paths[0]:
            return self._first
        from ..parsing.files.any_format import read_table

        source, names = self._source, expected_columns(self._source, self._kind)
        table = self._given or read_table(
            path,
            encoding=source.encoding,
            separator=source.separator,
            sheet=source.sheet,
            expected=names,
            numeric=() if source.decimal == "," else source.columns.value or ["value"],
        )
        if source.layout == "wide":
            year = source.columns.period if isinstance(source.columns.period, str) else None
            year = year if year != "period" else None
            found = {find_column(name, table.columns) for name in set(names) - {"period", "value"}}
            keep = sorted(at for at in found if at is not None)
            table = unpivot(table, keep, self._calendar, source.date_format, year)
        try:
            read = table, source_roles(source, self._kind, table.columns)
        except UsageError as error:
            raise UsageError(f"{path.name}: {error}" if self._paths[1:] else error) from None
        if path == self._paths[0]:
            self._first = read
        return read

    def _batches(self, notes: list[str], warnings: list[str]) -> Generator[SourceRows, None, None]:
        for path in self._paths:
            table, roles = self._table(path)
            notes.extend(f"{path.name}: {note}" for note in table.notes)
            order, unread = self._order(table, roles)
            if unread:
                name = roles.single["cursor"]
                cell, line = quoted(table.column(name)[unread[0]]), table.rows[unread[0]]
                warnings.append(
                    f'{path.name}: the cursor "{name}" cannot be read in '
                    f"{counted(len(unread), 'row')}, such as {cell} at line {line:,}. Such a row "
                    "counts as the oldest of its key, so a revision may be lost. Correct the cell."
                )
            for start in range(0, len(table.rows), _BATCH):
                yield self._batch(path, table, roles, order, slice(start, start + _BATCH))

    def _batch(
        self, path: Path, table: Table, roles: ColumnRoles, order: Integers | None, rows: slice
    ) -> SourceRows:
        cells = {name: table.column(name)[rows].tolist() for name in roles.columns}
        order = None if order is None else order[rows]
        return SourceRows(roles, cells, order, path.name, table.rows[rows], table.decimal)

    def _order(self, table: Table, roles: ColumnRoles) -> tuple[Integers | None, list[int]]:
        """Each row's place by its cursor, and the positions of the cursors that cannot be read.

        A file is always read whole. Its cursor only says which of a key's rows is the later.
        """
        name = roles.single.get("cursor")
        if name is None:
            return None, []

        source, cells = self._source, table.column(name)
        reading = read_numbers(cells, name, decimal=source.decimal, known=table.decimal)
        numbers = np.nan_to_num(reading.values)
        order = (numbers * (1e6 if np.abs(numbers).max(initial=0) < 2**40 else 1)).astype("i8")
        if reading.faults:
            zone = ZoneInfo(source.timezone) if source.timezone else None
            times = read_times(
                cells, name, self._calendar, zone=zone, date_format=source.date_format
            )
            # One mistyped cell must not turn a counter into times.
            if len(times.faults) <= len(reading.faults):
                reading, order = times, times.values.astype(np.int64)
        order[~reading.usable] = UNORDERED
        return order, sorted(reading.faults)
