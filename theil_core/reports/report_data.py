"""Where a report gets its series from. It asks for a part at a time, and so never holds all."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import TypeVar

from .. import process_pool
from ..records import Alert, History, Overview, Series
from ..scoring.source_facts import PulledSource

T = TypeVar("T")

_SMALL = 1000
"""Up to so many series, a report is written from one part."""
_PART = 2500
_AT_ONCE = 16
"""Parts whose results wait in memory."""
_MOST_HELD = 1_000_000
"""Forecasts that wait in memory for their pages."""

Share = Callable[[], Iterable[History]]
"""Gives the histories that one job draws. It may be called in a fork."""


def batches(histories: Iterable[History], forecasts: int) -> Iterator[list[History]]:
    """Lists that each end when they have so many forecasts."""
    batch, held = [], 0
    for history in histories:
        batch.append(history)
        held += sum(len(each.value) for each in history.forecasts.values())
        if held >= forecasts:
            yield batch
            batch, held = [], 0
    if batch:
        yield batch


class ReportData(ABC):
    overview: Overview
    """With no scores or gaps, and only the alerts that are about no series."""
    ids: Sequence[int]
    """Of all its series and totals."""
    pulled: Sequence[PulledSource] = ()
    wanted_pages: Collection[int] = ()
    """The series that get a page besides the most urgent."""

    def read(self, ids: Collection[int]) -> Overview:
        """With the scores, alerts and gaps of these series; of a small project, those of all."""
        return self._whole if self.is_small else self._read(ids)

    @cached_property
    def _whole(self) -> Overview:
        return self._read(self.ids)

    @abstractmethod
    def _read(self, ids: Collection[int]) -> Overview: ...

    @abstractmethod
    def histories(self, series: Mapping[int, Series]) -> Iterable[History]:
        """The histories from which the pages of these series are drawn."""

    def history_shares(self, series: Mapping[int, Series]) -> Iterator[list[Share]]:
        """The histories of these series, in rounds that each have a share for every core."""
        cores = process_pool.usable_cores()
        for held in batches(self.histories(series), _MOST_HELD):
            yield [held[at::cores].copy for at in range(min(cores, len(held)))]

    @abstractmethod
    def past_alerts(self, series: Mapping[int, Series]) -> Sequence[Alert]:
        """Every alert that these series ever had."""

    @abstractmethod
    def named(self, wanted: Collection[str]) -> Collection[int]:
        """The ids of the series and totals that have one of these names."""

    @property
    def is_small(self) -> bool:
        return len(self.ids) <= _SMALL

    def each_part(self, work: Callable[[Overview], T]) -> Iterator[T]:
        """Do some work on each part of the series, in order."""
        ids = self.ids
        size = max(min(_PART, -(-len(ids) // 2)), _SMALL)
        jobs = [partial(self._on, work, ids[at : at + size]) for at in range(0, len(ids), size)]
        for at in range(0, len(jobs), _AT_ONCE):
            yield from self._run(jobs[at : at + _AT_ONCE])

    def _on(self, work: Callable[[Overview], T], ids: Sequence[int]) -> T:
        return work(self.read(ids))

    def _run(self, jobs: Sequence[Callable[[], T]]) -> list[T]:
        return [job() for job in jobs]
