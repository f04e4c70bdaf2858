"""The pull stage: one source's changes into the store, with its bookmark, in one transaction."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ..calendars import to_micros
from ..config import Config, Source
from ..config.calendar_settings import setting
from ..errors import DataError, TheilError, UnavailableError, UsageError
from ..ingest.fingerprints import mapping_fingerprint, settings_fingerprint
from ..ingest.match_sources import KINDS, about_source, match_sources, sources_of
from ..progress import Progress
from ..records import Bookmark, Counts, SourceKind, StoredSource
from ..records.bookmark import READING_METHOD
from ..sources.reader import Extract, Reader
from ..sources.source_types import open_source
from ..store import RunContext, Session, names, pulls, state
from ..store.runs import CLOCK_SLACK
from . import whole_reads

if TYPE_CHECKING:
    from ..ingest.load import LoadResult
    from ..ingest.parsed_rows import ParsedRows

_NEW_SETTINGS = (
    "its settings changed what its rows mean, so it was read afresh. The earlier rows are kept for "
    "--as-of, and count again if the settings are put back."
)
_NEW_METHOD = (
    "this version corrects the periods or horizons of its rows, so it was read afresh. The earlier "
    "rows are kept for --as-of."
)


@dataclass(frozen=True)
class PullResult:
    counts: Counts
    warnings: tuple[str, ...] = ()


def _is_proven(config: Config, source: Source, old: StoredSource | None) -> bool:
    """Whether the source's last pull had these settings."""
    return bool(
        old and not old.retired and old.bookmark.settings == settings_fingerprint(config, source)
    )


def step_name(kind: SourceKind, source: Source) -> str:
    """The name of a source's pull, in Prefect and among a run's failures."""
    return f"pull {kind}: {source.name}"


def setting_mistakes(config: Config, stored: Sequence[StoredSource]) -> dict[str, UsageError]:
    """Mistakes in new or changed settings that leave no actuals, or no forecasts, to pull.

    They are found before anything is stored, and given by step name. If another source of the same
    kind works, none is given: the wrong source then fails in its own pull.
    """
    found: dict[str, UsageError] = {}
    for kind in KINDS:
        sources, wrong = sources_of(config, kind), {}
        for source, old in zip(sources, match_sources(config, kind, stored), strict=True):
            if _is_proven(config, source, old):
                break
            try:
                with open_source(config, kind, source) as reader:
                    reader.roles()
            except UsageError as error:
                said = config.redact(about_source(kind, source, error))
                wrong[step_name(kind, source)] = UsageError(said)
                continue
            except TheilError:
                pass  # not the settings' fault: the pull will retry it, and report it
            break
        found |= wrong if len(wrong) == len(sources) else {}
    return found


def _lasting_warnings(bookmark: Bookmark) -> tuple[str, ...]:
    return bookmark.warnings + bookmark.lasting


def _told(bookmark: Bookmark) -> tuple[object, ...]:
    """What the report says of a source, besides its counts."""
    return (*_lasting_warnings(bookmark), *bookmark.doubts, *bookmark.future, bookmark.period_form)


def _scoring_facts(bookmark: Bookmark) -> tuple[object, ...]:
    return bookmark.summed_over, bookmark.rows_per_key, bookmark.has_horizons


def pull(
    context: RunContext, kind: SourceKind, index: int, full: bool, actuals_missed: bool
) -> PullResult:
    """Store what changed in one source, and mark its series for scoring. `full` reads it whole."""
    config = context.config
    source = sources_of(config, kind)[index]
    with context.store.read() as session:
        old = match_sources(config, kind, pulls.every_source(session))[index]
    proven = _is_proven(config, source, old)
    try:
        with open_source(config, kind, source) as reader:
            work = _Pull(context, kind, source, reader, old, actuals_missed)
            pulled = work.run(whole=full or not proven)
    except TheilError as error:
        # If the source worked before, or there are others of its kind, this is a failure of the run
        # and not a usage error.
        partial = isinstance(error, UsageError) and (proven or sources_of(config, kind)[1:])
        raise (TheilError if partial else type(error))(about_source(kind, source, error)) from None
    return PullResult(
        pulled.counts, tuple(about_source(kind, source, each) for each in pulled.warnings)
    )


