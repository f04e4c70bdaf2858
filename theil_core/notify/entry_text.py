"""One event of a digest in words."""

import math
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass
from datetime import tzinfo

from ..alert_kinds import CHANGE, NO_FORECAST, OVERDUE, RUN_FAILED, Topic
from ..config.sections import DEFAULT_MODEL
from ..records.alert import CLOSE_REASONS, Alert, DigestEntry
from ..text import counted, listed, number, one_line, percent
from .events import CLOSED, CORRECTED, EXAMPLES, REVISED, Event, topic_of

CHART_WIDTH, CHART_HEIGHT = 400, 150
ACTUAL_COLOUR = "#111827"
MODEL_COLOURS = ("#2563c9", "#d9730d", "#8a4fbf")
SHADE_COLOUR = "#fbdcd7"
INTERVAL_COLOUR = "#bcd2f5"

_NAME_CHARACTERS, DETAIL_CHARACTERS = 120, 700
"""Characters kept of a name, and of a diagnosis."""
_OTHER_MODELS = 5
_UNJUDGED = (CORRECTED, CLOSED)


@dataclass(frozen=True)
class AlsoLine:
    """Another model of an entry's series, or one example of its many series."""

    name: str
    figure: str
    about: str
    detail: str = ""
    link: str | None = None
    prefix: str = ""

    def __str__(self) -> str:
        head = ": ".join(filter(None, (self.prefix + self.name, self.figure)))
        return f"{head} ({self.about}). {self.detail}".strip()


@dataclass(frozen=True)
class ChartText:
    """What goes with an entry's picture."""

    content_id: str
    alt: str
    legend: tuple[tuple[str, str], ...]
    """Each line's name and colour."""
    shaded: str
    shade: str = SHADE_COLOUR
    width: int = CHART_WIDTH


@dataclass(frozen=True, kw_only=True)
class MessageItem:
    id: int
    alerts: int
    """How many alerts this item stands for."""
    series: str
    """Empty for a failed run. For many series, their count and their cause."""
    about: str
    """The model, rule and period, as far as they apply."""
    figure: str = ""
    """The rule's metric, where the news is about it."""
    limit: str = ""
    remarks: str = ""
    detail: str
    warnings: tuple[str, ...] = ()
    better: str = ""
    link: str | None = None
    also: tuple[AlsoLine, ...] = ()
    more: str = ""
    """A count of what `also` has no room for."""
    chart: ChartText | None = None

    @property
    def facts(self) -> str:
        """The remarks and the other alerts as one text, for a template that shows no list."""
        return " ".join(filter(None, (self.remarks, *map(str, self.also), self.more)))


def item_of(
    event: Event, zone: tzinfo | None, project_series: int, charts: Container[str]
) -> MessageItem:
    """The words for one event. `charts` are the Content-IDs of the message's pictures."""
    entry, topic = event.lead, topic_of(event.lead)
    alert = entry.alert
    chart = _chart(entry) if content_id(alert) in charts else None
    figure, limit = figure_and_limit(alert, topic)
    # A closed alert's diagnosis may be out of date. The details of a failure that is over are not
    # needed.
    current = topic not in _UNJUDGED and (alert.definition.has_rule or entry.change != "resolved")
    detail = _detail(alert) if current else ""
    warnings = tuple(clipped(text, DETAIL_CHARACTERS) for text in entry.warnings if current)
    if event.is_folded:
        name = clipped(alert.series.name) if alert.series else ""
        lead = "The worst is" if figure and topic.tone == "bad" else "One is"
        example = f"{lead} {name}. {detail}" if detail and entry.change != "resolved" else ""
        rest, of_all = len(event.series) - EXAMPLES, f" · of {project_series:,} series scored"
        noun = event.noun
        project_series *= noun == "series"
        return MessageItem(
            id=alert.id,
            alerts=len(event.entries),
            series=": ".join(filter(None, (counted(len(event.series), noun), cause_of(entry)))),
            about=counted(len(event.entries), "alert")
            + of_all * (project_series > len(event.series)),
            detail=" ".join(filter(None, (_in_common(event, project_series), example))),
            remarks=" ".join(_facts(entry, topic, zone, scored=False)[:1]) * (topic in _UNJUDGED),
            warnings=warnings * bool(example),
            also=tuple(_example(each[0]) for each in event.series[:EXAMPLES]),
            more=f"And {counted(rest, f'more {noun}')}.",
            chart=chart,
        )
    own = event.series[0]
    parts = [_example(each[0], "Also ") for each in event.parts[:EXAMPLES]]
    rest = max(len(own) - 1 - _OTHER_MODELS, 0) + len(event.entries) - len(own) - len(parts)
    return MessageItem(
        id=alert.id,
        alerts=len(event.entries),
        series=clipped(alert.series.name) if alert.series else "",
        about=_about(alert, bool(figure)),
        figure=figure,
        limit=limit,
        remarks=" ".join(_facts(entry, topic, zone, scored=bool(figure))),
        detail=detail,
        warnings=warnings,
        better=clipped(entry.better or "", DETAIL_CHARACTERS) if current else "",
        link=entry.link,
        also=(*_others(own[: 1 + _OTHER_MODELS], current), *parts),
        more=f"And {counted(rest, 'more related alert' if parts else 'more alert')}." * bool(rest),
        chart=chart,
    )


