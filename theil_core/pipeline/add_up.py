"""The stage that adds series up into totals, in the periods in which rows have changed."""

import json

import numpy as np

from ..queries.series_reader import SeriesReader
from ..queries.stale_sums import exclusions_now
from ..queries.totals_reader import TotalsReader
from ..scoring.totals.totals_doubts import totals_doubts, unknown_step
from ..store import RunContext, Session, names, state, stored_totals
from ..store.stored_totals import Unsummed


def plan_sums(context: RunContext, session: Session) -> list[Unsummed]:
    """Store new totals, mark those that must be scored again, and give the spans to add up."""
    config, noted = context.config, state.read(session)
    totals = TotalsReader(SeriesReader(config, session, context.now))
    marks, stored = (
        stored_totals.unsummed(session),
        names.series(session, config.timezone, totals=True),
    )
    reached = json.dumps(totals.reached) if config.totals else ""
    now = (totals.settings, reached, exclusions_now(totals.reader))
    everything = now != (noted.totals, noted.reached, noted.exclusions)
    if not (marks or everything):
        return []
    if totals.settings != noted.totals:
        stored_totals.clear(session)

    changed = np.array(names.due(session, context.now, totals=False), np.int64)
    spans: list[Unsummed] = []
    doubts: list[str] = []
    for calendar, hierarchy in totals.hierarchies.items():
        assert config.totals
        names.add_totals(
            session, calendar, [each for each in hierarchy.totals if each.id not in stored]
        )
        key = totals.calendar_ids[calendar]
        for low, high in totals.stale(calendar):
            cut = totals.spans(calendar, low, high, len(hierarchy.parts))
            spans += (Unsummed(key, *span) for span in cut)
        names.mark_for_scoring(
            session, set(hierarchy.totals_with(changed).tolist()) & stored.keys()
        )
        doubts += totals_doubts(config.totals, hierarchy)
    every = names.series(session, config.timezone, totals=True)
    names.mark_for_scoring(session, every.keys() if everything else every.keys() - stored.keys())
    if config.totals and (
        wrong := unknown_step(config.totals.steps, totals.reader.models.values())
    ):
        doubts.append(f"in [totals], {wrong}")
    stored_totals.unmark(session)
    stored_totals.mark(session, spans)
    state.update(
        session,
        totals=totals.settings,
        reached=reached,
        exclusions=now[2],
        totals_doubts="\n".join(doubts),
    )
    return spans


def add_up(context: RunContext, calendar_id: int, low: int, high: int) -> None:
    """Add every total of a calendar up again in one span of periods."""
    config = context.config
    with context.store.read() as session:
        totals = TotalsReader(SeriesReader(config, session, context.now))
        calendar = names.calendars(session, config.timezone)[calendar_id]
        hierarchy = totals.hierarchies[calendar]
        sums = totals.add_up(calendar, hierarchy, hierarchy.total_ids, (low, high))
    span = Unsummed(calendar_id, low, high)
    with context.write(alone=False) as session:
        stored_totals.replace(session, span, *sums)
        stored_totals.unmark(session, span)


def add_up_the_rest(context: RunContext) -> None:
    """Add up the spans that are still out of date, because no separate step did them."""
    with context.store.read() as session:
        spans = stored_totals.unsummed(session)
    for span in spans:
        add_up(context, *span)
