"""Loading a spooled pull into the store, one partition of series at a time."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ..metrics.pairs import Integers
from ..parsing.key_names import first_spellings, look_alikes
from ..progress import Progress
from ..records import Bookmark, Counts, StoredSource
from ..records.arrays import Rows, lookup, sorted_by
from ..records.spans import UNBOUNDED, spans, spans_covering
from ..records.version_rows import CELL, INCOMPLETE, RECORD, TALLY, VERSION
from ..scoring.quantile_rows import spans_of_levels
from ..sources.reader import Extract
from ..store import kept_changes, names, pulls, state, tallies, versions
from ..text import counted
from .append import Appender
from .crossings import Crossings
from .diff import diff_rows, keep_doubled_hours
from .parsed_rows import Partition
from .row_parser import INCOMING

_HABIT_PERIODS = 24
"""The stored periods that show how many dates a series usually has in one."""


@dataclass
class LoadResult:
    """What loading one pull did, and what to tell the user."""

    source: int
    counts: Counts
    changed: bool = False
    warnings: list[str] = field(default_factory=list)
    lasting: list[str] = field(default_factory=list)
    """Warnings that stand until the next whole read."""
    shrunk: bool = False
    """The source lost over half of its rows, so nothing was withdrawn."""
    afresh: bool = False
    """It took the place of a source whose rows meant something else."""
    needs_whole_read: bool = False
    """The changed rows cannot be stored without the other rows. Roll the transaction back."""


class Loader:
    """Compares a pull with the store, and adds the differences. It first stores any new names."""

    def __init__(self, appender: Appender, extract: Extract) -> None:
        self._appender, self._extract, self._parsed = appender, extract, appender.parsed
        self._context, self._session = appender.context, appender.session
        parser, session, calendar = self._parsed.parser, self._session, self._parsed.calendar
        if self._context.config.match_names == "loose":
            known = names.series_ids(session, calendar, [])
            oldest_first = sorted(known, key=known.__getitem__)
            parser.names["series"] = first_spellings(parser.names["series"], oldest_first)
        self._ids = names.series_ids(session, calendar, parser.usable_names("series"))
        forecasts = self._parsed.kind == "forecasts"
        models = names.model_ids(session, parser.usable_models()) if forecasts else {}
        self._quantiles = appender.quantiles if forecasts else None
        self._crossings = Crossings(self._quantiles)
        self._series = np.array([self._ids.get(name, -1) for name in parser.names["series"]], "i8")
        self._models = np.array([models.get(each, 0) for each in parser.models], "i8")

    def into(self, old: StoredSource | None, mapping: str) -> LoadResult:
        """Store the rows under the `old` source, or under a new one if their meaning changed.

        `mapping` is the present `mapping_fingerprint`. An old source that is replaced is retired.
        """
        session, now = self._session, self._context.now
        if old and (old.mapping == mapping or self._continues(old, mapping)):
            if old.retired:
                pulls.revive(session, old.id, now)
            loaded = self._load(old.id, old.bookmark, remapped=old.mapping != mapping)
            loaded.changed |= old.retired
            return loaded
        if old and not old.retired:
            pulls.retire(session, old.id, now)
        loaded = self._load(
            pulls.add_source(session, self._parsed.kind, now if old else None), None
        )
        if old:
            loaded.changed = loaded.afresh = True
        return loaded

    def _continues(self, old: StoredSource, mapping: str) -> bool:
        """Whether new settings still give the stored rows, as after a column was renamed."""
        same = differ = had = 0
        for part, _, stored in self._partitions(old.id, stored=True):
            # A row with a newer cursor may be a real revision, so it is not compared.
            known = part.rows[part.rows["order"] <= (old.bookmark.newest or 0)]
            changes = diff_rows(known, stored, self._parsed.calendar, whole=True, newest=None)
            revised = int(np.count_nonzero(changes.added["version"] > 1))
            differ, had = differ + revised, had + changes.had
            same += changes.had - len(changes.gone) - revised
        # If only the place changed, some values may be revised. Otherwise all must be equal.
        moved_only = old.mapping.partition(":")[0] == mapping.partition(":")[0]
        enough = same > 0 if self._parsed.source.deletions == "keep" else 2 * same >= had > 0
        return enough and differ <= (same if moved_only else 0)

    def _load(self, key: int, before: Bookmark | None, *, remapped: bool = False) -> LoadResult:
        parsed, whole, appender = self._parsed, self._extract.whole, self._appender
        source, loaded = parsed.source, LoadResult(key, Counts())
        guarded = whole and source.deletions == "guard" and not remapped
        # Totals shrink when their rows vanish, so here it is the rows that are counted.
        thinned = guarded and bool(
            source.aggregate and before and 2 * parsed.spool.rows < before.rows
        )
        others = [
            each.id
            for each in pulls.sources(self._session)
            if each.kind == parsed.kind and each.id != key
        ]
        gone, clashes, had, has = [np.zeros(0, VERSION)], [np.zeros(0, VERSION)], 0, 0
        progress = Progress(f'Storing {parsed.kind} "{source.name}"', parsed.spool.rows)
        incomplete = [np.zeros(0, TALLY)]
        for part, series, stored in self._partitions(key, stored=before is not None):
            coded, incoming = part.coded, part.rows
            newest = before.newest if before and not remapped else None
            changes = diff_rows(incoming, stored, parsed.calendar, whole=whole, newest=newest)
            if not whole and parsed.kind == "actuals":
                parsed.note_revisions(part, stored)
            if thinned:
                changes = replace(changes, added=changes.added[changes.added["version"] == 1])
            tags, retagged = appender.new_tags(coded, incoming)
            if not whole and (retagged or self._may_be_finer(changes.added, incoming)):
                return replace(loaded, needs_whole_read=True)
            appender.set_tags(tags, retagged)
            loaded.changed |= bool(tags) | (not thinned and self._keep_tallies(key, part, series))
            incomplete.append(part.tallies[part.tallies["fault"] == INCOMPLETE])
            loaded.counts += appender.append(changes, incoming, stored)
            clashes.append(appender.clashes(changes.added, others))
            self._crossings.add(incoming, changes.added)
            gone.append(changes.gone)
            had, has = had + changes.had, has + changes.has
            progress.advance(len(coded))
        parsed.rejects.require_some(has, whole=whole)
        loaded.counts += parsed.counts
        if whole or loaded.counts.new:
            self._note_twins()

        withdrawals = np.concatenate(gone)
        if thinned or (guarded and 2 * has < had and len(withdrawals)):
            has, had = (parsed.spool.rows, before.rows) if thinned and before else (has, had)
            loaded.shrunk = True
            loaded.lasting.append(
                f"it returned {counted(has, 'row')} where it had {had:,}, so nothing was "
                'withdrawn. If that is meant, set deletions = "withdraw" (or "keep").'
            )
        else:
            if source.deletions == "keep":  # withdraw only the totals that are incomplete
                withdrawals = withdrawals[
                    lookup(withdrawals, np.concatenate(incomplete), CELL) >= 0
                ]
            appender.store(withdrawals, withdrawals)
            loaded.counts += Counts(withdrawn=len(withdrawals))
        if whole and not has and not had:
            loaded.warnings.append("it has no value for a whole period yet.")
        loaded.lasting += self._about_clashes(np.concatenate(clashes))
        loaded.changed |= bool(loaded.counts.new + loaded.counts.revised + loaded.counts.withdrawn)
        self._keep_rejected(loaded, before.rejected if before else 0)
        loaded.warnings += self._remarks(loaded)
        return loaded

    def _may_be_finer(self, added: Rows, incoming: Rows) -> bool:
        """Whether a revision may really be a finer row, such as a new day in a monthly source."""
        revised = added[added["version"] > 1]
        if self._parsed.source.aggregate or not len(revised):
            return False
        return self._parsed.inside_period(incoming[lookup(revised, incoming, RECORD)])

    def _partitions(
        self, source: int, *, stored: bool
    ) -> Iterator[tuple[Partition, Integers, Rows]]:
        """Each partition, its series, and the stored versions to compare with its rows."""
        parsed, extract, session = self._parsed, self._extract, self._session
        size, floor = self._context.config.execution.partition_size, extract.floor

        def earlier(series: Integers) -> Rows:
            if floor is None:
                return np.zeros(0, TALLY)
            since, actuals = floor - _HABIT_PERIODS, parsed.kind == "actuals"
            found = tallies.read(session, series, [source], since, actuals=actuals)
            return found[found["period"] < floor]

        for part in parsed.partitions(self._series, self._models, size, floor, earlier):
            part.rows["source"] = part.tallies["source"] = source
            codes = np.flatnonzero(np.bincount(part.coded["series"]))
            series, found = np.unique(self._series[codes]), np.zeros(0, VERSION)
            if stored:
                wanted = self._all_of(series) if extract.whole else self._around(part.rows, series)
                found = versions.read(session, parsed.kind, wanted, [source])
                if parsed.parser.doubled_hours:
                    keep_doubled_hours(part.rows, found)
            yield part, series, found
        if extract.whole and stored:
            unseen = np.setdiff1d(list(self._ids.values()), self._series)
            nothing = Partition(np.zeros(0), np.zeros(0, INCOMING), np.zeros(0, TALLY))
            for series in (unseen[start : start + size] for start in range(0, len(unseen), size)):
                yield (
                    nothing,
                    series,
                    versions.read(session, parsed.kind, self._all_of(series), [source]),
                )

    def _keep_tallies(self, source: int, part: Partition, series: Integers) -> bool:
        """Store a partition's tallies. Gives whether any period's fault has changed."""
        session, actuals = self._session, self._parsed.kind == "actuals"
        complete = self._extract.whole and self._parsed.source.deletions != "keep"
        since = -UNBOUNDED if complete else int(part.rows["period"].min(initial=UNBOUNDED))
        old = sorted_by(tallies.read(session, series, [source], since, actuals=actuals), CELL)
        kept = old[:0] if complete or not len(old) else old[lookup(old, part.rows, CELL) < 0]
        new = sorted_by(np.concatenate([kept, part.tallies]), CELL)
        if np.array_equal(old, new):
            return False
        tallies.replace(session, series, source, since, new, actuals=actuals)
        faults = np.setxor1d(old[old["fault"] > 0], new[new["fault"] > 0])
        names.mark_for_scoring(session, np.unique(faults["series"]).tolist())
        kept_changes.forget(session, faults)
        self._appender.mark_unsummed(faults["period"])  # a faulty period is not summed as zero
        return bool(len(faults))

    def _note_twins(self) -> None:
        """Store the groups of series whose names look alike. Other calendars keep their groups."""
        ours, noted = set(self._ids.values()), json.loads(state.read(self._session).twins or "[]")
        twins = [group for group in noted if group[0] not in ours]
        twins += [sorted(map(self._ids.__getitem__, group)) for group in look_alikes(self._ids)]
        state.update(self._session, twins=json.dumps(sorted(twins)) if twins else "")

    def _all_of(self, series: Integers) -> Rows:
        if self._parsed.kind == "actuals":
            return spans(series)
        return versions.models_of(self._session, series)

    def _around(self, rows: Rows, series: Integers) -> Rows:
        """The spans that some rows touch. A quantile touches the other levels of its forecast."""
        if not self._quantiles:
            return spans_covering(rows, ("series", "model"))
        owned = rows.copy()
        owned["model"] = self._quantiles.model[rows["model"]]
        wanted = spans_covering(sorted_by(owned, CELL), ("series", "model"))
        return spans_of_levels(wanted, self._all_of(series), self._quantiles)

    def _keep_rejected(self, loaded: LoadResult, counted_before: int) -> None:
        earlier = pulls.rejected_from(self._session, loaded.source)
        kept, total = self._parsed.rejects.after(earlier, counted_before, self._extract)
        if kept != earlier:
            pulls.replace_rejected(self._session, loaded.source, self._context.run, kept)
        loaded.counts = replace(loaded.counts, rejected=total)
        loaded.changed |= sorted(kept) != sorted(earlier)

    def _series_name(self, key: int) -> str:
        return next(name for name, each in self._ids.items() if each == key)

    def _about_clashes(self, clashes: Rows) -> Iterator[str]:
        if len(clashes):
            key, period = clashes[["series", "period"]][0].tolist()
            name = self._series_name(key)
            cure = 'give each source its own "model_name"'
            if self._parsed.kind == "actuals":
                cure = 'give each source its own "series_name", or map "released"'
                if self._parsed.source.series_name and self._parsed.source.columns.series:
                    cure = 'give each a project of its own: columns.series overrides "series_name"'
            yield (
                f"another source has different values for {counted(len(clashes), 'row')}, such as "
                f'"{name}" in {self._parsed.calendar.label(period)}, and only the last pulled is '
                f"scored. If they are different things, {cure}."
            )

    def _remarks(self, loaded: LoadResult) -> Iterator[str]:
        counts, totals = loaded.counts, self._parsed.totals
        if found := self._crossings.first:
            name = self._series_name(found[0])
            yield (
                f"the quantiles of {counted(self._crossings.count, 'forecast')} cross, such as "
                f'"{name}" in {self._parsed.calendar.label(found[1])}: a higher level has a lower '
                "value. They are scored as given. Check that each level has the right column."
            )
        if counts.late:
            yield f"{counted(counts.late, 'forecast')} made after the fact: kept, and never scored."
        if counts.restated:
            scored = "new" if self._parsed.source.restatements == "score" else "earlier"
            restated = counted(counts.restated, "forecast")
            yield f"{restated} restated after the actual was in. The {scored} value is scored."
        if totals and totals.partial and loaded.changed:
            partial = counted(totals.partial, "total")
            yield f"{partial} left out, whose rows cover only a part of the period."
