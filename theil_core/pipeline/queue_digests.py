"""Filling each recipient's digest, and putting it in the outbox."""

import hashlib
from collections.abc import Mapping

from ..notify.compose import compose
from ..queries.doubts import source_doubts
from ..records import DatedReport
from ..records.alert import Alert, Change, Digest, Scorecard
from ..reports.locations import INDEX, dated_report_page, link
from ..store import RunContext, Session, outbox, pulls, state, window_scores
from .digest_entries import DigestEntries


def queue_digests(
    context: RunContext,
    session: Session,
    alerts: Mapping[int, Alert],
    news: Mapping[str, Mapping[int, Change]],
    report: DatedReport | None,
    before: Mapping[int, Alert],
    scorecard: Scorecard | None = None,
) -> set[int]:
    """Queue a digest for each recipient in `news`. Gives the ids of the series that they link to.

    `before` holds the alerts as they were last told.
    """
    config = context.config
    filled = DigestEntries(context, session, alerts, before, report)
    entries = filled.for_each(news)
    doubts = tuple(map(config.redact, source_doubts(config, session, context.now)))
    rejected = pulls.rejected_count(session)
    series, _ = window_scores.breach_counts(session)
    for recipient, told in news.items():
        others = (each for key, each in alerts.items() if key not in told and each.state == "open")
        unique = f"{state.read(session).store} {outbox.last_id(session)} {context.now} {recipient}"
        digest = Digest(
            recipient=recipient,
            key=hashlib.sha256(unique.encode()).hexdigest()[:32],
            run=context.run,
            time=context.now,
            entries=tuple(entries[recipient]),
            still_open=0 if scorecard else sum(recipient in each.recipients for each in others),
            rejected=rejected,
            doubts=doubts if scorecard or any(alerts[key].series for key in told) else (),
            report_link=link(config, dated_report_page(report.folder) if report else INDEX),
            scorecard=scorecard,
            series=series,
        )
        bad_news = [key for key, change in told.items() if change in ("opened", "worse")]
        outbox.add(session, context.run, compose(config, digest), bad_news)
    return filled.paged
