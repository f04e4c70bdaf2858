"""Reading batches of single series out of the store, as they are now or as they were earlier."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..calendars import Calendar, to_micros
from ..config import Basis, Config
from ..ingest.fingerprints import fingerprint
from ..ingest.match_sources import KINDS, pulled_sources, restatement_sources
from ..metrics.definitions import SCALED_METRICS
from ..metrics.pairs import Integers
from ..records import History, Series, SourceKind
from ..records.arrays import Rows, lookup, sorted_by
from ..records.earlier_changes import NOT_KEPT, none_kept, reach_back
from ..records.exclusion import Exclusion
from ..records.quantile_tracks import ModelKey, QuantileTracks
from ..records.spans import UNBOUNDED, spans
from ..records.version_rows import CELL, VERSION
from ..scoring import scored_versions
from ..scoring.absent_zeros import from_first_row, with_zeros, zero_ranges
from ..scoring.histories import histories, revisions
from ..scoring.quantile_rows import merged_extents, spans_of_levels, with_quantiles
from ..scoring.read_range import PeriodRange, ReadRange
from ..scoring.series_batch import SeriesBatch
from ..scoring.source_facts import PulledSource, SourceFacts
from ..store import (
    Session,
    exclusions,
    kept_changes,
    names,
    periods,
    pulls,
    runs,
    tallies,
    versions,
)

# Periods of tracks that are held in memory together.
_CELLS = 120_000


def by_calendar(series: Mapping[int, Series]) -> dict[Calendar, dict[int, Series]]:
    """The series, by id, for each calendar."""
    grouped: dict[Calendar, dict[int, Series]] = {}
    for key in sorted(series):
        grouped.setdefault(series[key].calendar, {})[key] = series[key]
    return grouped


def typed_period(config: Config, text: str, calendar: Calendar, *, first: bool = False) -> int:
    """The period that a flag names. A coarser label means its last period, or its `first`."""
    from ..parsing.dates.date_column import parse_period

    # A source's calendar also knows how its weeks and months are numbered.
    configured = map(config.calendar, config.actuals)
    numbered = next((each for each in configured if each == calendar), calendar)
    return parse_period(text, numbered, first=first)


class _Chunk(NamedTuple):
    """Some series, with the extents of their actuals and models, and their ZEROS."""

    series: Mapping[int, Series]
    actuals: Rows
    models: Rows
    zeros: Rows
    facts: SourceFacts
    tracks: Rows
    """The extents of the stored tracks, in which each quantile level is a track of its own."""
    earlier: Rows | None
    """EARLIER_CHANGES, if scales are wanted."""


@dataclass(frozen=True)
class SeriesReader:
    config: Config
    session: Session
    now: datetime
    as_of: datetime | None = None
    through: str | None = None
    with_scales: bool = False
    """Whether pairs get the scales of `mase` and `rmsse` even if no rule uses them."""

    @property
    def moment(self) -> datetime:
        """The time that is viewed: `as_of` if that is in the past, or else now."""
        return min(self.now, self.as_of or self.now)

    def complete(self, calendar: Calendar) -> int:
        """The newest period that may be scored."""
        newest = calendar.last_complete(self.moment)
        if self.through is None:
            return newest
        return min(newest, typed_period(self.config, self.through, calendar))

    def read(
        self, calendar: Calendar, series: Mapping[int, Series], read_range: ReadRange | None
    ) -> Iterator[SeriesBatch]:
        """Batches that hold at least what `read_range` asks for; with None, all history."""
        for chunk in self._chunks(calendar, series, read_range):
            yield self._reached(calendar, chunk, read_range)

    def read_histories(
        self, calendar: Calendar, series: Mapping[int, Series], recent: ReadRange | None
    ) -> Iterator[History]:
        """Each series' whole history. Before the `recent` range, only its horizons are read."""
        whole = recent and replace(recent, depth=UNBOUNDED, detailed=recent.depth)
        for chunk in self._chunks(calendar, series, None):
            batch = self._reached(calendar, chunk._replace(earlier=None), whole)
            changes = revisions(batch, self._model_keys, self.rescoring)
            yield from histories(batch, self.bases, changes)

    @cached_property
    def bases(self) -> set[Basis]:
        """The bases of the rules. A command replaces the rules by its own view first."""
        return {rule.basis for rule in self.config.rules}

    @cached_property
    def scaled(self) -> bool:
        """Whether pairs need the scales of `mase` and `rmsse`."""
        return self.with_scales or any(each.metric in SCALED_METRICS for each in self.config.rules)

    @cached_property
    def scale_terms(self) -> str | None:
        """A fingerprint of what the kept EARLIER_CHANGES depend on; None if they cannot be used."""
        rules = (x for x in self.config.rules if self.with_scales or x.metric in SCALED_METRICS)
        if not self.scaled or self.as_of or not all(rule.basis.is_stored for rule in rules):
            return None
        absent = [each.settings.absent for each in self.pulled]
        return fingerprint(self.sources["actuals"], absent, [each.id for each in self.exclusions])

    def earlier_changes(self, series: Integers) -> Rows | None:
        """The kept EARLIER_CHANGES, a row for each series. None if no scales are wanted."""
        if self.scale_terms:
            return kept_changes.read(self.session, series, self.scale_terms)
        return none_kept(series) if self.scaled else None

    def facts(self, calendar: Calendar) -> SourceFacts:
        """What scoring needs to know about the sources of one calendar."""
        facts = SourceFacts.of(self.config, self.pulled_in(calendar))
        if self.as_of and facts.zero_ranges:
            then, complete = to_micros(self.as_of), self.complete(calendar)
            last = max(
                versions.last_known(self.session, key, then, complete) for key in facts.zero_ranges
            )
            ranges = {key: (low, min(high, last)) for key, (low, high) in facts.zero_ranges.items()}
            facts = replace(facts, zero_ranges=ranges)
        return facts

    def tallies(
        self, kind: SourceKind, series: Integers, since: int, *, faulty: bool = False
    ) -> Rows:
        """The sorted TALLY rows of the sources in force, from the period `since` on."""
        found = tallies.read(
            self.session,
            series,
            self.sources[kind],
            since,
            actuals=kind == "actuals",
            faulty=faulty,
        )
        return sorted_by(found, CELL)

    @cached_property
    def singles(self) -> dict[int, Series]:
        """By id, every series that is no total, with the tags that it had."""
        return names.series(self.session, self.config.timezone, totals=False, as_of=self.as_of)

    @cached_property
    def pulled(self) -> list[PulledSource]:
        """The sources in force that are still configured, with their settings and bookmarks."""
        return pulled_sources(self.config, pulls.sources(self.session, self.as_of))

    def pulled_in(self, calendar: Calendar) -> list[PulledSource]:
        """The `pulled` sources that have this calendar."""
        return [each for each in self.pulled if self.config.calendar(each.settings) == calendar]

    @cached_property
    def exclusions(self) -> list[Exclusion]:
        return exclusions.in_force(self.session, self.as_of)

    @cached_property
    def sources(self) -> dict[SourceKind, list[int]]:
        """The ids of the sources in force, by kind."""
        stored = pulls.sources(self.session, self.as_of)
        return {kind: [each.id for each in stored if each.kind == kind] for kind in KINDS}

    @cached_property
    def rescoring(self) -> Sequence[int]:
        """The ids of the sources whose restated forecasts are scored."""
        return restatement_sources(self.config, pulls.sources(self.session, self.as_of))

    @cached_property
    def models(self) -> dict[int, str]:
        return names.models(self.session)

    @cached_property
    def _model_keys(self) -> dict[ModelKey, int]:
        return names.model_keys(self.session)

    @cached_property
    def _quantiles(self) -> QuantileTracks | None:
        return QuantileTracks.of(self._model_keys)

    def _known_since(self, rows: Rows) -> Integers:
        return runs.known_since(self.session, rows)

    def _chunks(
        self, calendar: Calendar, series: Mapping[int, Series], read_range: ReadRange | None
    ) -> Iterator[_Chunk]:
        """As many of the series at a time as fit in memory."""
        if not series:
            return
        every, size = np.array(sorted(series), np.int64), self.config.execution.partition_size
        facts, complete = self.facts(calendar), self.complete(calendar)
        depth = read_range.depth if read_range else UNBOUNDED
        for ids in (every[start : start + size] for start in range(0, len(every), size)):
            firsts = {
                key: versions.first_actuals(self.session, ids, key) for key in facts.zero_ranges
            }
            zeros = zero_ranges(facts, ids, firsts, complete)
            if isinstance(read_range, PeriodRange) and not facts.zero_ranges:
                actuals, models = read_range.extents(ids, versions.models_of(self.session, ids))
            else:
                actuals, models = versions.extents(self.session, ids, complete, zeros["high"])
            zeros = from_first_row(zeros, models)
            length = np.clip(models["last"].astype(np.int64) - models["first"], 1, depth)
            cells = np.bincount(np.searchsorted(ids, models["series"]), length, len(ids))
            earlier = None if isinstance(read_range, PeriodRange) else self.earlier_changes(ids)
            if earlier is not None:
                earlier["until"][earlier["zeros_from"] != zeros["low"]] = NOT_KEPT
                earlier["zeros_from"] = zeros["low"]
                unread = np.maximum(earlier["until"], self._first_period(calendar))
                cells = cells + np.maximum(actuals["last"].astype(np.int64) - unread, 0) / 4
            tracks = models
            if self._quantiles:
                models = merged_extents(tracks, self._quantiles)
            chunk = (np.cumsum(cells) - cells) // _CELLS
            for some in (ids[chunk == each] for each in np.unique(chunk)):
                yield _Chunk(
                    series={key: series[key] for key in some.tolist()},
                    actuals=_of(some, actuals),
                    models=_of(some, models),
                    zeros=_of(some, zeros),
                    facts=facts,
                    tracks=_of(some, tracks),
                    earlier=None if earlier is None else _of(some, earlier),
                )

    def _first_period(self, calendar: Calendar) -> int:
        """The oldest period with an actual, as far as the sources' bookmarks tell."""
        mine = self.pulled_in(calendar)
        firsts = (x.bookmark.reached[0] for x in mine if x.kind == "actuals" and x.bookmark.reached)
        return min(firsts, default=UNBOUNDED)

    def _reached(
        self, calendar: Calendar, chunk: _Chunk, read_range: ReadRange | None
    ) -> SeriesBatch:
        """Read one batch. Series for which the range was too narrow are read again more widely."""
        actuals, models, zeros = chunk.actuals, chunk.models, chunk.zeros.copy()
        actual_rows = forecast_rows = np.zeros(0, VERSION)
        since = np.full(len(zeros), UNBOUNDED)
        while True:
            ids = actuals["series"]
            wanted = (
                read_range.forecast_spans(models, actuals)
                if read_range
                else spans(models["series"], models["model"])
            )
            found = self._forecasts(calendar, wanted, chunk.tracks)
            forecast_rows = _renewed(forecast_rows, found, ids)
            needed = read_range.actual_spans(actuals, found) if read_range else spans(ids)
            if chunk.earlier is not None:
                at, oldest = np.searchsorted(zeros["series"], ids), np.full(len(ids), UNBOUNDED)
                np.minimum.at(oldest, np.searchsorted(ids, found["series"]), found["period"])
                earlier = chunk.earlier[at]
                needed["low"] = reach_back(earlier, oldest, needed["low"], calendar.season)
                chunk.earlier[at] = earlier
            actual_rows = _renewed(actual_rows, self._versions("actuals", needed), ids)
            since[np.searchsorted(zeros["series"], ids)] = needed["low"]
            scored = scored_versions.scored_actuals(actual_rows, self._known_since)
            faults = self.tallies("actuals", zeros["series"], since.min(), faulty=True)
            faults = (
                faults[lookup(faults, scored, ("series", "period")) < 0] if len(faults) else faults
            )
            if chunk.facts.zero_ranges:
                zeros["low"] = np.maximum(chunk.zeros["low"], since)
                scored = with_zeros(scored, zeros, faults, calendar)
            forecasts, quantiles = with_quantiles(
                scored_versions.scored_forecasts(forecast_rows, self.rescoring), self._quantiles
            )
            batch = SeriesBatch(
                calendar,
                chunk.series,
                self.models,
                actuals=scored,
                forecasts=forecasts,
                complete=self.complete(calendar),
                faults=faults,
                facts=chunk.facts,
                exclusions=self.exclusions,
                quantiles=quantiles,
                actual_versions=actual_rows,
                forecast_versions=forecast_rows,
                known_since=self._known_since,
                earlier_changes=chunk.earlier,
            )
            missed = read_range.missed(batch, wanted, models, actuals) if read_range else ids[:0]
            if not read_range or not len(missed):
                return batch
            actuals, models, read_range = (
                _of(missed, actuals),
                _of(missed, models),
                read_range.wider(),
            )

    def _forecasts(self, calendar: Calendar, wanted: Rows, tracks: Rows) -> Rows:
        """Read forecasts. Source, stamp and run are slow to fetch, so are read only if needed."""
        if self._quantiles:
            wanted = spans_of_levels(wanted, tracks, self._quantiles)
        levels = self._quantiles and not np.isnan(self._quantiles.level[wanted["model"]]).all()
        if levels or any(each.growth for each in self.bases):
            return self._versions("forecasts", wanted)
        if self.as_of and len(wanted):
            changed = self._changed_since[calendar]
            if ((changed >= wanted["low"].min()) & (changed <= wanted["high"].max())).any():
                return self._versions("forecasts", wanted)
        return versions.read_forecast_values(self.session, wanted, self.sources["forecasts"])

    @cached_property
    def _changed_since(self) -> dict[Calendar, Integers]:
        assert self.as_of
        return {
            calendar: np.array(periods.changed_after(self.session, key, self.as_of), np.int64)
            for key, calendar in names.calendars(self.session, self.config.timezone).items()
        }

    def _versions(self, kind: SourceKind, wanted: Rows) -> Rows:
        rows = versions.read(self.session, kind, wanted, self.sources[kind])
        return rows[self._known_since(rows) <= to_micros(self.as_of)] if self.as_of else rows


def _renewed(rows: Rows, again: Rows, series: Integers) -> Rows:
    return np.concatenate([rows[~np.isin(rows["series"], series)], again]) if len(rows) else again


def _of(series: Integers, rows: Rows) -> Rows:
    return rows[np.isin(rows["series"], series)]
