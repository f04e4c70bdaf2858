"""Reading totals: from their stored sums, or else by adding their series up.

The stored sums are those of the last run. Where they do not hold, as for an earlier day, the same
code that a run uses adds those periods up afresh.
"""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import count
from typing import NamedTuple

import numpy as np

from ..calendars import Calendar
from ..config.basis import LEVELS, Basis
from ..ingest.fingerprints import fingerprint
from ..metrics.pairs import Integers
from ..records import Rows, Series
from ..records.earlier_changes import none_kept, reach_back
from ..records.spans import UNBOUNDED
from ..records.total_sums import ACTUAL_SUMS, FORECAST_SUMS, SHORTEST, STEPS
from ..scoring.on_basis import growth_sides
from ..scoring.read_range import PeriodRange, ReadRange
from ..scoring.totals.adding import HABIT_PERIODS, Adder, growth_of_sums, merged
from ..scoring.totals.grouping import Grouping
from ..scoring.totals.hierarchy import Hierarchy
from ..scoring.totals.totals_batch import TotalsBatch
from ..store import names, periods, state, stored_totals
from .series_reader import SeriesReader, by_calendar
from .stale_sums import EVERYTHING, Span, stale_spans

# Raise this when a release changes the sums, and every store adds its totals up afresh.
_METHOD = 1
_CELLS_IN_SPAN = 300_000
_SHORTEST_SPAN, _LONGEST_SPAN = 13, 1000
_ROWS_IN_BATCH = 40_000
"""Periods of totals that are held in memory together."""

AddedUp = tuple[Rows, Rows]
"""ACTUAL_SUMS and FORECAST_SUMS."""


class StepsOnly(NamedTuple):
    """Of the forecasts, add up these steps and nothing else."""

    steps: Sequence[str]
    horizon: int | None


