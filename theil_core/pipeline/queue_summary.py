"""The weekly or monthly scorecard, which goes out even when there is no news."""

import json
from collections.abc import Sequence
from contextlib import nullcontext
from datetime import datetime

from ..alerts.routing import is_silenced
from ..calendars import Calendar
from ..levels import SERIES, TOTAL, level_text
from ..notify.delivery import Delivery
from ..queries.stored_report_data import StoredReportData
from ..records import Alert, Overview
from ..records.alert import RECOVERIES, Change, Scorecard
from ..records.overview import Health
from ..reports.levels_summary import LevelsSummary
from ..reports.project_summary import ProjectSummary, whole_survey
from ..reports.summary import Summary
from ..reports.survey import Survey
from ..store import RunContext, Session, alert_log, state
from ..text import counted, percent
from .queue_digests import queue_digests

_MODELS = 5


def queue_summary(context: RunContext, session: Session) -> None:
    """In the first run of each week or month, queue one for each of the project's addresses."""
    config, now, zone = context.config, context.now, context.config.timezone
    every = config.email.summary or "weekly"
    period = f"{every} {Calendar(every, zone, config.week_starts).of_time(now)}"
    last = json.loads(state.read(session).summary or "{}")
    if last.get("period") == period:
        return
    since = datetime.fromisoformat(last["time"]).astimezone(config.zone) if last else None
    alerts = alert_log.every(session, zone, since)
    overview = Overview(now, [], [], since, Health())
    data = StoredReportData(config, overview, now, lambda: nullcontext(session))
    found = ProjectSummary.of(config, data, whole_survey(data, data.each_part(Survey.of)), ())
    summary, levels = found.summary, found.levels
    failing = any(alert.state == "open" for alert in data.overview.alerts)
    verdict = "runs are failing" if failing else _verdict(summary, levels)
    figures = (_of_totals(levels) if levels else {}) | _figures(summary)
    card = Scorecard(
        headline=f"{every.capitalize()} summary: {verdict}",
        rows=tuple(
            (name, text, last.get("figures", {}).get(name, "")) for name, text in figures.items()
        ),
        notes=(_since(alerts, since),) if since else (),
    )
    silences, delivery = alert_log.silences(session, now), Delivery(config)
    standing = {
        each.id: each for each in alerts if each.state == "open" and not is_silenced(each, silences)
    }
    told: dict[int, Change] = dict.fromkeys(standing, "reminder")
    addresses = (each for each in delivery.recipients().of(()) if delivery.channel(each).is_email)
    queue_digests(context, session, standing, dict.fromkeys(addresses, told), None, standing, card)
    state.update(
        session, summary=json.dumps({"period": period, "time": now.isoformat(), "figures": figures})
    )


def _verdict(summary: Summary, levels: LevelsSummary | None) -> str:
    """The summary's headline. As on the overview, it never says all is well if data is missing."""
    if not summary.judged:
        return "no series could be judged"
    if levels and (level := levels.first_breach):
        return level.breach_text
    if summary.in_breach:
        singles = f"{summary.in_breach:,} of {counted(summary.judged, 'series')} in breach"
        return f"no total, but {singles}" if levels and levels.judged else singles
    if summary.lacking or summary.series > 2 * summary.judged:
        return "no breach found, but data is missing"
    return f"no breach in {counted(summary.judged, 'series')}"


def _of_totals(levels: LevelsSummary) -> dict[str, str]:
    figures = {}
    for whole in levels.wholes[:1]:
        score = whole.verdicts[0].headline
        assert score.breakdown
        model = f" ({score.model[:60]})" * bool(whole.verdicts[1:])
        model = " of growth" * score.limit.growth + model
        figures[f"The total's coefficient{model}"] = percent(score.theil)
        figures[f"The total's bias{model}"] = percent(score.breakdown.bias)
    return figures | {
        f"{level_text(each.name)}: in breach": f"{each.breaches:,} of {each.judged:,}"
        for each in levels.levels
        if each.name not in (TOTAL, SERIES)
    }


def _figures(summary: Summary) -> dict[str, str]:
    figures = {
        "Series judged": f"{summary.judged:,}",
        "In breach": f"{summary.in_breach:,}",
        "With missing data": f"{summary.lacking:,}",
        "Forecasts about to breach": f"{summary.at_risk:,}",
        "Open alerts": f"{summary.open.count:,}",
        "Median of Theil's coefficient": percent(summary.pairs.median),
    }
    models = summary.models[:_MODELS] if summary.models[1:] else ()
    return figures | {f"Median for {each.name[:60]}": percent(each.median) for each in models}


def _since(alerts: Sequence[Alert], since: datetime) -> str:
    opened = sum(alert.opened is not None and alert.opened > since for alert in alerts)
    ended = [alert.reason in RECOVERIES for alert in alerts if alert.resolved]
    closed = f", and {ended.count(False):,} closed for other reasons" * (not all(ended))
    return (
        f"Since the summary of {since:%Y-%m-%d}: {counted(opened, 'alert')} opened, "
        f"{sum(ended):,} recovered{closed}."
    )
