"""Where several rows have one key: which column tells them apart, and what kind of thing it is."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import Any, Literal

import numpy as np

from ..metrics.pairs import Flags, Floats, Integers
from ..parsing import vocabulary
from ..parsing.cell_kinds import column_kind
from ..parsing.cells import is_missing
from ..parsing.key_names import name_of
from ..parsing.numbers.numerals import numeral
from ..parsing.table import Table
from ..parsing.vocabulary import name_match
from .row_filter import truth_of

_KEPT = "active valid current latest live aktiv actif"
_CHOICES = (
    "scenario szenario version type kind measure metric unit uom indicator variable status case "
    "model method quantile percentile revision vintage currency cycle adjustment"
)
_CHOICE_VALUES = "base baseline upside downside optimistic pessimistic draft final total all"
_RIVALS = "scenario szenario model_id model_name"
_AUTHORS = "by user username author editor"
_RUNS = "run batch load job version revision snapshot import"
_DATES = f"{vocabulary.ISSUED} {vocabulary.RELEASED} date year"
CLOSE = 0.25
"""Values of one key that differ by less than this share of their size look like revisions."""


@dataclass(frozen=True, kw_only=True)
class Separator:
    """A column in which the rows of one key differ."""

    column: str
    kind: Literal["flag", "vintage", "run", "choice", "part", "line"]
    """A flag marks rows that do not count. A vintage dates revisions, and a run numbers them.

    The values of a choice exclude each other, as scenarios do. Those of a part add up, as
    customers do. A line is different in nearly every row.
    """
    values: tuple[str, ...] = ()
    """Its values, the most common first."""
    keep: bool = False
    """For a flag: its value in the rows that count."""


@dataclass(frozen=True)
class RepeatedRows:
    """Some of a table's rows, each with a key that another one has too."""

    table: Table
    at: Integers
    """Their places in the table, in order of key."""
    key: Integers
    """Counted from 0."""
    value: Floats
    period: Integers
    time: Integers
    """What orders the rows of a key: a release, issue or cursor. It may be the same in all."""

    @cached_property
    def _starts(self) -> Integers:
        return np.flatnonzero(np.diff(self.key, prepend=-1))

    def _range(self, values: Any) -> Any:
        return np.maximum.reduceat(values, self._starts) - np.minimum.reduceat(values, self._starts)

    @cached_property
    def spread(self) -> float:
        """How far the values of a key differ as a rule, as a share of the largest."""
        size = np.maximum.reduceat(np.abs(self.value), self._starts)
        return float(np.median(self._range(self.value) / np.where(size > 0, size, 1)))

    @property
    def differ(self) -> bool:
        return bool(self._range(self.value).any())

    @property
    def copies(self) -> bool:
        """Whether nearly every key has one value several times, and not by chance."""
        same = np.mean(self._range(self.value) == 0)
        return bool(same >= 0.9 and len(np.unique(self.value)) > 3)

    @property
    def ordered(self) -> bool:
        """Whether most keys have a later row."""
        return bool(np.mean(self._range(self.time) > 0) >= 0.5)

    def separators(self, columns: Iterable[str]) -> list[Separator]:
        """The columns that vary within most keys, with the most important kinds first."""
        found = filter(None, map(self._separator, columns))
        kinds = ("flag", "choice", "vintage", "part", "run", "line")
        return sorted(found, key=lambda each: (kinds.index(each.kind), len(each.values)))

    def replaces_others(self, column: str) -> bool:
        """Whether, as a rule, a key's newest rows lack some value that its earlier ones have."""
        texts = map(name_of, self.table.column(column)[self.at].tolist())
        parts = list(zip(self.key.tolist(), texts, strict=True))
        newest = self.time == np.maximum.reduceat(self.time, self._starts)[self.key]
        kept = set(compress(parts, newest))
        lost = [part not in kept for part in compress(parts, ~newest)]
        return 2 * sum(lost) > len(lost) > 0

    def _separator(self, column: str) -> Separator | None:
        cells = self.table.column(column)[self.at].tolist()
        texts = ["" if is_missing(cell) else name_of(cell) for cell in cells]
        names, codes, counts = np.unique(texts, return_inverse=True, return_counts=True)
        varies, looks = np.mean(self._range(codes) > 0), column_kind(cells[:500])
        if varies and (flag := self._flag(column, cells, looks == "period")):
            return flag
        if varies < 0.5 or name_match(column, _AUTHORS):
            return None
        values = tuple(names[np.argsort(-counts, kind="stable")][:50].tolist())
        many = len(names) > max(len(cells) / 3, 3)
        kind: Any = "part"
        if looks == "period" or (looks == "either" and name_match(column, _DATES)):
            spans = len({*zip(codes.tolist(), self.period.tolist(), strict=True)}) / len(names)
            kind = "vintage" if spans >= 1.5 and self.spread <= CLOSE else "line"
        elif name_match(column, _RIVALS):
            kind = "choice"
        elif looks != "text" and (self._is_measure(names, column) or self._follows_time(texts)):
            return None
        elif self._is_run(column, names, codes):
            kind = "run"
        elif many:
            kind = "line"
        elif self._is_choice(column, values, codes):
            kind = "choice"
        return Separator(column=column, kind=kind, values=values)

    def _flag(self, column: str, cells: list[Any], dated: bool) -> Separator | None:
        truths = list(map(truth_of, cells))
        if None in truths and not (dated and truths.count(False) * 3 > len(truths)):
            return None
        marked: Flags = np.array([truth is not False for truth in truths])
        if name_match(column, _KEPT):
            return Separator(column=column, kind="flag", keep=True)
        # If marked rows repeat the values of unmarked rows, it is a deletion flag under any name.
        rows = list(zip(self.key.tolist(), self.value.tolist(), strict=True))
        unmarked = {row for row, mark in zip(rows, marked, strict=True) if not mark}
        copies = [row in unmarked for row, mark in zip(rows, marked, strict=True) if mark]
        repeats = bool(copies) and sum(copies) >= 0.8 * len(copies)
        return Separator(column=column, kind="flag") if repeats else None

    def _is_measure(self, names: Any, column: str) -> bool:
        """Whether a column is another figure, such as a price, that varies but names no row."""
        coded = name_match(column, f"{vocabulary.SERIES} {_RUNS} {_CHOICES} nr no number key line")
        recurring = len(names) <= 2 * np.bincount(self.key).max() and len(self._starts) > 3
        return not (coded or recurring)

    def _follows_time(self, texts: list[str]) -> bool:
        """Numbers that only rise, or only fall, with the time of each key's rows, as leads do."""
        numbers = np.array([numeral(text, ".") or 0 for text in texts])
        order = np.lexsort((self.time, self.key))
        steps = np.sign(np.diff(numbers[order]))[np.diff(self.key[order]) == 0]
        return self.ordered and bool((steps >= 0).all() or (steps <= 0).all())

    def _is_run(self, column: str, names: Any, codes: Integers) -> bool:
        """Numbered values that follow each other in time, as those of a `run_id` do."""
        if not all(re.search(r"\d", name) for name in names.tolist()):
            return False
        in_time = codes[np.argsort(self.time, kind="stable")]
        in_turn = self.ordered and np.count_nonzero(np.diff(in_time)) < len(names)
        return bool(name_match(column, _RUNS) or (in_turn and len(names) > 3))

    def _is_choice(self, column: str, values: tuple[str, ...], codes: Integers) -> bool:
        words = f"{vocabulary.ACTUAL} {vocabulary.FORECAST} {_CHOICE_VALUES}"
        if name_match(column, _CHOICES) > 1 or any(name_match(each, words) > 1 for each in values):
            return True
        # One value may be the total of the others.
        totals = np.add.reduceat(self.value, self._starts)[self.key]
        is_total = (
            np.isclose(2 * self.value, totals, rtol=0.005) & (np.bincount(self.key) > 2)[self.key]
        )
        return bool((np.bincount(codes, is_total) >= 0.9 * np.maximum(np.bincount(codes), 3)).any())
