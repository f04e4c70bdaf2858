"""A digest in words: all that the mail templates are given."""

from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass, replace

from ..alert_kinds import SCORE, Tone, Topic
from ..causes import DATA_FAULTS
from ..config import Config
from ..config.sections import DEFAULT_MODEL
from ..metrics.definitions import ALL_METRICS
from ..records.alert import Digest
from ..text import capital, counted, listed, moment
from .entry_text import DETAIL_CHARACTERS, MessageItem, cause_of, clipped, figure_and_limit, item_of
from .events import Event, topic_of

_SUBJECT_NAME = 50
_DOUBTS = 2
_REPEATED = 3
"""A warning that so many entries have is said once."""


@dataclass(frozen=True)
class MessageSection:
    heading: str
    tone: Tone
    count: int
    """All its alerts, including those of other topics that share an entry with its own."""
    count_text: str
    """For the heading: "42", or "42; also 5 got worse". Empty for a single alert."""
    items: tuple[MessageItem, ...]

    @property
    def hidden(self) -> int:
        return self.count - sum(item.alerts for item in self.items)


@dataclass(frozen=True)
class MessageText:
    subject: str
    headline: str
    project: str
    time: str
    run: int
    """0 where the store was out of reach, so that no run began."""
    sections: tuple[MessageSection, ...]
    total: int
    hidden: int
    notes: tuple[str, ...]
    """What else the reader should know of this run."""
    doubts: tuple[str, ...]
    """Other ways to read the sources, under which the verdicts could differ."""
    legend: tuple[str, ...]
    """The formula of each metric shown: several go by Theil's name."""
    ack: int
    """An alert that could be acknowledged, as an example, or 0."""
    report_link: str
    scorecard: tuple[tuple[str, str, str], ...] = ()
    """In a periodic summary: each figure's name, its value, and its value the time before."""
    one_off: bool = False
    """Whether some entry is about a few periods, which a reader may want to exclude."""
    has_forms: bool = False
    """Whether the linked pages have forms to acknowledge or silence, so no command is needed."""
    rest: str = "the attached list"
    """Where the alerts that are only counted can be found."""


def message_text(
    config: Config,
    digest: Digest,
    events: Sequence[Event],
    shown: int,
    *,
    charts: Container[str] = (),
) -> MessageText:
    """The first `shown` of the digest's events in full under their topics, and the rest counted."""
    first, card = events[:shown], digest.scorecard
    items = [item_of(event, digest.time.tzinfo, digest.series, charts) for event in first]
    items = _without_repeats(items)
    by_section: dict[Topic, Counter[Topic]] = {}
    for event in events:
        by_section.setdefault(topic_of(event.lead), Counter()).update(map(topic_of, event.entries))
    sections = []
    for topic, counts in by_section.items():
        heading = "New breach" if (topic, counts[topic]) == (SCORE.opened, 1) else topic.heading
        heading = heading.removeprefix("Reminder: ").capitalize() if card else heading
        mine = (
            item for item, event in zip(items, first, strict=True) if topic_of(event.lead) is topic
        )
        sections.append(
            MessageSection(
                heading=heading,
                tone=topic.tone,
                count=counts.total(),
                count_text=_count_text(topic, counts),
                items=tuple(mine),
            )
        )
    headline = card.headline if card else _headline(digest, events)
    alerts = [entry.alert for event in first for entry in event.series[0]]
    metrics = dict.fromkeys(alert.metric for alert in alerts if alert.metric)
    return MessageText(
        subject=f"[Theil] {headline}{'' if card else _worst(events)}",
        headline=headline,
        project=clipped(config.folder.name),
        time=moment(digest.time),
        run=digest.run,
        sections=tuple(sections),
        total=len(digest.entries),
        hidden=sum(section.hidden for section in sections),
        notes=(*(card.notes if card else ()), *_notes(digest)),
        doubts=_doubts(digest),
        legend=tuple(
            f"{ALL_METRICS[name].label} = {ALL_METRICS[name].formula}" for name in metrics
        ),
        ack=next((alert.id for alert in alerts if alert.state != "resolved"), 0),
        report_link=digest.report_link,
        scorecard=card.rows if card else (),
        one_off=any(a.cause in ("outlier", "zeros") and a.state != "resolved" for a in alerts),
        has_forms=bool(config.web) and any(a.series and a.state != "resolved" for a in alerts),
        rest="the report" if card else "the attached list",
    )


