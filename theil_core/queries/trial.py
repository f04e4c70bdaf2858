"""Reading the sources and pairing their rows as a first run would, with no store."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from ..calendars import Calendar, to_micros
from ..config import Config, Source, Totals
from ..errors import DataError
from ..ingest.append import newest_tags
from ..ingest.diff import diff_rows
from ..ingest.findings import with_findings
from ..ingest.match_sources import KINDS
from ..ingest.parsed_rows import ParsedRows
from ..ingest.rejects import Reject
from ..ingest.row_doubts import RowDoubts, explained
from ..ingest.spool import Codes, Spool
from ..metrics.pairs import Integers
from ..parsing.key_names import first_spellings, look_alikes
from ..parsing.roles import ColumnRoles
from ..parsing.table import Table
from ..records import Bookmark, Counts, Rows, Series, SourceKind
from ..records.arrays import group_starts, lookup, sorted_by
from ..records.earlier_changes import none_kept
from ..records.quantile_tracks import QuantileTracks
from ..records.version_rows import CELL, TALLY, UNSTAMPED, VERSION
from ..scoring.absent_zeros import from_first_row, with_zeros, zero_ranges
from ..scoring.quantile_rows import with_quantiles
from ..scoring.score_windows import score_windows
from ..scoring.scored_versions import scored_actuals, scored_forecasts
from ..scoring.series_batch import SeriesBatch
from ..scoring.source_facts import PulledSource, SourceFacts
from ..scoring.totals.grouping import Grouping
from ..scoring.totals.hierarchy import Hierarchy
from ..sources.file_reader import FileReader
from ..sources.reader import Reader
from ..sources.source_types import open_source
from .doubts import doubts_of, form_doubts, summarised, twin_doubts

MOST_ROWS = 200_000
"""The most rows that are read from each source."""
_SHOWN = 3
_FIRST = np.dtype([("series", "i4"), ("first", "i4")])


@dataclass(frozen=True, kw_only=True)
class SourceTrial:
    """What reading one source has shown."""

    source: PulledSource
    roles: ColumnRoles
    counts: Counts
    cut: bool
    """It has more rows than were read."""
    series: int
    rows: Rows
    """The versions that would be stored."""
    tallies: Rows
    samples: list[dict[str, str]]
    """A few rows as they are read, each with the cells that it comes `from`."""
    rejects: list[Reject]
    notes: list[str]
    warnings: list[str]
    doubts: list[str]
    row_doubts: RowDoubts
    failure: DataError | None
    """What a run would raise, if no row can be used."""


class Trial:
    """`read` each source, then ask for the `batches` or the `doubts` of them all."""

    def __init__(self, config: Config, now: datetime, *, whole: bool = True) -> None:
        """`whole` is False if the tables that `read` will be given are only samples."""
        self.config, self.now, self._whole = config, now, whole
        self.sources: list[SourceTrial] = []
        self._tags: dict[int, dict[str, str]] = {}
        self._series, self._models = Codes(), Codes({("", None): 0})

    @property
    def cut(self) -> bool:
        """Whether any source has more rows than were read."""
        return not self._whole or any(each.cut for each in self.sources)

    def read(self, kind: SourceKind, source: Source, table: Table | None = None) -> SourceTrial:
        """Read one source and add it to the trial. A `table`, if given, replaces its rows."""
        opened: AbstractContextManager[Reader] = (
            nullcontext(FileReader(self.config, kind, source, table))
            if table
            else open_source(self.config, kind, source)
        )
        with opened as reader, Spool(source) as spool:
            self.sources.append(self._read(kind, source, reader, spool))
        return self.sources[-1]

    def _read(self, kind: SourceKind, source: Source, reader: Reader, spool: Spool) -> SourceTrial:
        config, roles, cut = self.config, reader.roles(), False
        extract = reader.extract(None, self.now)
        assert extract
        with closing(extract.batches):
            for batch in extract.batches:
                if cut := spool.rows >= MOST_ROWS:
                    break
                spool.add(batch)
        spool.filter.require_some(spool.rows)
        parsed = ParsedRows(spool, kind, source, config, {}, self.now)
        series, models = self._ids(parsed)
        rows, tallies = [np.zeros(0, VERSION)], [np.zeros(0, TALLY)]
        samples: list[dict[str, str]] = []
        for part in parsed.partitions(series, models, MOST_ROWS):
            samples = samples or _samples(parsed, part.coded[:1000], series, models)
            part.rows["source"] = len(self.sources)
            new = diff_rows(part.rows, rows[0], parsed.calendar, whole=True, newest=None)
            rows += [new.added, new.blanked, new.gone]
            tallies.append(part.tallies)
            if source.columns.tags and len(part.rows):
                for key, tags in newest_tags(parsed.parser, part.coded, part.rows).items():
                    self._tags[key] = tags | self._tags.get(key, {})
        bookmark, found = with_findings(Bookmark(), config, parsed, reader, whole=True)
        failure = None
        try:
            parsed.rejects.require_some(sum(map(len, rows)), whole=True)
        except DataError as error:
            failure = explained(error, found)
        pulled = PulledSource(len(self.sources), kind, source, bookmark)
        return SourceTrial(
            source=pulled,
            roles=roles,
            counts=replace(parsed.counts, rejected=parsed.rejects.count),
            cut=cut,
            series=len(set(series.tolist()) - {-1}),
            rows=np.concatenate(rows),
            tallies=np.concatenate(tallies),
            samples=samples,
            rejects=parsed.rejects.rows,
            notes=extract.notes,
            warnings=extract.warnings,
            doubts=doubts_of(config, pulled, self.now),
            row_doubts=found,
            failure=failure,
        )

    def _ids(self, parsed: ParsedRows) -> tuple[Integers, Integers]:
        """The ids of a source's series and models, by their codes."""
        names, calendar = parsed.parser.names, parsed.calendar
        if self.config.match_names == "loose":
            known = [name for each, name in self._series if each == calendar]
            names["series"] = first_spellings(names["series"], known)
        usable = set(parsed.parser.usable_names("series"))
        series = [
            self._series[calendar, each] if each in usable else -1 for each in names["series"]
        ]
        models = [0] * len(parsed.parser.models)
        for code, (name, level) in enumerate(parsed.parser.models * (parsed.kind == "forecasts")):
            models[code] = [self._models[name, each] for each in (None, level)][-1]
        return np.array(series, "i8"), np.array(models, "i8")

    def rows(self, kind: SourceKind, calendar: Calendar) -> Rows:
        """The versions that all sources of one kind and calendar would store."""
        mine = [each.rows for each in self._of(calendar) if each.source.kind == kind]
        return np.concatenate([np.zeros(0, VERSION), *mine])

    def _of(self, calendar: Calendar) -> list[SourceTrial]:
        of = self.config.calendar
        return [each for each in self.sources if of(each.source.settings) == calendar]

    @cached_property
    def batches(self) -> list[SeriesBatch]:
        """All that was read, in one batch for each calendar. Ask only after the last `read`."""
        return list(self._batches())

    def _batches(self) -> Iterator[SeriesBatch]:
        for calendar in dict.fromkeys(each for each, _ in self._series):
            sources, complete = self._of(calendar), calendar.last_complete(self.now)
            series = {
                key: Series(key, name, calendar, self._tags.get(key, {}))
                for (each, name), key in self._series.items()
                if each == calendar
            }
            facts = SourceFacts.of(self.config, [each.source for each in sources])
            versions = {kind: self.rows(kind, calendar) for kind in KINDS}
            actuals = scored_actuals(versions["actuals"], self._known_since)
            forecasts, quantiles = with_quantiles(
                scored_forecasts(versions["forecasts"], ()), QuantileTracks.of(self._models)
            )
            faults = np.concatenate([np.zeros(0, TALLY), *(each.tallies for each in sources)])
            faults = sorted_by(faults[(faults["fault"] > 0) & (faults["model"] == 0)], CELL)
            faults = faults[lookup(faults, actuals, ("series", "period")) < 0]
            if facts.zero_ranges:
                firsts = {key: _firsts(self.sources[key].rows) for key in facts.zero_ranges}
                ranges = zero_ranges(facts, np.array(sorted(series)), firsts, complete)
                ranges = from_first_row(ranges, _firsts(forecasts))
                actuals = with_zeros(actuals, ranges, faults, calendar)
            yield SeriesBatch(
                calendar,
                series,
                {key: name for (name, level), key in self._models.items() if level is None},
                actuals=actuals,
                forecasts=forecasts,
                complete=complete,
                faults=faults,
                facts=facts,
                quantiles=quantiles,
                actual_versions=versions["actuals"],
                forecast_versions=versions["forecasts"],
                known_since=self._known_since,
                earlier_changes=none_kept(np.array(sorted(series))),
            )

    def _known_since(self, rows: Rows) -> Integers:
        stamped = (rows["version"] == 1) & (rows["stamp"] != UNSTAMPED)
        return np.where(stamped, rows["stamp"], to_micros(self.now))

    def hierarchy(self, batch: SeriesBatch, totals: Totals) -> Hierarchy:
        """The totals that some settings would make of one of the `batches`."""
        ids = count(len(self._series) + 1)
        grouping = Grouping(self.config, totals, [each.source for each in self.sources])
        return Hierarchy.of(grouping, batch.calendar, batch.series, lambda _: next(ids))

    def doubts(self, *, of_verdicts: bool = True) -> list[str]:
        """The doubts that only several sources show: about names, and about verdicts."""
        found = form_doubts(self.config, [each.source for each in self.sources])
        for batch in self.batches:
            if not self.config.match_names:
                found += twin_doubts(look_alikes(each.name for each in batch.series.values()))
            # If we read only part of a source, missing rows say nothing about it.
            if of_verdicts and not self.cut and len(batch.forecasts):
                scores = score_windows(batch, self.config.rules)
                doubts = [(each.series.id, doubt) for each in scores for doubt in each.doubts]
                found += summarised(doubts, batch.series)
        return found


def _firsts(rows: Rows) -> Rows:
    rows = sorted_by(rows, ("series", "period"))
    return rows[group_starts(rows, ("series",))][["series", "period"]].astype(_FIRST)


def _samples(
    parsed: ParsedRows, coded: Rows, series: Integers, models: Integers
) -> list[dict[str, str]]:
    parser = parsed.parser

    def as_read(row: Any) -> dict[str, str]:
        cells = coded[row["row"]]
        read = {
            "series": parser.names["series"][cells["series"]],
            "period": parsed.calendar.label(int(row["period"])),
        }
        if parsed.kind == "forecasts":
            read |= {"model": parser.names["model"][cells["model"]], "horizon": str(row["horizon"])}
            if any(level for _, level in parser.models):
                read["quantile"] = str(parser.models[cells["model"]][1] or "point")
        return read | {"value": f"{row['value']:.15g}", "from": parser.describe(cells)}

    rows, _ = parser.parse(coded, series, models)
    return list(map(as_read, rows[~np.isnan(rows["value"])][:_SHOWN]))
