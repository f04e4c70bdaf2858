"""One reader for every file: sources, `theil evaluate` and `theil backtest`."""

import gzip
import io
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from ...errors import DataError, UsageError
from ..table import Table
from . import limits
from .delimited import read_delimited

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_table(
    path: Path,
    *,
    encoding: str | None = None,
    separator: str | None = None,
    sheet: str | int | None = None,
    expected: Collection[str] = (),
    numeric: Collection[str] = (),
) -> Table:
    """The table in a file, whose format is told from its content.

    `expected` are hoped-for column names, which help to find the sheet and the header.
    `numeric` columns of a large CSV may come as floats: name none where `decimal` is ",".
    """
    with _naming(path):
        data = _content(path)
        if data.startswith(_WORKBOOKS):
            from .workbooks import read_workbook

            return read_workbook(data, sheet, expected)
        if data.startswith(b"PAR1") and b"\0" in data[:4096]:
            from .parquet import read_parquet

            return read_parquet(data)
        return read_delimited(data, encoding, separator, expected, numeric)


def read_tables(path: Path, *, encoding: str | None = None) -> dict[str | None, Table]:
    """Every table in a file: by sheet for a workbook with several, else under None."""
    with _naming(path):
        data = _content(path)
        if data.startswith(_WORKBOOKS):
            from .workbooks import read_sheets

            if len(sheets := read_sheets(data)) > 1:
                return dict(sheets.items())
    return {None: read_table(path, encoding=encoding)}


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except (DataError, UsageError) as error:
        raise type(error)(f"{path.name}: {error}") from None
    except FileNotFoundError:
        raise UsageError(f"There is no file {path}. Check its name and folder.") from None
    except OSError as error:
        raise UsageError(f"Cannot read {path}: {error.strerror}.") from None


def _content(path: Path) -> bytes:
    limits.check_size(path.stat().st_size)
    # A pipe has no size to ask for.
    data = path.read_bytes() if path.is_file() else _piped(path)
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        # Check the unpacked size before keeping any data, so a small file cannot fill the memory.
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
            while len(data) * 1100 > limits.UNPACKED_BYTES and packed.read(1 << 22):
                limits.check_unpacked(packed.tell())
            packed.seek(0)
            return packed.read()
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise DataError("the gzip file is damaged or cut short. Fetch or pack it again.") from None


def _piped(path: Path) -> bytes:
    data = bytearray()
    with path.open("rb") as pipe:
        while block := pipe.read(1 << 22):
            data += block
            limits.check_size(len(data))
    return bytes(data)
