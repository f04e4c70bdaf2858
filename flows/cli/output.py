"""Rows to stdout as a table, CSV or strict JSON; everything else to stderr."""

import csv
import json
import math
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from json.encoder import encode_basestring
from operator import add
from typing import Any

from theil_core.text import number, one_line, spreadsheet_text

from .options import Format

OutputRow = Mapping[str, Any]


def say(message: str) -> None:
    """Progress, a warning or an error."""
    print("\n".join(map(one_line, message.split("\n"))), file=sys.stderr)


def print_json(data: Any) -> None:
    print(_json(data))


def print_rows(
    rows: Sequence[OutputRow],
    form: Format,
    columns: Sequence[str],
    *,
    shown: Sequence[str] | None = None,
    formats: Mapping[str, Callable[[Any], str]] | None = None,
    empty: str = "Nothing to list.",
) -> None:
    """Print `columns` of each row. A table has only those `shown`, written by their `formats`."""
    if form is Format.json:
        _print_json_rows(rows, columns)
    elif form is Format.csv:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(columns)
        writer.writerows([_csv_cell(row[column]) for column in columns] for row in rows)
    elif rows:
        _print_table(rows, shown or columns, formats or {})
    if not rows:
        say(empty)


def _print_json_rows(rows: Sequence[OutputRow], columns: Sequence[str]) -> None:
    """As `print_json` would, but the json module's indenting takes five times as long."""
    keys = [f"\n    {_json_cell(column)}: " for column in columns]
    for at, row in enumerate(rows):
        cells = ",".join(map(add, keys, [_json_cell(row[column]) for column in columns]))
        sys.stdout.write(f"{',' if at else '['}\n  {{{cells}\n  }}")
    print("\n]" if rows else "[]")


def _json_cell(value: Any) -> str:
    if type(value) is float:
        return repr(value) if math.isfinite(value) else "null"
    if isinstance(value, str):
        return encode_basestring(value)
    if value is None or type(value) is int:
        return "null" if value is None else str(value)
    return _json(value).replace("\n", "\n    ")


def _json(data: Any) -> str:
    return json.dumps(_strict(data), indent=2, ensure_ascii=False, allow_nan=False)


def _strict(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return value


def _csv_cell(value: Any) -> Any:
    if isinstance(value, list | tuple | Mapping):
        value = _words(value)
    return spreadsheet_text(value) if isinstance(value, str) else _strict(value)


def _words(value: Any) -> str:
    if isinstance(value, str):
        return value
    if value is None or isinstance(value, float):
        return number(value)
    if isinstance(value, Mapping):
        return ", ".join(f"{key}={_words(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return " ".join(map(_words, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return str(value)


def _print_table(
    rows: Sequence[OutputRow], columns: Sequence[str], formats: Mapping[str, Callable[[Any], str]]
) -> None:
    """Padded by hand: Rich's tables take seconds per thousand rows, and cut what does not fit.

    Notes go under their row, where they have room.
    """
    from rich.console import Console

    padded = (
        _padded(name, [row[name] for row in rows], formats.get(name, _words))
        for name in columns
        if name != "notes"
    )
    head, *lines = ("  ".join(cells).rstrip() for cells in zip(*padded, strict=True))
    console = Console(highlight=False)
    console.out(head, style="bold")
    width = max(min(console.width, 100) - 4, 2)
    pieces = re.compile(rf"\S(?:.{{0,{width - 2}}}\S)?(?=\s|$)|\S{{{width}}}").findall
    for row, line in zip(rows, lines, strict=True):
        print(line)
        if "notes" in columns and row["notes"]:
            notes = "    " + "\n    ".join(pieces(one_line(_words(row["notes"]))))
            if console.is_terminal:
                console.out(notes, style="dim")
            else:
                print(notes)


def _padded(name: str, values: Sequence[Any], form: Callable[[Any], str]) -> list[str]:
    """A column's head and cells, all of one width. Numbers go to the right."""
    from rich.cells import cell_len

    texts = [name, *("–" if value is None else one_line(form(value)) for value in values)]
    sizes = [len(text) if text.isascii() else cell_len(text) for text in texts]
    width, right = max(sizes), any(isinstance(value, int | float) for value in values)
    gaps = (" " * (width - size) for size in sizes)
    return list(map(add, gaps, texts) if right else map(add, texts, gaps))
