"""The thin stage: fewer old verdicts and message bodies, as [retention] asks."""

from itertools import groupby

from ..store import RunContext, outbox, runs, state, window_scores


def thin(context: RunContext) -> None:
    """Each day or month is thinned once, in a transaction of its own."""
    config, now, retention = context.config, context.now, context.config.retention
    assert retention
    with context.store.read() as session:
        done = state.read(session)
        after = done.thinned_months if retention.monthly_after else done.thinned_days
        started = runs.started_after(session, after)
        bodies = retention.message_bodies and outbox.with_old_bodies(
            session, now - retention.message_bodies
        )
    spans = {x: retention.span_of(time.astimezone(config.zone), now) for x, time in started.items()}
    for span, alike in groupby(spans, spans.get):
        ids = list(alike)
        field = "thinned_months" if span and len(span) == len("2025-03") else "thinned_days"
        if span and ids[-1] > getattr(done, field):
            with context.write() as session:
                window_scores.thin_verdicts(session, ids[0], ids[-1])
                state.update(session, **{field: ids[-1]})
    if bodies:
        with context.write() as session:
            outbox.drop_bodies(session, bodies)
