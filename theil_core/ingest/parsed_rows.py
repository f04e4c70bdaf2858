"""A spooled pull as rows that are ready to compare, a partition of series at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from ..config import Config, Source
from ..config.calendar_settings import setting
from ..metrics.pairs import Integers
from ..records import Counts, Rows, SourceKind
from ..records.arrays import group_starts, lookup, pick, sorted_by
from ..records.spans import period_bounds
from ..records.version_rows import BLANK, CELL, RECORD, REJECTED, TALLY
from .aggregate import Aggregator
from .duplicates import resolve_duplicates
from .rejects import Rejects
from .row_parser import RowParser
from .separators import CLOSE
from .spool import Spool
from .week_shares import WeekShares

_EXAMPLES = 3


@dataclass(frozen=True)
class Partition:
    coded: Rows
    """As the spool has them."""
    rows: Rows
    """The same rows after parsing: either summed, or sorted in the order of their versions."""
    tallies: Rows


class ParsedRows:
    """The parsed rows of a spool.

    Going through `partitions` also fills `counts`, `rejects` and the other attributes.
    """

    def __init__(
        self,
        spool: Spool,
        kind: SourceKind,
        source: Source,
        config: Config,
        formats: dict[str, str],
        now: datetime,
    ) -> None:
        self.spool, self.kind, self.source, self.now = spool, kind, source, now
        self.calendar = config.calendar(source)
        self.parser = RowParser(spool, kind, source, self.calendar, formats)
        self.weeks: WeekShares | None = None
        if source.aggregate:
            week_starts = setting(config, source, "week_starts")
            self.weeks = WeekShares.of(self.parser.moments, self.calendar, week_starts)
        self._start()

    def _start(self) -> None:
        self.rejects, self.totals = Rejects(self.parser), None
        left_out = self.spool.filter.left_out
        self.counts = Counts(read=self.spool.rows + left_out, filtered=left_out)
        self.repeating: list[int] = []
        """The codes of a few series that have several rows for one key."""
        self.reached: tuple[int, ...] = ()
        self.future: tuple[int, ...] = ()
        """`reached` and `future` mean the same as in a Bookmark."""
        if self.source.aggregate:
            timed = self.weeks or self.parser
            self.totals = Aggregator(
                self.source, self.calendar, timed.moments, timed.periods, self.now
            )

    def partitions(
        self,
        series: Integers,
        models: Integers,
        size: int,
        floor: int | None = None,
        earlier: Callable[[Integers], Rows] = lambda series: np.zeros(0, TALLY),
    ) -> Iterator[Partition]:
        """Parse the rows, about `size` series at a time. Periods before `floor` are left out.

        `series` and `models` give the id for each code. `earlier` gives the stored tallies of some
        series for the periods just before `floor`.
        """
        self._start()
        for coded in self.spool.partitions(size, series):
            rows, reasons = self.parser.parse(coded, series, models)
            valued = len(rows) - int(np.isnan(rows["value"]).sum())
            blank = len(coded) - valued - len(reasons)
            if self.kind == "actuals":
                self._note_future(rows)
            if self.weeks:
                issues = self.kind == "forecasts" and self.dated
                counted = issues and "horizon" not in self.spool.columns
                rows = self.weeks.spread(
                    rows, divide=self.source.aggregate == "sum", counted=counted
                )
            if floor is not None:
                rows = rows[rows["period"] >= floor]
                valued = len(np.unique(rows["row"][~np.isnan(rows["value"])]))
            if self.totals is None:
                parsed = rows
                rows, more = resolve_duplicates(rows)
                tallies, kept, summed = self._without_value(rows), _cells_with_value(rows), 0
                if kept < valued:
                    self._note_repeats(coded, parsed)
            else:
                before = earlier(np.unique(rows["series"]))
                if self.kind == "actuals":
                    found = self.totals.of_actuals(rows, before)
                else:
                    found = self.totals.of_forecasts(rows, before, issues=self.dated)
                rows, tallies, more, kept, summed = (
                    found.rows,
                    found.tallies,
                    found.reasons,
                    0,
                    found.summed,
                )
                self._remember(coded["series"][found.repeated])
            superseded = valued - len(more) - kept - summed
            self.counts += Counts(blank=blank, summed=summed, superseded=superseded)
            self.rejects.add(coded, more | reasons)
            begun = rows["period"][~np.isnan(rows["value"])]
            self.reached = widened(self.reached, begun[begun <= self.calendar.of_time(self.now)])
            yield Partition(coded, rows, tallies)

    @property
    def dated(self) -> bool:
        """Whether a column says when each row was made, or how far ahead."""
        return bool(self.spool.columns.keys() & {"stamp", "cutoff", "horizon"})

    def _note_future(self, rows: Rows) -> None:
        # A template's zeros for the months to come are no sign of a misread date.
        ahead = (rows["period"] > self.calendar.of_time(self.now)) & (
            np.nan_to_num(rows["value"]) != 0
        )
        self.future = widened(self.future, rows["period"][ahead])

    def _note_repeats(self, coded: Rows, rows: Rows) -> None:
        rows = sorted_by(rows[~np.isnan(rows["value"])], CELL)
        again = ~group_starts(rows, CELL)
        differs = again & (rows["value"] != np.roll(rows["value"], 1))
        self._remember(coded["series"][rows["row"][differs if differs.any() else again]])

    def note_revisions(self, part: Partition, stored: Rows) -> None:
        """Note series with a large revision: the new row may be another order line instead."""
        if self.source.aggregate or not len(stored) or self.repeating:
            return
        stored = sorted_by(stored, (*RECORD, "version"))
        before = pick(stored["value"], lookup(part.rows, stored, RECORD), np.nan)
        now = part.rows["value"]
        far = np.abs(now - before) > CLOSE * np.maximum(np.abs(now), np.abs(before))
        if far.any():
            self._remember(part.coded["series"][part.rows["row"][far]])

    def _remember(self, codes: Integers) -> None:
        most = np.argsort(-np.bincount(codes), kind="stable")[
            : min(len(np.unique(codes)), _EXAMPLES)
        ]
        self.repeating = [*self.repeating, *most.tolist()][:_EXAMPLES]

    def _without_value(self, rows: Rows) -> Rows:
        """A tally for each actual that has rows and no value, so that it is not taken for zero."""
        missing = np.isnan(rows["value"])
        # In a wide table, a blank cell is how a period has no row.
        if self.kind == "actuals" and self.source.layout == "wide":
            missing &= rows["bad"] > 0
        if self.kind == "forecasts" or not missing.any():
            return np.zeros(0, TALLY)
        at = np.flatnonzero(group_starts(rows, CELL))
        empty = np.minimum.reduceat(missing, at)
        tallies = np.zeros(int(empty.sum()), TALLY)
        tallies["series"], tallies["period"] = rows["series"][at[empty]], rows["period"][at[empty]]
        tallies["fault"] = np.where(np.maximum.reduceat(rows["bad"], at)[empty], REJECTED, BLANK)
        return tallies

    def inside_period(self, rows: Rows) -> bool:
        """Whether any row is dated after the first day of its period and before the last."""
        begins, ends = period_bounds(self.calendar, rows["period"])
        moments = self.parser.moments[0][rows["label"]]
        margin = np.minimum((ends - begins) // 7, 90_000_000_000)
        return bool(((moments > begins) & (moments < ends - margin)).any())


def _cells_with_value(rows: Rows) -> int:
    missing = np.isnan(rows["value"])
    return int(group_starts(rows[~missing] if missing.any() else rows, CELL).sum())


def widened(span: tuple[int, ...], periods: Any) -> tuple[int, ...]:
    """Widen a (first, last) range so that it holds the `periods`. An empty range is `()`."""
    every = [*span, *([int(np.min(periods)), int(np.max(periods))] if len(periods) else [])]
    return (min(every), max(every)) if every else ()
