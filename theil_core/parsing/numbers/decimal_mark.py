"""Whether the point or the comma is a column's decimal mark."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any, Self

from numpy.typing import NDArray

from ...errors import UsageError
from ..cells import quoted
from .numerals import numeral

EITHER = "either"
"""The mark of a file in which `1.234` is as ambiguous as `1,234`, such as one with semicolons."""

_OTHER = {".": ",", ",": "."}
_CLEAR_MAJORITY = 3
_SAMPLE = 300
_MOST_COLUMNS = 50
_ROUND = re.compile(r"[.,][0-9]{2}0(?![0-9])")
_MONTH_AND_YEAR = re.compile(r"[0-9]{1,2}\.(19|20)[0-9]{2}|(19|20)[0-9]{2}\.[01]?[0-9]")


@dataclass(frozen=True)
class DecimalEvidence:
    only: dict[str, list[str]]
    """For each mark, the cells that are numbers with it alone."""
    doubtful: list[str]
    """Cells that are a different number with each."""
    whole: list[float]
    """The absolute values of the cells that are the same with both marks, without zeros."""

    @classmethod
    def of(cls, texts: Iterable[str]) -> Self:
        found = cls({".": [], ",": []}, [], [])
        for text in texts:
            point, comma = numeral(text, "."), numeral(text, ",")
            if point == comma:
                found.whole.extend([abs(point)] if point else [])
            elif point is None or comma is None:
                found.only["," if point is None else "."].append(text)
            else:
                found.doubtful.append(text)
        return found

    @property
    def leader(self) -> str | None:
        for mark, other in _OTHER.items():
            if self.only[mark] and len(self.only[mark]) >= _CLEAR_MAJORITY * len(self.only[other]):
                return mark
        return None

    @property
    def near_thousands(self) -> bool:
        """Whether the whole numbers suggest thousands, as 987 does beside 1.234."""
        if not self.whole or not self.doubtful:
            return False
        small = (numeral(text, "," if "," in text else ".") or 0 for text in self.doubtful)
        return median(self.whole) > 32 * median(map(abs, small))

    @property
    def grouping(self) -> str | None:
        """The thousands mark, if the cells show it.

        Beside 987, the cell 1,050 is not a decimal: a format that keeps the last 0 would write
        987,000.
        """
        marks = {"," if "," in text else "." for text in self.doubtful}
        if len(marks) == 1 and any(map(_ROUND.search, self.doubtful)) and self.near_thousands:
            return marks.pop()
        return None


def decimal_mark(evidence: DecimalEvidence, column: str, known: str | None) -> str | None:
    """The mark, or None if the cells read the same with both."""
    only, doubtful, leader = evidence.only, evidence.doubtful, evidence.leader
    if known in _OTHER:
        # A stray 3,5 among many like 1.234 is a typing error, not a new format.
        strays = leader is not None and (
            len(only[leader]) * _CLEAR_MAJORITY <= len(doubtful)
            and all(_OTHER[leader] not in text for text in only[leader])
        )
        return known if leader is None or strays else leader
    if leader:
        return leader
    if only["."] and only[","]:
        raise UsageError(
            f'column "{column}" has both decimal points, as in {quoted(only["."][0])}, and '
            f"decimal commas, as in {quoted(only[','][0])}. Correct the cells, or set "
            'decimal = "." or decimal = "," to reject the others.'
        )
    if not doubtful:
        return None
    if evidence.grouping:
        return _OTHER[evidence.grouping]
    commas = [text for text in doubtful if "," in text]
    if not commas and known != EITHER and not evidence.near_thousands:
        return "."
    text = (commas or doubtful)[0]
    raise UsageError(
        f'column "{column}" is ambiguous: {quoted(text)} is {numeral(text, "."):.12g} with a '
        f"decimal point and {numeral(text, ','):.12g} with a decimal comma. "
        'Set decimal = "." or decimal = ",".'
    )


def file_mark(columns: Sequence[NDArray[Any]], separator: str) -> str | None:
    """The decimal mark that a file's separator and columns suggest, for its ambiguous columns."""
    marks, doubts = set(), set()
    for position, column in enumerate(columns[:_MOST_COLUMNS]):
        texts = _sample(column)
        evidence = DecimalEvidence.of(texts)
        numbers = (
            len(evidence.whole) + len(evidence.doubtful) + sum(map(len, evidence.only.values()))
        )
        if numbers * 2 < len(texts) or all(map(_MONTH_AND_YEAR.fullmatch, texts)):
            continue
        mark = evidence.leader or _mark_by_grouping(column)
        if not mark:
            doubts |= {"," if "," in text else "." for text in evidence.doubtful}
        elif position:  # The first column often holds codes such as 1.2.
            marks.add(mark)
    if separator == "," and "," not in doubts and ("." in doubts or not marks):
        return "."
    if len(marks) == 1:
        return marks.pop()
    return EITHER if marks or separator == ";" else None


def _sample(cells: NDArray[Any] | Sequence[str]) -> set[str]:
    return {str(cell) for cell in cells[:: len(cells) // _SAMPLE + 1] if cell}


def _mark_by_grouping(column: NDArray[Any]) -> str | None:
    """The decimal mark that a thousands mark implies. A sample of the rows could miss that."""
    distinct = [str(cell) for cell in dict.fromkeys(column.tolist()) if cell]
    marked = [text for text in distinct if "." in text or "," in text]
    if not marked:
        return None
    evidence = DecimalEvidence.of(_sample(distinct) | _sample(marked))
    grouping = evidence.grouping
    return _OTHER[grouping] if grouping and evidence.leader != grouping else None
