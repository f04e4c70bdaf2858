"""The report stage: writing the dated report that is reserved, or noting that nothing changed."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..errors import TheilError
from ..queries.doubts import score_doubts, source_doubts
from ..queries.health import health, mismatch_warnings, nothing_scored_warnings
from ..records import DatedReport, Overview
from ..reports.last_check import mark_checked
from ..store import RunContext, alert_log, dated_reports, state

_ALERTS_IN_LOG = 1000


@dataclass(frozen=True)
class ReportResult:
    index: Path | None = None
    warnings: tuple[str, ...] = ()
    error: str = ""
    state_changed: bool = False
    """Whether reports have just begun to fail, or to work again."""


def report(context: RunContext, warnings: Sequence[str], errors: Sequence[str]) -> ReportResult:
    """Write the report that `judge` reserved, or mark the newest as checked."""
    config, index, error = context.config, None, ""
    with context.store.read() as session:
        mine = (*nothing_scored_warnings(config, session), *mismatch_warnings(config, session))
        doubts = (*source_doubts(config, session, context.now), *score_doubts(config, session))
        owed = dated_reports.listed(session, config.timezone, written=False)
        failed_before = state.read(session).report_error
    try:
        index = None if owed else mark_checked(config, context.now, errors)
        if index is None:
            index = _publish(context, owed, [*warnings, *mine], errors)
    except OSError as fault:
        error = f'Cannot write the report: {fault}. Check "reports", its permissions and the disk.'
    except TheilError as fault:
        error = str(fault)
    error = config.redact(error)
    if owed or error != failed_before:
        with context.write() as session:
            state.update(session, report_error=error)
            for dated in () if error else owed:
                dated_reports.mark_written(session, dated.folder)
    return ReportResult(index, (*mine, *doubts), error, bool(error) != bool(failed_before))


def _publish(
    context: RunContext,
    owed: list[DatedReport],
    warnings: Sequence[str],
    errors: Sequence[str],
) -> Path | None:
    """Write the newest dated report. If none is `owed`, its folder was lost or moved."""
    config, now, zone = context.config, context.now, context.config.timezone
    with context.store.read() as session:
        every = dated_reports.listed(session, zone, written=True) + owed
        if not every:
            return None
        dated, before = every[-1], every[-2] if every[1:] else None
        found = health(config, session, before.run if before else 0, now, warnings, errors)
        linked = dated_reports.linked(session, dated.folder)
        log = alert_log.newest(session, zone, _ALERTS_IN_LOG)
    from ..queries.stored_report_data import StoredReportData
    from ..reports import site

    overview = Overview(dated.time, [], [], before.time if before else None, found, dated.run)
    data = StoredReportData(config, overview, now, context.store.read, context.store.disconnect)
    data.wanted_pages = linked
    index = site.publish(config, dated, data, every, log)
    return index if dated.run == context.run else mark_checked(config, now, errors)
