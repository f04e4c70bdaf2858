"""Adding one partition's new versions and tags to the store."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

import numpy as np

from ..calendars import to_micros
from ..metrics.pairs import Integers
from ..records import Counts
from ..records.arrays import Rows, group_ends, group_starts, lookup, pick
from ..records.quantile_tracks import QuantileTracks
from ..records.spans import UNBOUNDED, period_ends, spans_covering, stretches
from ..records.version_rows import CELL, RECORD, RESTATED, TARGET
from ..scoring import scored_versions
from ..sources.cursor import cursor_times
from ..store import (
    RunContext,
    Session,
    kept_changes,
    names,
    periods,
    pulls,
    runs,
    stored_totals,
    versions,
)
from .diff import Diff, classify
from .parsed_rows import ParsedRows
from .restatements import restatements
from .row_parser import RowParser

# Five years in microseconds. A new change with a cursor so long before its period's end has a
# counter, not a time.
_LONGEST_LEAD = 5 * 365 * 86_400 * 10**6
# The year 2000. Before it, small counters would pass for times.
_EARLIEST_TIME = 946_684_800_000_000


@dataclass(frozen=True)
class Appender:
    """Writes one pull's versions and tags to the store, and notes the work that must follow."""

    context: RunContext
    session: Session
    parsed: ParsedRows
    actuals_missed: bool
    """Whether actuals may have come that this run could not pull."""

    def append(self, changes: Diff, incoming: Rows, stored: Rows) -> Counts:
        """Store the added versions and count them. The caller decides about `changes.gone`."""
        added, session = changes.added, self.session
        if not len(added):
            return Counts()
        new, revised = classify(added, stored, TARGET if self.parsed.kind == "actuals" else RECORD)
        counts = Counts(new=int(new.sum()), revised=int(revised.sum()))
        if self.parsed.kind == "forecasts":
            late = int(np.count_nonzero(new & (added["horizon"] < 1)))
            counts += Counts(restated=self._mark_restated(added, incoming, stored), late=late)
            tracks = added[group_starts(added, ("series", "model"))]
            known = versions.models_of(session, np.unique(tracks["series"]))
            versions.add_models(session, tracks[lookup(tracks, known, ("series", "model")) < 0])
        rows = np.concatenate([added, changes.blanked]) if len(changes.blanked) else added
        self.store(rows, added[revised])
        return counts

    def store(self, rows: Rows, revisions: Rows) -> None:
        """Write versions, and mark their series for scoring and their periods for adding up."""
        if len(rows):
            rows["run"] = run = self.context.run
            versions.append(self.session, self.parsed.kind, rows)
            series = rows["series"][group_starts(rows, ("series",))]
            names.mark_for_scoring(self.session, np.unique(series).tolist())
            names.mark_revised(self.session, np.unique(revisions["series"]).tolist(), run)
            known = runs.known_since(self.session, rows)
            periods.note(self.session, self.parsed.calendar, rows["period"], known)
            self.mark_unsummed(rows["period"])
            if self.parsed.kind == "actuals":
                kept_changes.forget(self.session, rows)

    def mark_unsummed(self, changed: Integers) -> None:
        """Have the totals of some periods added up again."""
        if self.context.config.totals:
            self._mark_unsummed(stretches(np.unique(changed).tolist()))

    def _mark_restated(self, added: Rows, incoming: Rows, stored: Rows) -> int:
        """Mark the forecasts that changed after their period had ended and its actual was in."""
        if not len(stored):
            return 0
        now = self.context.now
        ended = period_ends(self.parsed.calendar, added["period"])
        displacing = restatements(added, stored, ended, self.quantiles)
        at = np.flatnonzero((ended <= to_micros(now)) & displacing)
        sources = [each.id for each in pulls.sources(self.session) if each.kind == "actuals"]
        wanted = spans_covering(added[at], ("series",))
        actuals = scored_versions.not_withdrawn(
            versions.read(self.session, "actuals", wanted, sources)
        )
        earlier = actuals[actuals["run"] < self.context.run]
        was_in, is_in = (
            lookup(added[at], each, ("series", "period")) >= 0 for each in (earlier, actuals)
        )
        # Where both came since the last run, a cursor may show that the forecast changed in time.
        times = cursor_times(incoming["order"], in_file=bool(self.parsed.source.file))
        changed = times[lookup(added[at], incoming, RECORD)]
        earliest = np.maximum(ended[at] - _LONGEST_LEAD, _EARLIEST_TIME)
        in_time = (changed > earliest) & (changed + self._lag() < ended[at])
        at = at[was_in | ((is_in | self.actuals_missed) & ~in_time)]
        added["status"][at] = RESTATED
        return len(at)

    @cached_property
    def quantiles(self) -> QuantileTracks | None:
        return QuantileTracks.of(names.model_keys(self.session))

    def _lag(self) -> int:
        """Microseconds by which a cursor with no offset, read as UTC, may seem too early."""
        zone = ZoneInfo(self.parsed.source.timezone or self.context.config.timezone)
        offset = self.context.now.astimezone(zone).utcoffset() or timedelta()
        return max(0, -offset // timedelta(microseconds=1))

    def clashes(self, added: Rows, others: list[int]) -> Rows:
        """The added versions for whose key another source has a different value."""
        if not others or not len(added):
            return added[:0].copy()  # a view would keep every partition in memory
        wanted = spans_covering(added, ("series", "model"))
        theirs = scored_versions.not_withdrawn(
            versions.read(self.session, self.parsed.kind, wanted, others)
        )
        theirs, mine = theirs[group_ends(theirs, RECORD)], added[group_ends(added, RECORD)]
        at = lookup(mine, theirs, (*CELL, "stamp"))
        return mine.compress((at >= 0) & (pick(theirs["value"], at, 0) != mine["value"]))

    def new_tags(self, coded: Rows, incoming: Rows) -> tuple[dict[int, dict[str, str]], list[int]]:
        """The tags that differ from the stored ones, by series id.

        Also gives the ids of the series in which a stored tag gets another value.
        """
        if not self.parsed.source.columns.tags or not len(incoming):
            return {}, []
        config = self.context.config
        found = newest_tags(self.parsed.parser, coded, incoming)
        series = names.series(self.session, config.timezone, found)
        # If actuals and forecasts have the same tag, the actuals' value wins. Otherwise each pull
        # would overwrite the other's value.
        firm = {
            tag
            for each in config.actuals
            for tag in each.columns.tags
            if self.parsed.kind == "forecasts"
        }
        changed, replaces = {}, []
        for key, tags in found.items():
            had = series[key].tags
            merged = had | tags | {tag: had[tag] for tag in firm & had.keys()}
            if merged != had:
                changed[key] = merged
                replaces += [key] * (not had.items() <= merged.items())
        return changed, replaces

    def set_tags(self, tags: dict[int, dict[str, str]], replacing: list[int]) -> None:
        """Store what `new_tags` gave. This may move a series, with its past, to another total."""
        session, config = self.session, self.context.config
        names.keep_past_tags(session, replacing, self.context.now)
        names.set_tags(session, tags)
        if tags and config.totals:
            first = stored_totals.first_period(session, list(tags))
            if first < UNBOUNDED:
                self._mark_unsummed([(first, UNBOUNDED)])
                names.mark_for_scoring(session, names.series(session, config.timezone, totals=True))

    def _mark_unsummed(self, spans: Iterable[tuple[int, int]]) -> None:
        key = names.calendar_id(self.session, self.parsed.calendar)
        stored_totals.mark(self.session, (stored_totals.Unsummed(key, *span) for span in spans))


def newest_tags(parser: RowParser, coded: Rows, incoming: Rows) -> dict[int, dict[str, str]]:
    """By series id, the tags of its newest row."""
    codes = coded["tags"][incoming["row"]]
    distinct, at = np.unique(codes, return_inverse=True)
    tags = [parser.tags(code) for code in distinct.tolist()]
    # Among equally new rows the choice goes by the text, not by the order in which they came.
    rank = np.argsort(sorted(range(len(tags)), key=lambda each: list(tags[each].values())))
    order = np.lexsort((rank[at], incoming["order"], incoming["period"], incoming["series"]))
    newest = order[group_ends(incoming[order], ("series",))]
    chosen = zip(incoming["series"][newest].tolist(), at[newest].tolist(), strict=True)
    return {series: tags[each] for series, each in chosen}
