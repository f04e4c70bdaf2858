"""Grouping alerts into events: the models of one series, or many series with one cause."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from ..alert_kinds import Topic
from ..causes import DATA_FAULTS
from ..records.alert import RECOVERIES, DigestEntry

LEAST_FOLDED = 4
"""The fewest series with one cause that share an entry. Fewer are each shown in full."""
EXAMPLES = 3
_NEARLY_ALL = 0.8

REVISED = Topic(
    "Cleared by a revision",
    "good",
    "{} cleared by a revision",
    "A revision cleared the breach of {}",
)
CORRECTED = Topic(
    "Corrected", "neutral", "{} alert corrected|{} alerts corrected", "Alert corrected for {}"
)
CLOSED = Topic(
    "Closed without a verdict", "neutral", "{} alert closed|{} alerts closed", "Alert closed for {}"
)


def topic_of(entry: DigestEntry) -> Topic:
    alert, kind = entry.alert, entry.alert.definition
    if entry.change != "resolved":
        return {"worse": kind.worse, "reminder": kind.reminder}.get(entry.change) or kind.opened
    if alert.reason not in RECOVERIES:
        return CORRECTED if alert.reason == "corrected" else CLOSED
    return REVISED if kind.has_rule and alert.reason == "revised" else kind.recovered


def is_breach(entry: DigestEntry) -> bool:
    """Whether an entry is about a score that is beyond its limit."""
    return entry.alert.definition.has_rule and entry.change != "resolved"


@dataclass(frozen=True)
class Event:
    """The alerts that share one entry of a digest: those of one series, or of one cause."""

    series: Sequence[Sequence[DigestEntry]]
    """The entries of each of its series, most urgent first."""
    parts: Sequence[Sequence[DigestEntry]] = ()
    """The same for the totals and series whose breaches its one series explains."""

    @property
    def lead(self) -> DigestEntry:
        return self.series[0][0]

    @property
    def entries(self) -> list[DigestEntry]:
        return [entry for entries in (*self.series, *self.parts) for entry in entries]

    @property
    def examples(self) -> Sequence[Sequence[DigestEntry]]:
        """The entries of the series that it names."""
        return [*self.series[:EXAMPLES], *self.parts[:EXAMPLES]]

    @property
    def impact(self) -> float:
        """The error by which events are ranked: that of its worst series.

        Many series can share a cause by chance. So their errors are added up only for a fault of
        the data in series that share a tag or a part of a name.
        """
        each = [entries[0].impact for entries in self.series]
        return sum(each) if self.lead.alert.cause in DATA_FAULTS and self.in_common() else max(each)

    @property
    def is_folded(self) -> bool:
        return len(self.series) > 1

    @property
    def noun(self) -> str:
        """What its members are called: "series" or "total"."""
        series = self.lead.alert.series
        return "total" if series and series.is_total else "series"

    def in_common(self) -> list[tuple[str, str, int]]:
        """The tags and parts of names that all or nearly all of its series share.

        Each is "tag NAME" or "part"; its value; and how many series have it.
        """
        found: Counter[tuple[str, str]] = Counter()
        for entries in self.series:
            series = entries[0].alert.series
            assert series
            parts = [] if series.is_total else series.name.split("/")
            found.update(
                {
                    *((f"tag {name}", value) for name, value in series.tags.items() if value),
                    *(("part", part) for part in parts if parts[1:]),
                }
            )
        least = _NEARLY_ALL * len(self.series)
        return sorted(
            ((*trait, size) for trait, size in found.items() if size >= least),
            key=lambda each: (-each[2], each),
        )


def events_of(entries: Sequence[DigestEntry]) -> list[Event]:
    """Group a digest's entries into events, in the order in which they are shown.

    Topics keep the order of the entries, and within a topic the events with most series come
    first. With totals, breaches come in the order of the error that they account for.
    """
    by_series: dict[tuple[Hashable, Hashable], list[DigestEntry]] = {}
    for entry in entries:
        alert = entry.alert
        bad_news = alert.definition.has_rule and entry.change in ("opened", "worse")
        name = alert.series and (alert.series.id, alert.series.name)
        by_series.setdefault((name, bad_news or topic_of(entry).heading), []).append(entry)
    parts: dict[Hashable, list[list[DigestEntry]]] = {}
    keys_by_id = {
        (theirs[0].alert.series.id, kind): (name, kind)
        for (name, kind), theirs in by_series.items()
        if theirs[0].alert.series
    }
    for key, theirs in list(by_series.items()):
        # New breaches are never folded into a reminder, where they would pass for old ones.
        if explaining := keys_by_id.get((theirs[0].told_by or -1, key[1])):
            parts.setdefault(explaining, []).append(by_series.pop(key))
    causes = [None if key in parts else _shared_cause(each[0]) for key, each in by_series.items()]
    sizes = Counter(causes)
    events: dict[Hashable, list[list[DigestEntry]]] = {}
    for cause, (key, theirs) in zip(causes, by_series.items(), strict=True):
        events.setdefault(cause if cause and sizes[cause] >= LEAST_FOLDED else key, []).append(
            theirs
        )
    found = [Event(series, parts.get(key, ())) for key, series in events.items()]
    topics = {topic: at for at, topic in enumerate(dict.fromkeys(topic_of(e.lead) for e in found))}
    found.sort(key=lambda event: (topics[topic_of(event.lead)], -len(event.series)))
    if any(entry.impact for entry in entries):
        places = [at for at, event in enumerate(found) if is_breach(event.lead)]
        ranked = sorted(
            (found[at] for at in places), key=lambda e: (e.lead.change == "reminder", -e.impact)
        )
        for at, event in zip(places, ranked, strict=True):
            found[at] = event
    return found


def _shared_cause(entry: DigestEntry) -> Hashable:
    """A key that is equal for series with one cause. It is empty if the cause is not known."""
    alert = entry.alert
    if alert.series is None:
        return None
    topic = (topic_of(entry).heading, alert.series.calendar.frequency, alert.series.is_total)
    if entry.change == "resolved":
        return topic, alert.reason, alert.period if alert.reason in RECOVERIES else None
    if not alert.definition.has_rule:
        return topic, alert.period
    return alert.summary and (topic, alert.summary, alert.period if alert.onset is None else None)