@dataclass(frozen=True)
class _Pull:
    context: RunContext
    kind: SourceKind
    source: Source
    reader: Reader
    old: StoredSource | None
    actuals_missed: bool

    def run(self, *, whole: bool) -> PullResult:
        old, now = self.old, self.context.now
        bookmark = old.bookmark if old else Bookmark()
        whole = whole or self._must_read_whole()
        if not whole and self._regular_read_is_due(bookmark):
            whole = not whole_reads.is_unchanged(self.source, self.reader, bookmark, now)
            if old and not whole:
                old = replace(old, bookmark=replace(bookmark, checked=to_micros(now)))
                with self.context.write() as session:
                    pulls.save_source(session, old)
                return replace(self, old=old).run(whole=False)
        extract = self.reader.extract(None if whole else bookmark, now)
        if extract is None:
            if old and old.name != self.source.name:
                with self.context.write() as session:
                    pulls.save_source(session, replace(old, name=self.source.name))
            return PullResult(Counts(rejected=bookmark.rejected), _lasting_warnings(bookmark))
        result = self._load(extract)
        if result is None and (everything := self.reader.extract(None, now)):
            result = self._load(everything)
        assert result
        return result

    def _regular_read_is_due(self, bookmark: Bookmark) -> bool:
        last = max(bookmark.whole_read, bookmark.checked)
        due = whole_reads.is_due(self.source, last, self.context.now)
        return due and not self.reader.sees_every_change

    def _must_read_whole(self) -> bool:
        source, old, now = self.source, self.old, to_micros(self.context.now)
        if old is None or (old.bookmark.revisit and old.bookmark.revisit <= now):
            return True
        last = max(old.bookmark.whole_read, old.bookmark.checked)
        if old.bookmark.method < READING_METHOD or last > now + CLOCK_SLACK:
            return True
        if self.reader.sees_every_change:
            return False
        # A role can find a column of its own name that was not there before.
        return old.mapping != mapping_fingerprint(self.context.config, source, self.reader.roles())

    def _load(self, extract: Extract) -> PullResult | None:
        """None, with nothing stored, if these rows cannot be understood without the others."""
        from ..ingest.parsed_rows import ParsedRows
        from ..ingest.spool import Spool

        context, source = self.context, self.source
        before = self.old.bookmark if self.old else Bookmark()
        summed, fetched = whole_reads.sum_to_fetch(source, self.reader, before, extract), 0
        with Spool(source) as spool, closing(extract.batches):
            progress = Progress(f'Reading {self.kind} "{source.name}"')
            for batch in extract.batches:
                progress.advance(spool.add(batch))
                fetched += max(map(len, batch.cells.values()), default=0)
            row_sum = whole_reads.next_row_sum(before, extract, summed, fetched)
            if extract.whole:
                spool.filter.require_some(spool.rows)
            elif extract.rewritten and spool.filter.left_out:
                return None  # a row that was stored may no longer match `where`
            # A whole read infers the formats again: the source may have been saved in another
            # format.
            known = {} if extract.whole else before.formats
            parsed = ParsedRows(spool, self.kind, source, context.config, known, context.now)
            # Only all the rows show which 02:00 came first.
            if parsed.parser.doubled_hours and not extract.whole:
                return None
            with context.write() as session:
                return self._store(session, parsed, extract, row_sum)

    def _store(
        self, session: Session, parsed: "ParsedRows", extract: Extract, row_sum: tuple[int, ...]
    ) -> PullResult | None:
        from ..ingest.append import Appender
        from ..ingest.load import Loader
        from ..ingest.row_doubts import explained, row_doubts

        context, source, old = self.context, self.source, self.old
        index = sources_of(context.config, self.kind).index(source)
        if old != match_sources(context.config, self.kind, pulls.every_source(session))[index]:
            raise UnavailableError("another worker pulled it at the same time.")
        mapping = mapping_fingerprint(context.config, source, self.reader.roles())
        before = old.bookmark if old else Bookmark()
        upgraded = old is not None and before.method < READING_METHOD
        edited = old is not None and before.settings != settings_fingerprint(context.config, source)
        # Whether "year_ends" moves a month depends on its label, so no fingerprint can tell.
        relabelled = (
            edited and parsed.calendar.year_is_known and parsed.calendar.kind.per_year == 12
        )
        if (
            old
            and old.mapping == mapping
            and (relabelled or (upgraded and self._reads_anew(parsed)))
        ):
            # Treat it as a source that has moved: its rows are compared with the stored ones, and
            # may replace them.
            old = replace(old, mapping=old.mapping.partition(":")[0] + ":")
        appender = Appender(context, session, parsed, self.actuals_missed)
        try:
            loaded = Loader(appender, extract).into(old, mapping)
        except DataError as error:
            raise explained(error, row_doubts(context.config, parsed, self.reader)) from None
        if loaded.needs_whole_read:
            session.rollback()
            return None
        bookmark = replace(self._bookmark(before, parsed, extract, loaded), row_sum=row_sum)
        pulls.save_source(
            session, StoredSource(loaded.source, self.kind, source.name, mapping, bookmark)
        )
        warnings = (
            *_lasting_warnings(bookmark),
            *loaded.warnings,
            *[_NEW_METHOD if upgraded and not edited else _NEW_SETTINGS] * loaded.afresh,
            *(extract.notes if loaded.changed else ()),
        )
        if loaded.changed or _told(bookmark) != _told(before):
            pulls.record(session, context.run, loaded.source, loaded.counts, warnings)
            state.update(session, changed=True)
        if (
            edited
            or (source.absent == "zero" and bookmark.reached != before.reached)
            or _scoring_facts(bookmark) != _scoring_facts(before)
        ):
            names.mark_for_scoring(session)
        differs = loaded.afresh or loaded.counts.revised or loaded.counts.withdrawn
        reread = edited or (upgraded and (loaded.afresh or source.aggregate))
        if (reread and differs) or (edited and bookmark.absent != before.absent):
            state.update(session, corrected=True)
        return PullResult(loaded.counts, warnings)

    def _reads_anew(self, parsed: "ParsedRows") -> bool:
        """Whether the first release may have put this source's rows in other periods."""
        fiscal = setting(self.context.config, self.source, "year_ends") != 12
        cells = parsed.parser.cells("period")[:1] + parsed.parser.cells("stamp")[:1]
        zoned = not self.source.file and any(getattr(cell, "tzinfo", None) for cell in cells)
        return bool(parsed.weeks or "cutoff" in parsed.spool.columns or fiscal or zoned)

    def _bookmark(
        self, before: Bookmark, parsed: "ParsedRows", extract: Extract, loaded: "LoadResult"
    ) -> Bookmark:
        from ..ingest.findings import with_findings

        config, marks, whole = self.context.config, extract.marks, extract.whole
        if parsed.rejects.cursors:
            marks = self.reader.watch(marks, *parsed.rejects.cursors)
        # Rows that the source has dropped, and the store keeps, were reached all the same.
        if loaded.afresh or (whole and not loaded.shrunk and self.source.deletions != "keep"):
            before = replace(before, reached=())
        found, _ = with_findings(before, config, parsed, self.reader, whole=whole)
        return replace(
            found,
            settings=settings_fingerprint(config, self.source),
            marks=marks,
            newest=parsed.spool.newest if whole else max(parsed.spool.newest, before.newest or 0),
            formats=parsed.parser.formats,
            whole_read=to_micros(self.context.now) if whole else before.whole_read,
            checked=0 if whole else before.checked,
            rejected=loaded.counts.rejected,
            rows=parsed.spool.rows if whole and not loaded.shrunk else before.rows,
            revisit=parsed.totals.revisit if parsed.totals else None,
            warnings=tuple(extract.warnings),
            lasting=tuple(loaded.lasting) or (() if whole else before.lasting),
            method=READING_METHOD,
        )
