"""The series and totals of a store, as they are now or as they were earlier."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from ..calendars import Calendar
from ..records import Gap, History, Rows, Series, WindowScore
from ..records.spans import UNBOUNDED
from ..scoring.gaps import find_gaps
from ..scoring.histories import histories
from ..scoring.read_range import ReadRange
from ..scoring.score_windows import read_range_of, score_windows
from ..scoring.series_batch import SeriesBatch
from .series_reader import SeriesReader, by_calendar

if TYPE_CHECKING:
    from .totals_reader import TotalsReader


class ScoredBatch(NamedTuple):
    scores: list[WindowScore]
    gaps: list[Gap]
    due: dict[int, int | None]
    """By series id, when it must next be scored even if no row changes."""
    earlier_changes: Rows | None
    """The new EARLIER_CHANGES to store, if a rule uses `mase` or `rmsse`."""


@dataclass(frozen=True)
class Snapshot(SeriesReader):
    @cached_property
    def totals(self) -> "TotalsReader":
        from .totals_reader import TotalsReader

        return TotalsReader(self)

    def every_series(self) -> dict[int, Series]:
        """By id: the totals that the settings give, stored yet or not, then the single series."""
        hierarchies = self.totals.hierarchies.values() if self.config.totals else ()
        return {total.id: total for each in hierarchies for total in each.totals} | self.singles

    def batches(
        self, calendar: Calendar, series: Mapping[int, Series], read_range: ReadRange | None
    ) -> Iterator[SeriesBatch]:
        """As `read`, for totals too."""
        totals, singles = _apart(series)
        if totals:
            whole = read_range and (read_range.compared or read_range.depth >= UNBOUNDED)
            yield from self.totals.read(calendar, totals, None if whole else read_range)
        yield from self.read(calendar, singles, read_range)

    def scored(self, series: Mapping[int, Series], now: datetime) -> Iterator[ScoredBatch]:
        """Score some series under the rules and find their gaps, a batch at a time."""
        rules, grouping = self.config.rules, self.totals.grouping if self.config.totals else None
        for calendar, alike in by_calendar(series).items():
            for batch in self.batches(calendar, alike, read_range_of(rules, calendar)):
                scores = score_windows(batch, rules, grouping.weight if grouping else None)
                gaps, due = find_gaps(batch, scores, self.config.grace, now)
                changes = batch.changes_to_keep() if self.scale_terms else None
                yield ScoredBatch(scores, gaps, due, changes)

    def histories(
        self, series: Mapping[int, Series], *, every_horizon: bool = False
    ) -> Iterator[History]:
        """Each series' whole history, for its charts.

        Before the rules' windows only the rules' horizons are read, unless `every_horizon` is set.
        """
        for calendar, alike in by_calendar(series).items():
            totals, singles = _apart(alike)
            for batch in self.totals.read(calendar, totals, None) if totals else ():
                yield from histories(batch, self.bases, {})
            recent = None if every_horizon else read_range_of(self.config.rules, calendar)
            yield from self.read_histories(calendar, singles, recent)


def _apart(series: Mapping[int, Series]) -> tuple[dict[int, Series], dict[int, Series]]:
    totals = {key: each for key, each in series.items() if each.is_total}
    return totals, {key: each for key, each in series.items() if key not in totals}
