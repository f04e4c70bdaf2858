"""The totals of one calendar, the series in each, and which levels divide which."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from math import isnan
from typing import Self

import numpy as np

from ...calendars import Calendar
from ...metrics.pairs import Floats, Integers
from ...records import Series
from .grouping import Grouping, total_name


@dataclass(frozen=True, kw_only=True)
class Hierarchy:
    """Arrays name a total by its position in `totals`, and a part by its position in `parts`."""

    totals: list[Series]
    parts: list[Series]
    """The series that are added up, in the order of their ids."""
    weights: Floats
    places: Integers
    """For each level, the total that each part is in."""
    unweighted: tuple[Series, ...] = ()
    """Left out, for lack of a weight."""

    @classmethod
    def of(
        cls,
        grouping: Grouping,
        calendar: Calendar,
        series: Mapping[int, Series],
        id_of: Callable[[str], int],
    ) -> Self:
        """`series` are in the order of their ids, and `id_of` gives a total's id for its name."""
        parts, weights, unweighted, kinds = [], [], [], []
        distinct: dict[tuple[str, ...], int] = {}
        for each in series.values():
            if grouping.excludes(each):
                continue
            if isnan(weight := grouping.weight(each)):
                unweighted.append(each)
                continue
            parts.append(each)
            weights.append(weight)
            kinds.append(distinct.setdefault(grouping.values(each), len(distinct)))
        levels = list(grouping.settings.levels)
        totals: list[Series] = []
        positions: dict[str, int] = {}
        places = np.zeros((len(levels), len(distinct)), np.int64)
        for kind, values in enumerate(distinct):
            for level, tags in enumerate(grouping.totals_of(values)):
                name = total_name(tags)
                if name not in positions:
                    positions[name] = len(totals)
                    totals.append(Series(id_of(name), name, calendar, tags, levels[level]))
                places[level, kind] = positions[name]
        return cls(
            totals=totals,
            parts=parts,
            weights=np.array(weights),
            places=places[:, kinds],
            unweighted=tuple(unweighted),
        )

    @cached_property
    def part_ids(self) -> Integers:
        return np.array([each.id for each in self.parts], np.int64)

    @cached_property
    def total_ids(self) -> Integers:
        return np.array([each.id for each in self.totals], np.int64)

    @cached_property
    def position(self) -> dict[int, int]:
        """The position of each total in `totals`, by its id."""
        return {each.id: at for at, each in enumerate(self.totals)}

    @cached_property
    def sizes(self) -> Integers:
        """How many parts each total has."""
        return np.bincount(self.places.ravel(), minlength=len(self.totals))

    def parts_of(self, totals: Integers) -> dict[int, Series]:
        """By id, the series that are in any of the totals with these ids."""
        wanted = np.isin(self.total_ids, totals)[self.places].any(axis=0)
        return {self.parts[at].id: self.parts[at] for at in np.flatnonzero(wanted).tolist()}

    def totals_with(self, series: Integers) -> Integers:
        """The ids of the totals that hold any of the series with these ids."""
        return self.total_ids[np.unique(self.places[:, np.isin(self.part_ids, series)])]

    @cached_property
    def within(self) -> list[tuple[str, ...]]:
        """For each total, the names of those at coarser levels that hold all its parts."""
        found: list[tuple[str, ...]] = [()] * len(self.totals)
        coarsest_first = sorted(range(len(self.places)), key=self._count)
        for at, level in enumerate(coarsest_first):
            for coarser in coarsest_first[:at]:
                own, other = np.unique(self._kinds[[level, coarser]], axis=1)
                alone = np.bincount(own)[own] == 1
                for total, holder in zip(own[alone].tolist(), other[alone].tolist(), strict=True):
                    found[total] += (self.totals[holder].name,)
        return found

    def dividing(self, level: int) -> list[int]:
        """The levels that cut some total of this one into several parts."""
        return [
            each
            for each in range(len(self.places))
            if self._count(level, each) > self._count(level)
        ]

    def next_down(self, level: int) -> list[int | None]:
        """The nearest levels that divide this one.

        None stands for the single series. It is added if none of those levels lies wholly below
        this one.
        """

        def is_below(other: int) -> bool:
            return self._count(level, other) == self._count(other)

        def rank(other: int) -> tuple[int, bool, int]:
            return self._count(level, other), not is_below(other), other

        dividing = self.dividing(level)
        nearest = [
            one
            for one in dividing
            if not any(
                rank(other) < rank(one)
                and self._count(level, one, other) == self._count(level, one)
                for other in dividing
            )
        ]
        return [*nearest, *[None] * (not any(map(is_below, nearest)))]

    @cached_property
    def _kinds(self) -> Integers:
        """`places` without repeats."""
        key = np.zeros(len(self.parts), np.int64)
        for places in self.places:
            key = np.unique(key * len(self.totals) + places, return_inverse=True)[1]
        return self.places[:, np.unique(key, return_index=True)[1]]

    def _count(self, *levels: int) -> int:
        """How many groups the parts fall into by all these levels together."""
        return len(set(zip(*self._kinds[list(levels)].tolist(), strict=True)))