def is_told_whole(event: Event) -> bool:
    """Whether the entry of an event names every one of its alerts."""
    few_parts = len(event.parts) <= EXAMPLES and not any(each[1:] for each in event.parts)
    return not event.is_folded and len(event.series[0]) <= 1 + _OTHER_MODELS and few_parts


def cause_of(entry: DigestEntry) -> str:
    """In a few words, such as "actuals at zero since 2025-03"."""
    alert = entry.alert
    if alert.series is None or entry.change == "resolved":
        return ""
    if alert.definition in (OVERDUE, NO_FORECAST):
        return (
            f"no {'actual' if alert.definition is OVERDUE else 'forecast'} for {alert.period_label}"
        )
    return alert.summary or ""


def _detail(alert: Alert) -> str:
    return clipped(" ".join(alert.detail.split()), DETAIL_CHARACTERS)


def _about(alert: Alert, scored: bool, *, model: bool = True) -> str:
    parts = [
        model
        and alert.model not in (None, DEFAULT_MODEL)
        and f"model {clipped(alert.model or '')}",
        alert.definition.has_rule and alert.rule != alert.metric and f"rule {one_line(alert.rule)}",
        scored and alert.period_label,
        f"alert {alert.id}",
    ]
    return " · ".join(part for part in parts if part)


def _others(entries: Sequence[DigestEntry], current: bool) -> Iterator[AlsoLine]:
    """A line for each entry but the first. It has a diagnosis only if its cause is a new one."""
    lead = entries[0].alert
    told = {lead.cause, "noise"}
    for entry in entries[1:]:
        alert = entry.alert
        figure, limit = figure_and_limit(alert, topic_of(entry))
        new = current and alert.cause not in told and entry.change != "resolved"
        told.add(alert.cause)
        yield AlsoLine(
            name="Also"
            if alert.model == lead.model
            else f"Also model {clipped(alert.model or '')}",
            figure=f"{figure}, {limit}" if figure and alert.rule != lead.rule else figure,
            about=_about(alert, bool(figure) and alert.period != lead.period, model=False),
            detail=_detail(alert) if new else "",
        )


def _example(entry: DigestEntry, prefix: str = "") -> AlsoLine:
    alert = entry.alert
    assert alert.series
    figure, _ = figure_and_limit(alert, topic_of(entry))
    name, about = clipped(alert.series.name), _about(alert, False)
    return AlsoLine(name, figure, about, link=entry.link, prefix=prefix)


def _in_common(event: Event, project_series: int) -> str:
    size = len(event.series)
    if size >= project_series > 0:
        return "That is every series that is scored."
    shared = event.in_common()
    # A name's part that is also a tag's value would be said twice.
    tagged = {value for trait, value, _ in shared if trait.startswith("tag ")}
    traits = [
        (
            f'"{clipped(value)}" in their name'
            if trait == "part"
            else f"{clipped(trait[4:])} = {clipped(value)}",
            count,
        )
        for trait, value, count in shared
        if trait != "part" or value not in tagged
    ]
    if not traits:
        return "They share no tag, and no part of a name."
    most = [words for words, count in traits if count == traits[0][1]]
    who = "All" if traits[0][1] == size else f"{traits[0][1]:,} of them"
    return f"{who} have {listed(most, 3)}."


def content_id(alert: Alert) -> str:
    """The name of an alert's chart within a message."""
    return f"chart-{alert.id}@theil"


def shaded(entry: DigestEntry) -> range:
    """The periods that an entry's chart points at: those of its cause."""
    plot, onset, until = entry.plot, entry.alert.onset, entry.alert.until
    if plot is None or onset is None or entry.change == "resolved":
        return range(0)
    end = plot.first + len(plot.actual)
    if not plot.first < onset < end:
        return range(0)
    return range(onset, end if until is None else until + 1)


