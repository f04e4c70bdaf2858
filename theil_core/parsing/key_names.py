"""Cells as the names of series, models and tags."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime, time
from decimal import Decimal
from typing import Any
from unicodedata import category, normalize

MOST_CHARACTERS = 1000
# The zeros that a spreadsheet drops from 00123, and the .0 that a data frame adds in 123.0.
_PADDING = re.compile(r"(?<![^/])(?=[0-9]{4})0+(?=[0-9]+(?:/|$))|(?<=[0-9]{2})\.0$")
_PART, _ESCAPED = re.compile(r"(?s)((?:\\.|[^/\\])*)/"), re.compile(r"(?s)\\(.)")


def name_of(cell: Any) -> str:
    """A cell as the name of a series, model or tag; empty for a missing one.

    7, 7.0 and "7" give the same name. The parts of a tuple are joined by "/".
    """
    if isinstance(cell, str):
        return normalize("NFC", cell)  # macOS writes é as two characters
    if cell is None or cell != cell:
        return ""
    if isinstance(cell, tuple):
        # Escaped, so that different keys never join into one name.
        parts = [name_of(part).replace("\\", "\\\\").replace("/", "\\/") for part in cell]
        return "/".join(parts) if any(parts) else ""
    if isinstance(cell, bytes | memoryview):
        return bytes(cell).decode(errors="backslashreplace")
    if isinstance(cell, float | Decimal) and -1e18 < cell < 1e18 and cell == int(cell):
        return str(int(cell))
    if isinstance(cell, datetime) and cell.time() == time():
        return cell.date().isoformat()
    return str(cell)


def name_fault(name: str, role: str) -> str | None:
    """Why a name cannot be that of a series or model, or None."""
    if not name.strip():
        return f"the {role} is missing"
    if len(name) > MOST_CHARACTERS:
        return f"the {role} is longer than {MOST_CHARACTERS:,} characters"
    return f"the {role} holds a NUL character" if "\0" in name else None


def loose_name(name: str) -> str:
    """What is left of a name when case, spaces, invisible characters and padding do not count."""
    if not name.isascii():
        kept = (each for each in normalize("NFKC", name) if category(each) != "Cf")
        name = "".join("-" if category(each) == "Pd" else each for each in kept)
    if "0" in name:
        name = _PADDING.sub("", name)
    return " ".join(name.casefold().split()).replace(" /", "/").replace("/ ", "/")


def look_alikes(names: Iterable[str]) -> list[list[str]]:
    """The groups of two or more names that are the same `loose_name`."""
    groups: dict[str, list[str]] = {}
    for name in names:
        groups.setdefault(loose_name(name), []).append(name)
    return [group for group in groups.values() if len(group) > 1]


def first_spellings(names: Sequence[str], known: Iterable[str]) -> list[str]:
    """Give look-alike names one spelling: the first among the `known`, or else among `names`.

    A spelling with odd spaces or invisible characters comes after the others.
    """

    def is_odd(name: str) -> bool:
        return not name.isprintable() or name != " ".join(name.split())

    spellings: dict[str, str] = {}
    for name in (*sorted(known, key=is_odd), *sorted(names, key=is_odd)):
        spellings.setdefault(loose_name(name), name)
    return [spellings[loose_name(name)] for name in names]


def name_parts(name: str) -> list[str]:
    """The keys that `name_of` joined."""
    if "\\" not in name:
        return name.split("/")
    return [_ESCAPED.sub(r"\1", part) for part in _PART.findall(f"{name}/")]