def _count_text(own: Topic, counts: Counter[Topic]) -> str:
    """Other topics are counted apart, so that the numbers agree with the headline's."""
    others = [_counted_topic(topic, count) for topic, count in counts.items() if topic != own]
    if others:
        return f"{counts[own]:,}; also {', '.join(others)}"
    return f"{counts[own]:,}" if counts[own] > 1 else ""


def _counted_topic(topic: Topic, count: int) -> str:
    """Such as "42 new breaches"."""
    return topic.counted.split("|")[0 if count == 1 else -1].format(f"{count:,}")


def _without_repeats(items: Sequence[MessageItem]) -> list[MessageItem]:
    """A warning that many entries have is given in the first alone."""
    counts = Counter(warning for item in items for warning in item.warnings)
    kept, said = [], set[str]()
    for item in items:
        warnings = tuple(
            f"{each} That also holds for {counts[each] - 1} of the entries below."
            if counts[each] >= _REPEATED
            else each
            for each in item.warnings
            if counts[each] < _REPEATED or each not in said
        )
        said.update(item.warnings)
        kept.append(replace(item, warnings=warnings))
    return kept


def _headline(digest: Digest, events: Sequence[Event]) -> str:
    if len(events) == 1 and not events[0].is_folded:
        return _only_news(events[0])
    counts = Counter(map(topic_of, digest.entries))
    parts = [_counted_topic(topic, count) for topic, count in counts.items()]
    if len(parts) > 4:
        parts[3:] = [counted(sum(list(counts.values())[3:]), "other change")]
    return capital(", ".join(parts))


def _worst(events: Sequence[Event]) -> str:
    """The end of the subject, which names the worst breach or its cause.

    It also keeps a mail program from threading unrelated digests.
    """
    breaches = [each for each in events if topic_of(each.lead) in (SCORE.opened, SCORE.worse)]
    if not breaches:
        return ""
    widest, alone = breaches[0], len(events) == 1 and not events[0].is_folded
    if widest.lead.alert.cause in DATA_FAULTS and (alone or widest.is_folded):
        count = f"{counted(len(widest.series), widest.noun)}: " * widest.is_folded
        return f" ({count}{cause_of(widest.lead)})"
    leads = (each.lead for each in breaches)
    alert = max(leads, key=lambda each: (each.impact, each.alert.severity)).alert
    if alone or not alert.series:
        return ""
    figure, _ = figure_and_limit(alert, SCORE.opened)
    which = "worst" if breaches[1:] or widest.entries[1:] else "breach"
    return f" ({which}: {clipped(alert.series.name, _SUBJECT_NAME)}, {figure})"


def _only_news(event: Event) -> str:
    alert, topic = event.lead.alert, topic_of(event.lead)
    name = clipped(alert.series.name, _SUBJECT_NAME) if alert.series else ""
    models = list(dict.fromkeys(filter(None, (each.alert.model for each in event.series[0]))))
    if models not in ([], [DEFAULT_MODEL]):
        name += f" ({clipped(listed(models, 2), _SUBJECT_NAME)})"
    figure, limit = figure_and_limit(alert, topic)
    if not figure:
        return topic.alone.format(name)
    if event.lead.change == "worse" and alert.metric and event.lead.baseline is not None:
        limit = f"from {ALL_METRICS[alert.metric].format(event.lead.baseline)}"
    return f"{topic.alone.format(name)}: {alert.metric} {figure}, {limit}"


def _notes(digest: Digest) -> tuple[str, ...]:
    notes = []
    if digest.still_open:
        verb = "is" if digest.still_open == 1 else "are"
        notes.append(f"{counted(digest.still_open, 'other alert')} {verb} still open.")
    if digest.rejected:
        rows = counted(digest.rejected, "source row")
        notes.append(f"{rows} could not be used; `theil rejected` says why.")
    return tuple(notes)


def _doubts(digest: Digest) -> tuple[str, ...]:
    shown = [clipped(capital(text), DETAIL_CHARACTERS) for text in digest.doubts[:_DOUBTS]]
    if more := len(digest.doubts) - len(shown):
        shown.append(f"The report has {counted(more, 'more warning')}.")
    return tuple(shown)
