"""Finding the header among the titles at the top of a file."""

from collections.abc import Collection, Sequence
from datetime import datetime, time
from itertools import pairwise, zip_longest
from typing import Any

from ..cell_kinds import DATED, NUMERIC, CellKind, cell_kind, column_kind
from ..numbers.numerals import numeral
from ..table import normal_name

HeaderRow = Sequence[Any]

HEAD_ROWS = 200
"""How many rows are searched."""


def count_expected(row: HeaderRow, expected: Collection[str]) -> int:
    """How many of the expected column names a row holds."""
    if not expected:
        return 0
    names = {normal_name(heading(cell)) for cell in row if cell is not None}
    return len(names & set(map(normal_name, expected)))


def heading(cell: Any) -> str:
    if isinstance(cell, datetime) and cell.time() == time():
        cell = cell.date()
    return "" if cell is None else " ".join(str(cell).split())


def find_header(rows: Sequence[HeaderRow], expected: Collection[str] = ()) -> int | None:
    """The position of the row that best names the columns of the data below it."""
    filled = [at for at, row in enumerate(rows) if any(cell is not None for cell in row)]
    if not filled:
        return None
    widest = max(filled, key=lambda at: (count_expected(rows[at], expected), _count(rows[at]), -at))
    if count_expected(rows[widest], expected) > 1:
        return widest
    kinds = _body_kinds([rows[at] for at in filled])
    best, best_score = None, (0, 0, False)
    for at, below in zip(filled, [*filled[1:], None], strict=True):
        row = rows[at]
        numbered = best_score[1] < max(_count(row) - 1, 1) and _is_numbered(row, kinds)
        if numbered and below is not None and _is_data(rows[below], kinds):
            return at
        if _is_data(row, kinds) and not (_is_timeline(row) and best_score[1] < _count(row) - 1):
            break
        cells = [(cell, each) for cell, each in zip(row, kinds, strict=False) if each != "blank"]
        if any(cell_kind(cell) == each != "text" for cell, each in cells) and not _is_timeline(row):
            continue  # A row of data with a bad cell, or a detail such as the date of export.
        names = {cell for cell, _ in cells if cell_kind(cell) != "blank"}
        leads = below is not None and _is_data(rows[below], kinds)
        score = (count_expected(row, expected) if len(names) > 1 else 0, len(names), leads)
        if best is None or score > best_score:
            best, best_score = at, score
    used = sum(each != "blank" for each in kinds)
    return best if best_score[1] * 2 >= used or best_score[1] > 1 else None


def starts_with_data(rows: Sequence[HeaderRow]) -> bool:
    """Whether the first row has a period and a figure, as the rows below it have."""
    filled = [row for row in rows if _count(row)]
    if len(filled) < 2:
        return False
    kinds = _body_kinds(filled)
    figures = [each for each in kinds if each in NUMERIC]
    dated = ("period" in kinds and figures) or ("either" in figures and "number" in figures)
    return bool(dated) and _is_data(filled[0], kinds)


def _count(row: HeaderRow) -> int:
    return sum(cell is not None for cell in row)


def _body_kinds(rows: Sequence[HeaderRow]) -> list[CellKind]:
    """The kind of each column, from the fuller rows: titles and notes may outnumber the data."""
    counts = [_count(row) for row in rows]
    numeric = [
        count
        for row, count in zip(rows, counts, strict=True)
        if any(cell_kind(cell) in NUMERIC for cell in row)
    ]
    full = max(numeric or counts, key=lambda count: (numeric.count(count) * count, count))
    body = [row for row, count in zip(rows, counts, strict=True) if count >= full]
    body = [row for row in body if any(cell_kind(cell) in NUMERIC for cell in row)][-30:] or body[
        -30:
    ]
    width = max(map(len, body))
    return [column_kind(row[at] for row in body if at < len(row)) for at in range(width)]


def _is_data(row: HeaderRow, kinds: Sequence[CellKind]) -> bool:
    """Whether a row has numbers and periods where the body has them."""
    cells = [
        (cell_kind(cell), each)
        for cell, each in zip_longest(row[: len(kinds)], kinds)
        if each not in ("blank", "text")
    ]
    if ("text", "period") in cells:
        return False
    fitting = sum(found in (DATED if each == "period" else NUMERIC) for found, each in cells)
    gaps_only = _count(row) > 2 and all(found != "text" for found, _ in cells)
    return fitting * 2 > len(cells) or (fitting * 2 == len(cells) > 0 and gaps_only)


def _is_numbered(row: HeaderRow, kinds: Sequence[CellKind]) -> bool:
    """Whether a row has rising numbers, such as quantiles, and no period where the body has one."""
    cells = [(cell, each) for cell, each in zip(row, kinds, strict=False) if each != "blank"]
    numbers = [numeral(heading(cell), ".") for cell, _ in cells if cell_kind(cell) == "number"]
    above = {cell_kind(cell) for cell, each in cells if each == "period"}
    rising = all(a is not None and b is not None and a < b for a, b in pairwise(numbers))
    return bool(numbers and rising and above) and above <= {"text", "blank"}


def _is_timeline(row: HeaderRow) -> bool:
    """Whether a row ends in periods that run one way, as the header of a wide table does."""
    labels = [heading(cell) for cell in row if cell_kind(cell) in DATED]
    if len(labels) < 2 or any(cell_kind(cell) in ("number", "period") for cell in row):
        return False
    numbers = [float(label) if label.isdecimal() else 0 for label in labels]
    steps = {b - a for a, b in pairwise(numbers)}
    return 0 not in numbers and (min(steps) > 0 or max(steps) < 0) and min(map(abs, steps)) <= 31
