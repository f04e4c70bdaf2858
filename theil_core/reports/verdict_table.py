"""Many verdicts as a few numbers each: enough to rank and count a million of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from ..metrics.bands import BREACH
from ..metrics.pairs import Flags, Floats, Integers
from ..records.arrays import Rows
from .model_status import AT_RISK, RANK_SIZE, ModelStatus, by_rank
from .wording import STATUSES

STATUS_CODES = {status: code for code, status in enumerate(STATUSES)}
VERDICT = np.dtype(
    [
        ("series", "i8"),
        ("status", "i1"),
        ("theil", "f8"),  # NaN unless it was judged, and on levels
        ("rank", "f8", RANK_SIZE),
        *((name, "?") for name in ("is_total", "unruled", "ended", "at_risk")),
        ("over", "?"),  # `theil` is above 10%
        ("was_within", "?"),  # or not, somewhere in its trail
    ]
)


class Labels(NamedTuple):
    """A column of text."""

    names: list[str]
    codes: Integers
    """Places among the names, or -1 where there is none."""

    @classmethod
    def of(cls, texts: Iterable[str | None]) -> Self:
        known: dict[str, int] = {}
        codes = [-1 if text is None else known.setdefault(text, len(known)) for text in texts]
        return cls(list(known), np.array(codes, np.int32))

    @classmethod
    def merged(cls, parts: Iterable["Labels"]) -> Self:
        known: dict[str, int] = {}
        codes = []
        for part in parts:
            places = [known.setdefault(name, len(known)) for name in part.names]
            codes.append(np.array([*places, -1], np.int32)[part.codes])
        return cls(list(known), np.concatenate(codes))


@dataclass(frozen=True, kw_only=True)
class VerdictTable:
    rows: Rows
    """A VERDICT for each."""
    models: Labels
    levels: Labels
    tags: dict[str, Labels]

    @classmethod
    def of(cls, verdicts: Sequence[ModelStatus], ranks: Floats) -> Self:
        scores = [each.headline for each in verdicts]
        series, rows = [each.series for each in scores], np.zeros(len(scores), VERDICT)
        rows["series"], rows["rank"] = [each.id for each in series], ranks
        rows["is_total"] = [each.is_total for each in series]
        rows["status"] = [STATUS_CODES[each.status] for each in verdicts]
        rows["ended"] = [each.ended for each in verdicts]
        rows["at_risk"] = [AT_RISK in each.flags for each in verdicts]
        rows["unruled"] = [each.rule is None for each in scores]
        on_levels = np.array([not each.limit.growth for each in scores], bool)
        judged = on_levels & (rows["status"] != STATUS_CODES["insufficient"])
        rows["theil"] = np.where(judged, [each.theil for each in scores], np.nan)
        bands = np.array([each.band for each in scores], object)
        rows["over"] = on_levels & (bands == "breach")
        trails = [each.theil_trail for each in scores]
        owners = np.arange(len(trails)).repeat(np.array(list(map(len, trails)), int))
        rows["was_within"][owners[np.concatenate([np.empty(0), *trails]) <= BREACH]] = True
        rows["was_within"] &= bands != "insufficient"
        keys = {key for each in series for key in each.tags}
        return cls(
            rows=rows,
            models=Labels.of(each.model or None for each in scores),
            levels=Labels.of(each.level for each in series),
            tags={key: Labels.of(each.tags.get(key) for each in series) for key in keys},
        )

    @classmethod
    def merged(cls, parts: Sequence["VerdictTable"]) -> Self:
        def tag(part: VerdictTable, key: str) -> Labels:
            return part.tags.get(key) or Labels([], np.full(len(part.rows), -1))

        keys = sorted({key for part in parts for key in part.tags})
        return cls(
            rows=np.concatenate([part.rows for part in parts]),
            models=Labels.merged(part.models for part in parts),
            levels=Labels.merged(part.levels for part in parts),
            tags={key: Labels.merged(tag(part, key) for part in parts) for key in keys},
        )

    @cached_property
    def order(self) -> Integers:
        """The positions of the rows, most urgent first."""
        return by_rank(self.rows["rank"])

    @cached_property
    def leads(self) -> Integers:
        """The position of each series' most urgent row, most urgent first."""
        _, firsts = np.unique(self.rows["series"][self.order], return_index=True)
        return self.order[np.sort(firsts)]

    def most_urgent(self, count: int, among: Flags | None = None) -> set[int]:
        """The ids of the series of the first so many rows, or of those `among` them."""
        order = self.order if among is None else self.order[among[self.order]]
        return set(self.rows["series"][order[:count]].tolist())

    def worst(self, count: int) -> list[int]:
        """The ids of the series that most deserve a page.

        Totals come first, from the highest level down, but leave a quarter to the single series.
        """
        is_total = self.rows["is_total"][self.leads]
        totals, singles = self.leads[is_total], self.leads[~is_total]
        levels = self.levels.codes[totals]
        totals = totals[np.argsort(np.bincount(levels)[levels], kind="stable")]
        totals = totals[: count - min(count // 4, len(singles))]
        return list(self.rows["series"][np.append(totals, singles)[:count]].tolist())

    def series_count(self, among: Flags) -> int:
        """How many series those rows are of."""
        return len(np.unique(self.rows["series"][among]))


def status_counts(counts: Iterable[int]) -> dict[str, int]:
    """From a count for each of STATUSES, those that occur."""
    return {status: count for status, count in zip(STATUSES, counts, strict=True) if count}