@dataclass(frozen=True)
class TotalsReader:
    reader: SeriesReader
    _fresh: dict[bytes, AddedUp] = field(default_factory=dict, init=False)
    """What was last added up afresh, by the ids of its totals. A page reads them twice."""

    @cached_property
    def grouping(self) -> Grouping | None:
        config = self.reader.config
        return Grouping(config, config.totals, self.reader.pulled) if config.totals else None

    @cached_property
    def hierarchies(self) -> dict[Calendar, Hierarchy]:
        """The totals and their parts, by calendar. A total not yet stored gets an unused id."""
        reader, grouping = self.reader, self.grouping
        if grouping is None:
            return {}
        stored = names.series(reader.session, reader.config.timezone, totals=True).values()
        ids = {(each.calendar, each.name): each.id for each in stored}
        new = count(names.last_id(reader.session) + 1)

        def id_of(calendar: Calendar, name: str) -> int:
            return ids.get((calendar, name)) or next(new)

        return {
            calendar: Hierarchy.of(grouping, calendar, series, partial(id_of, calendar))
            for calendar, series in by_calendar(reader.singles).items()
        }

    @cached_property
    def calendar_ids(self) -> dict[Calendar, int]:
        stored = names.calendars(self.reader.session, self.reader.config.timezone)
        return {calendar: key for key, calendar in stored.items()}

    @cached_property
    def settings(self) -> str:
        """A fingerprint of all that the sums depend on, besides rows, tags and exclusions."""
        reader, config = self.reader, self.reader.config
        if config.totals is None:
            return ""
        sources = [
            (each.id, own.columns.series, own.columns.tags, own.absent, own.decimal)
            for each in reader.pulled
            for own in [each.settings]
        ]
        steps = [step for step in config.totals.steps if step in reader.models.values()]
        rest = (reader.sources, reader.rescoring, steps, self.grouping and self.grouping.decimal)
        return fingerprint(_METHOD, config.totals.model_dump(), config.timezone, sources, *rest)

    @cached_property
    def reached(self) -> dict[str, list[list[int]]]:
        """By calendar, the periods up to which the sources reach, and from which zeros apply."""
        found = {}
        for calendar, key in self.calendar_ids.items():
            complete = calendar.last_complete(self.reader.now)
            newest = [
                period
                for each in self.reader.pulled_in(calendar)
                if each.kind == "actuals"
                for period in (*each.bookmark.reached, *each.bookmark.future)
            ]
            zeros = list(self.reader.facts(calendar).zero_ranges.values())
            highs = [max(newest, default=-UNBOUNDED), *(high for _, high in zeros)]
            found[str(key)] = [[min(high, complete) for high in highs], [low for low, _ in zeros]]
        return found

    def stale(self, calendar: Calendar) -> list[Span]:
        """The periods in which the stored sums do not hold."""
        if self.settings != state.read(self.reader.session).totals:
            return [EVERYTHING]
        return stale_spans(self.reader, calendar, self.calendar_ids[calendar], self.reached)

    def spans(self, calendar: Calendar, low: int, high: int, series: int) -> list[Span]:
        """Cut `low` to `high` into spans that fit in memory for that number of `series`.

        Spans with no rows are left out, unless absent rows count as zero.
        """
        session, key, then = self.reader.session, self.calendar_ids[calendar], self.reader.as_of
        filled = periods.with_rows(session, key)
        last = periods.last_known_by(session, key, then) if then else max(filled, default=None)
        if last is None:
            return []
        low, high = max(low, filled[0]), min(high, last)
        length = min(max(_CELLS_IN_SPAN // max(series, 1), _SHORTEST_SPAN), _LONGEST_SPAN)
        every = [(start, min(start + length - 1, high)) for start in range(low, high + 1, length)]
        if self.reader.facts(calendar).zero_ranges:
            return every
        return [(start, end) for start, end in every if filled[bisect_left(filled, start)] <= end]

    def add_up(
        self,
        calendar: Calendar,
        hierarchy: Hierarchy,
        totals: Integers,
        span: tuple[int, int],
        only: StepsOnly | None = None,
        basis: Basis = LEVELS,
    ) -> AddedUp:
        """The sums of some totals in a span."""
        low, high = span
        steps, horizon = only or (self._steps, None)
        growth = basis.growth or 0
        needed = PeriodRange(
            high - low + 1 + HABIT_PERIODS + growth,
            frozenset(),
            narrow=False,
            habits=HABIT_PERIODS,
            season=calendar.season * ("seasonal_naive" in steps) + growth,
            low=low - growth,
            high=high,
        )
        # With growth, the levels and their bases are added up side by side.
        sums = [([np.zeros(0, ACTUAL_SUMS)], [np.zeros(0, FORECAST_SUMS)]) for _ in range(2)]
        for batch in self.reader.read(calendar, hierarchy.parts_of(totals), needed):
            sides = growth_sides(batch, basis) if growth else [batch.on(basis)]
            for side, own in zip(sides, sums, strict=False):
                adder = Adder(hierarchy, side, low, high)
                more = [adder.actuals()], [] if only else [adder.forecasts()]
                if steps and not growth:
                    more[1].append(adder.steps(steps, horizon))
                for held, new in zip(own, more, strict=True):
                    held += (each[np.isin(each["series"], totals)] for each in new)
                    if sum(map(len, held[1:])) > max(len(held[0]), _CELLS_IN_SPAN):
                        held[:] = [merged(held)]
        actuals, forecasts = (
            growth_of_sums(merged(levels), merged(bases)) if growth else merged(levels)
            for levels, bases in zip(*sums, strict=True)
        )
        return actuals, forecasts

    def read(
        self, calendar: Calendar, totals: Mapping[int, Series], read_range: ReadRange | None
    ) -> Iterator[TotalsBatch]:
        """Batches that hold at least what `read_range` asks for; with None, all history."""
        ids = np.array(sorted(totals), np.int64)
        stale, length = (
            self.stale(calendar),
            len(periods.with_rows(self.reader.session, self.calendar_ids[calendar])),
        )
        length = min(length, 2 * read_range.depth) if read_range and not stale else length
        size = max(1, _ROWS_IN_BATCH // max(length, 1))
        for some in (ids[at : at + size] for at in range(0, len(ids), size)):
            mine = {key: totals[key] for key in some.tolist()}
            if stale:
                yield self.batch(calendar, mine, self._mended(calendar, some, stale))
            else:
                yield self._stored(calendar, mine, some, read_range)

    def afresh(
        self,
        calendar: Calendar,
        hierarchy: Hierarchy,
        totals: Integers,
        only: StepsOnly | None = None,
        within: Sequence[Span] = (EVERYTHING,),
        basis: Basis = LEVELS,
    ) -> AddedUp:
        """As `add_up`, over any number of periods."""
        size = len(hierarchy.parts_of(totals))
        spans = [span for each in within for span in self.spans(calendar, *each, size)]
        sums = [self.add_up(calendar, hierarchy, totals, span, only, basis) for span in spans]
        return (
            np.concatenate([np.zeros(0, ACTUAL_SUMS), *(actuals for actuals, _ in sums)]),
            np.concatenate([np.zeros(0, FORECAST_SUMS), *(made for _, made in sums)]),
        )

    def batch(
        self,
        calendar: Calendar,
        totals: Mapping[int, Series],
        sums: AddedUp,
        earlier: Rows | None = None,
    ) -> TotalsBatch:
        """A batch made from sums. If they lack the oldest periods, give their EARLIER_CHANGES."""
        reader, ids = self.reader, np.array(sorted(totals), np.int64)

        def add_up(basis: Basis, low: int, high: int) -> AddedUp:
            return self.afresh(calendar, self._of(calendar), ids, None, [(low, high)], basis)

        return TotalsBatch.of(
            calendar,
            *sums,
            series=totals,
            models=reader.models,
            complete=reader.complete(calendar),
            exclusions=reader.exclusions,
            grace=reader.config.grace,
            now=reader.moment,
            steps=self._steps,
            hierarchy=partial(self._of, calendar),
            read_parts=partial(reader.read, calendar),
            add_up=add_up,
            earlier_changes=none_kept(ids) if earlier is None and reader.scaled else earlier,
        )

    def _stored(
        self,
        calendar: Calendar,
        totals: Mapping[int, Series],
        ids: Integers,
        read_range: ReadRange | None,
    ) -> TotalsBatch:
        session, steps = self.reader.session, len(self._steps)
        views = None
        if read_range:
            views = {SHORTEST, *filter(None, read_range.horizons), *[STEPS] * bool(steps)}
            lasts = stored_totals.last_periods(session, ids, views, self.reader.complete(calendar))
            # Twice as far as is needed, since the newest periods may wait or be excluded.
            lows = lasts - max(2 * read_range.depth, read_range.habits)
            earlier = self.reader.earlier_changes(ids)
            since = reach_back(earlier, lows, lows, calendar.season)
            sums = stored_totals.read(session, ids, lows, views, steps, since)
            batch = self.batch(calendar, totals, sums, earlier)
            read = lows[np.searchsorted(ids, batch.tracks["series"])]
            viewed = (batch.pairs(horizon, "latest") for horizon in read_range.horizons)
            short = (
                np.where(each.n > 0, each.last, 0) - read_range.depth < read for each in viewed
            )
            if not (batch.excluded or batch.deadlines) or not any(map(np.any, short)):
                return batch
        everything = np.full(len(ids), -UNBOUNDED)
        return self.batch(
            calendar, totals, stored_totals.read(session, ids, everything, views, steps)
        )

    def _mended(self, calendar: Calendar, ids: Integers, stale: Sequence[Span]) -> AddedUp:
        """All history: the stored sums where they hold, and fresh ones elsewhere."""
        if ids.tobytes() not in self._fresh:
            self._fresh.clear()
            self._fresh[ids.tobytes()] = self.afresh(calendar, self._of(calendar), ids, None, stale)
        if stale[0] == EVERYTHING:
            return self._fresh[ids.tobytes()]
        everything, edges = np.full(len(ids), -UNBOUNDED), np.add(stale, (0, 1)).ravel()
        stored = stored_totals.read(self.reader.session, ids, everything, None, len(self._steps))
        actuals, forecasts = (
            np.concatenate([old[edges.searchsorted(old["period"], "right") % 2 == 0], new])
            for old, new in zip(stored, self._fresh[ids.tobytes()], strict=True)
        )
        return actuals, forecasts

    @property
    def _steps(self) -> Sequence[str]:
        totals = self.reader.config.totals
        return totals.steps if totals else ()

    def _of(self, calendar: Calendar) -> Hierarchy:
        empty = Hierarchy(totals=[], parts=[], weights=np.zeros(0), places=np.zeros((0, 0), int))
        return self.hierarchies.get(calendar, empty)
