"""The score stage: new scores for the series that a pull, a rule or the clock has touched."""

from dataclasses import dataclass

from ..ingest.fingerprints import scoring_fingerprint
from ..ingest.match_sources import KINDS, match_sources, restatement_sources
from ..progress import Progress
from ..store import RunContext, exclusions, kept_changes, names, pulls, state, window_scores


@dataclass(frozen=True)
class ScorePlan:
    partitions: tuple[tuple[int, int, bool], ...] = ()
    """The lowest and highest series id of each that has work, and whether it is one of totals."""
    sums: tuple[tuple[int, int, int], ...] = ()
    """The calendar, and the first and last period, of each span whose totals are added up first."""
    warnings: tuple[str, ...] = ()

    @property
    def adding(self) -> dict[str, tuple[int, ...]]:
        """The arguments of `add_up`, by the name of each step."""
        return {f"sum {i + 1} of {len(self.sums)}": span for i, span in enumerate(self.sums)}

    @property
    def work(self) -> dict[str, tuple[int, ...]]:
        """The arguments of `score`, by the name of each step."""
        total = len(self.partitions)
        return {
            f"score {i + 1} of {total}": (*ids, i, total) for i, ids in enumerate(self.partitions)
        }


def plan(context: RunContext) -> ScorePlan:
    """Retire sources that are no longer configured, and cut the series to score into partitions."""
    config, warnings = context.config, []
    with context.write() as session:
        stored = pulls.sources(session)
        every = pulls.every_source(session)
        kept = {old.id for kind in KINDS for old in match_sources(config, kind, every) if old}
        for source in stored:
            if source.id not in kept:
                pulls.retire(session, source.id, context.now)
                warnings.append(
                    f'{source.kind} "{source.name}" is no longer configured as it was, so its rows '
                    "are not scored. They count again if its settings are put back."
                )
        settings = scoring_fingerprint(config, restatement_sources(config, stored))
        if settings != state.read(session).scoring:
            names.keep_tags(session, config.tags)
            names.mark_for_scoring(session)
            state.update(session, scoring=settings)
        exclusions.mark_series(session, config.timezone)
        sums = []
        if config.totals or state.read(session).totals:
            from .add_up import plan_sums

            sums = plan_sums(context, session)
        # Totals first, since explaining them takes longest.
        due = {kind: names.due(session, context.now, totals=kind) for kind in (True, False)}
        if any(due.values()):
            state.update(session, changed=True)
    size = config.execution.partition_size
    # One span is added up by the one step that scores the totals, while others score the series.
    sums = [] if len(sums) == 1 and 0 < len(due[True]) <= size else sums
    partitions = (
        (ids[at], ids[at : at + size][-1], totals)
        for totals, ids in due.items()
        for at in range(0, len(ids), size)
    )
    return ScorePlan(partitions=tuple(partitions), sums=tuple(sums), warnings=tuple(warnings))


def score(context: RunContext, low: int, high: int, totals: bool, before: int, total: int) -> int:
    """Score one partition, and give its number of single series. The last two are for progress."""
    from ..queries.snapshot import Snapshot

    config, now = context.config, context.now
    if totals:
        from .add_up import add_up_the_rest

        add_up_the_rest(context)
    # Nothing else changes a series during this stage, so the store is held only for the writing.
    with context.store.read() as session:
        ids = names.due(session, now, low, high, totals=totals)
        series = names.series(session, config.timezone, ids)
        snapshot = Snapshot(config, session, now)
        scored = list(snapshot.scored(series, now))
    with context.write(alone=False) as session:
        for each in scored:
            window_scores.replace(session, context.run, list(each.due), each.scores, each.gaps)
            names.set_due(session, each.due)
            if each.earlier_changes is not None and snapshot.scale_terms:
                kept_changes.replace(session, each.earlier_changes, snapshot.scale_terms)
    Progress("Scoring partitions", total).advance(before + 1)
    return 0 if totals else len(series)
