"""Alerts, and what is said about them."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, NamedTuple

from ..alert_kinds import ALERT_KINDS, AlertKind, CloseReason
from ..metrics.limit import Limit, limit_of
from ..metrics.pairs import Floats
from .series import Series

AlertState = Literal["pending", "open", "resolved"]
Change = Literal["opened", "worse", "reminder", "resolved"]
"""Most urgent first."""
MessageState = Literal["waiting", "sent", "refused", "expired"]

CLOSE_REASONS: dict[CloseReason, str] = {
    "recovered": "Recovered",
    "revised": "Cleared by a revision of the data",
    "corrected": "Closed because its data is now read correctly",
    "excluded": "Closed because periods were excluded",
    "rule_changed": "Closed because its rule was changed or removed",
    "withdrawn": "Closed because its data was withdrawn",
    "ended": "Closed because it has ended",
}
BELOW = " below"
"""The end of an alert's `terms` if its rule has `below`."""
GROWTH = " growth="
"""A part of an alert's `terms` if its rule has `growth`."""
RECOVERIES = ("recovered", "revised")
"""The reasons that are good news. The others close an alert without saying that all is well."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Action:
    """Something that a person did about an alert."""

    time: datetime
    action: str
    """Such as "Acknowledged" or "Excluded 2025-03"."""
    author: str
    note: str
    """`author` and `note` may be empty."""

    @property
    def text(self) -> str:
        by, note = f" by {self.author}" * bool(self.author), f": {self.note}" * bool(self.note)
        return f"{self.time:%Y-%m-%d %H:%M} {self.action}{by}{note}"


class Alert(NamedTuple):
    """A named tuple because a run may judge 100,000 of them."""

    id: int
    kind: str
    rule: str
    """The rule's name; for an alert that has none, its kind."""
    series: Series | None
    """None for a failed run."""
    model: str | None
    state: AlertState
    metric: str | None = None
    value: float | None = None
    """As last judged. It may be infinite."""
    threshold: float | None = None
    period: int | None = None
    """As last judged."""
    since: int | None = None
    """The period at which the breach was first seen."""
    streak: int = 0
    """While it is pending, the new periods that were in breach."""
    opened: datetime | None = None
    opened_value: float | None = None
    resolved: datetime | None = None
    reason: CloseReason | None = None
    detail: str = ""
    """A sentence or two: the diagnosis, what is missing, or why the run failed."""
    acknowledged: datetime | None = None
    terms: str = ""
    """The rule's settings when it was last judged, by which a change to it is noticed.
    For a failed run, the parts that failed."""
    recipients: tuple[str, ...] = ()
    """Who was told that it opened."""
    told: datetime | None = None
    owed: bool = False
    """It has ended or got worse, and that has yet to be announced."""
    cause: str | None = None
    onset: int | None = None
    until: int | None = None
    summary: str | None = None
    """`cause`, `onset`, `until` and `summary` come from the diagnosis, as last judged."""
    baseline: float | None = None
    """The value from which a worsening is measured. Usually it is the last one announced."""
    told_period: int | None = None
    told_cause: str | None = None
    history: tuple[Action, ...] = ()
    """Oldest first."""

    @property
    def definition(self) -> AlertKind:
        return ALERT_KINDS[self.kind]

    @property
    def limit(self) -> Limit:
        """The metric and threshold. Only an alert about a score has them."""
        below, growth = self.terms.endswith(BELOW), GROWTH in self.terms
        return limit_of(self.metric or "theil", self.threshold or 0, below, growth)

    @property
    def severity(self) -> float:
        return self.limit.severity(self.value or 0)

    @classmethod
    def new(cls, kind: AlertKind, opened: datetime | None, **fields: Any) -> "Alert":
        """An alert that has no id yet. It is pending if it has no time of opening."""
        given: dict[str, Any] = {"rule": kind.name, "series": None, "model": None} | fields
        return cls(
            id=0, kind=kind.name, state="open" if opened else "pending", opened=opened, **given
        )

    @property
    def period_label(self) -> str | None:
        if self.series is None or self.period is None:
            return None
        return self.series.calendar.label(self.period)


@dataclass(frozen=True, slots=True)
class Silence:
    """A user's order to hold back the messages of matching alerts until a given time."""

    id: int
    match: dict[str, tuple[str, ...]]
    rule: str
    until: datetime
    reason: str
    created: datetime
    author: str = ""


@dataclass(frozen=True, slots=True)
class DigestEntry:
    """One alert in a digest. Only entries that are shown in full have `better` and `link`."""

    change: Change
    alert: Alert
    previous: float | None = None
    """The rule's metric one period earlier."""
    last_actual: float | None = None
    last_forecast: float | None = None
    warnings: tuple[str, ...] = ()
    better: str | None = None
    """A sentence naming a model that would have done better."""
    link: str | None = None
    baseline: float | None = None
    """The alert's `baseline` before this message."""
    plot: "Plot | None" = None
    impact: float = 0.0
    """As in its window score."""
    told_by: int | None = None
    """The id of the series or total whose entry covers this alert. None if it has its own."""


@dataclass(frozen=True)
class Plot:
    """The numbers of an entry's chart, for consecutive periods. A missing one is NaN."""

    first: int
    actual: Floats
    forecasts: dict[str, Floats]
    """By model."""
    interval: "PlotInterval | None" = None
    """The forecast interval of the first model."""
    of_growth: bool = False


class PlotInterval(NamedTuple):
    """An interval for each period of a plot."""

    coverage: float
    low: Floats
    high: Floats


ENTRIES_SHOWN = 25
"""Events that a digest shows in full. The rest are counted and attached."""
CHARTS_SHOWN = 3


@dataclass(frozen=True)
class Scorecard:
    """The figures of a periodic summary. A digest that has them is such a summary."""

    headline: str
    rows: tuple[tuple[str, str, str], ...]
    """Each figure's name, its value, and its value in the summary before, if any."""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Digest:
    """All that one recipient is told by one run."""

    recipient: str
    """An e-mail address, or the name that another channel has given it."""
    key: str
    """Hexadecimal, and unique to this store, run and recipient."""
    run: int
    time: datetime
    """In the project's time zone."""
    entries: tuple[DigestEntry, ...]
    """Most urgent first."""
    still_open: int = 0
    """This recipient's open alerts that are not among the entries."""
    rejected: int = 0
    report_link: str
    doubts: tuple[str, ...] = ()
    """Other ways to read the sources, under which the verdicts could differ."""
    scorecard: Scorecard | None = None
    series: int = 0
    """How many series the project scores."""


@dataclass(frozen=True)
class Message:
    """A digest that is ready to send, as the outbox keeps it."""

    recipient: str
    message_id: str
    subject: str
    body: bytes


@dataclass(frozen=True, kw_only=True)
class UntoldMessage:
    """A message that has reached no person. One that is `sent` was only written to a folder."""

    id: int
    recipient: str
    state: MessageState
    queued: datetime
    error: str
    alerts: frozenset[int]
    """The ids of the alerts that it announces."""
