"""Large, regular CSV files, at pyarrow's speed."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv

from ..numbers.decimal_mark import file_mark
from . import limits

_CLEAR_POINT = r"\.([0-9]{1,2}|[0-9]{4,})$|^-?(0|[0-9]{4,})\.[0-9]"
_HEAD = 1000


def read_large(
    text: str, separator: str, rows: int, typed: Sequence[bool], padding: str
) -> tuple[list[NDArray[Any]], str | None] | None:
    """The columns and the file's decimal mark, if each line is one whole row; else None.

    `typed` columns become floats if their text would be read with a decimal point.
    """
    if not separator.isascii() or separator == " ":
        return None
    if '"' in text and (f'{separator} "' in text or '="' in text):
        return None
    names = [str(at) for at in range(len(typed))]
    try:
        table = csv.read_csv(
            pa.py_buffer(text.encode()),
            csv.ReadOptions(column_names=names, block_size=1 << 23),
            csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.large_string()),
                null_values=[""],
                strings_can_be_null=True,
            ),
        )
    except pa.ArrowInvalid:
        return None
    longest = max(pc.max(pc.binary_length(column)).as_py() or 0 for column in table.columns)
    if table.num_rows != rows or longest > limits.CELL_CHARACTERS:
        return None
    floats = [
        _floats(column) if wanted else None
        for column, wanted in zip(table.columns, typed, strict=True)
    ]
    # A point such as that of 1.5 settles a column of floats, so its first cells are enough.
    texts = [
        _texts(column[:_HEAD] if each is not None and _has_clear_point(column) else column, padding)
        for column, each in zip(table.columns, floats, strict=True)
    ]
    mark = file_mark(texts, separator)
    columns: list[NDArray[Any]] = []
    for column, each, cells in zip(table.columns, floats, texts, strict=True):
        if each is not None and (mark == "." or (mark != "," and _has_clear_point(column))):
            columns.append(each)
        else:
            columns.append(cells if len(cells) == rows else _texts(column, padding))
    return columns, mark


def _floats(column: Any) -> NDArray[np.float64] | None:
    """Plain numbers, read with a decimal point."""
    try:
        return np.asarray(column.cast(pa.float64()).to_numpy())
    except pa.ArrowInvalid:
        return None


def _has_clear_point(column: Any) -> bool:
    """Whether one of the first cells has a point that cannot be a thousands mark."""
    return bool(pc.any(pc.match_substring_regex(column[:_HEAD], _CLEAR_POINT)).as_py())


def _texts(column: Any, padding: str) -> NDArray[np.object_]:
    # Equal cells share one string, which saves most of the time and memory.
    coded = column.combine_chunks().dictionary_encode()
    trimmed = pc.utf8_trim(pc.utf8_trim_whitespace(coded.dictionary), padding)
    distinct = np.append(trimmed.to_numpy(zero_copy_only=False), [None])
    distinct[distinct == ""] = None
    return distinct[np.asarray(pc.fill_null(coded.indices, len(distinct) - 1), np.intp)]