def _chart(entry: DigestEntry) -> ChartText:
    plot, alert = entry.plot, entry.alert
    assert plot and alert.series
    label, last = alert.series.calendar.label, plot.first + len(plot.actual) - 1
    span = f"{label(plot.first)} to {label(last)}"
    alt = f"Chart of {clipped(alert.series.name)}: actual against forecast, {span}."
    if entry.last_actual is not None and entry.last_forecast is not None:
        alt += f" {_last_pair(entry)}"
    models = zip(map(clipped, plot.forecasts), MODEL_COLOURS, strict=False)
    marked = shaded(entry)
    note = " to ".join(dict.fromkeys(map(label, (*marked[:1], *marked[-1:]))))
    interval = (
        [(f"{plot.interval.coverage:.0%} interval", INTERVAL_COLOUR)] if plot.interval else []
    )
    actual = ("actual growth" if plot.of_growth else "actual", ACTUAL_COLOUR)
    return ChartText(content_id(alert), alt, (actual, *models, *interval), note)


def _last_pair(entry: DigestEntry) -> str:
    form, what = (percent, " growth") if entry.alert.limit.growth else (number, "")
    return f"Last actual{what} {form(entry.last_actual)}, forecast {form(entry.last_forecast)}."


def figure_and_limit(alert: Alert, topic: Topic) -> tuple[str, str]:
    """The value, and where it lies from the threshold."""
    if alert.metric is None or alert.value is None or topic in _UNJUDGED:
        return "", ""
    metric = alert.limit.definition
    figure, threshold = metric.format(alert.value), metric.format(alert.threshold)
    if topic is CHANGE.recovered and alert.limit.crossed(alert.value):
        return figure, "as is usual"
    if metric.signed:
        side = "within ±" if topic.tone == "good" else "beyond ±"
    else:
        side = "under " if (topic.tone == "good") != alert.limit.below else "above "
    # Rounding must not make it read "10.0%, above 10.0%".
    just = "just " if threshold in (figure, metric.format(abs(alert.value))) else ""
    return figure, f"{just}{side}{threshold.lstrip('+').replace('.0%', '%')}"


def _facts(entry: DigestEntry, topic: Topic, zone: tzinfo | None, *, scored: bool) -> list[str]:
    alert, facts = entry.alert, []
    if topic is RUN_FAILED.opened:
        facts.append("Scores may be out of date. You will be told when runs work again.")
    if topic is CLOSED:
        doubt = " This does not say that all is well." * (alert.reason != "excluded")
        facts.append(f"{CLOSE_REASONS[alert.reason or 'ended']}.{doubt}")
    if topic is CORRECTED:
        facts.append(f"{CLOSE_REASONS['corrected']}. This is not a recovery.")
    rescored = alert.reason in ("corrected", "excluded") and alert.value is not None
    if rescored and alert.metric and not alert.limit.crossed(alert.value):
        metric = alert.limit.definition
        facts.append(f"{metric.label} is now {metric.format(alert.value)}.")
    if topic is CHANGE.recovered and alert.limit.crossed(alert.value):
        facts.append(
            "Its errors are back within their past range, or have lasted so long as to be usual."
        )
    if topic is REVISED:
        facts.append("A revision of the data cleared this breach.")
    if scored and alert.metric and alert.series:
        metric, calendar = alert.limit.definition, alert.series.calendar
        if entry.change == "resolved" and alert.opened_value is not None:
            before = f"was {metric.format(alert.opened_value)} when the alert opened"
        elif entry.change == "worse" and entry.baseline is not None:
            before = f"was {metric.format(entry.baseline)} before it got worse"
        elif entry.previous is not None and not math.isnan(entry.previous):
            before = f"was {metric.format(entry.previous)} the {calendar.noun} before"
        else:
            before = f"is {metric.format(alert.value)}"
        facts.append(f"{metric.label} {before}.")
        if entry.change != "resolved" and alert.since not in (None, alert.period):
            state = "Unusual" if alert.definition is CHANGE else "In breach"
            facts.append(f"{state} since {calendar.label(alert.since or 0)}.")
        if entry.last_actual is not None and entry.last_forecast is not None:
            facts.append(_last_pair(entry))
    elif entry.change != "opened" and alert.opened:
        facts.append(f"The alert opened on {alert.opened.astimezone(zone):%Y-%m-%d}.")
    return facts


def clipped(text: str, most: int = _NAME_CHARACTERS) -> str:
    """Text on one line, cut in the middle if too long: names often differ only at their ends."""
    text = one_line(text).encode(errors="replace").decode()
    return text if len(text) <= most else f"{text[: most * 2 // 3]}…{text[-(most // 3) :]}"
