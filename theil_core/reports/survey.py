"""What a report keeps of each part of its series, until it has seen them all."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from heapq import nsmallest
from math import inf
from typing import Any, Generic, Self, TypeVar

from ..alert_kinds import ALERT_KINDS, GAP_KINDS
from ..calendars import Calendar
from ..config import Rule
from ..metrics.pairs import Floats
from ..records import Alert, Gap, Overview
from ..records.alert import RECOVERIES
from .model_status import ModelStatus, is_news, ranked_statuses
from .trends import Trails, merged_trails, trails_of
from .verdict_table import VerdictTable
from .wording import ENDINGS

T = TypeVar("T")

_SHORTLISTED = 10
_KINDS = {kind: place for place, kind in enumerate(ALERT_KINDS)}


@dataclass(frozen=True)
class Shortlist(Generic[T]):
    """How many things there are, and the first few."""

    count: int
    ranked: list[tuple[Any, T]]
    """The first few, each as its sort key and the thing itself."""

    @classmethod
    def of(cls, things: Sequence[T], key: Callable[[T], Any]) -> Self:
        return cls(len(things), [(key(x), x) for x in nsmallest(_SHORTLISTED, things, key)])

    @classmethod
    def merged(cls, parts: Sequence["Shortlist[T]"]) -> Self:
        every = (each for part in parts for each in part.ranked)
        return cls(sum(x.count for x in parts), nsmallest(_SHORTLISTED, every, lambda x: x[0]))

    @property
    def first(self) -> list[T]:
        return [thing for _, thing in self.ranked]

    def __bool__(self) -> bool:
        return self.count > 0


@dataclass(frozen=True, kw_only=True)
class Survey:
    table: VerdictTable
    trails: Trails
    opened: Shortlist[Alert]
    closed: Shortlist[Alert]
    open: Shortlist[Alert]
    recovered: int
    """How many of those that closed are good news."""
    gaps: dict[str, Shortlist[Gap]]
    lacking: int
    """Single series with a gap that needs attention."""
    rules: dict[str, Rule]
    calendars: set[Calendar]
    flags: set[str]
    """The rules, calendars and flags are those that these series use."""

    @classmethod
    def of(cls, overview: Overview) -> Self:
        return cls.of_verdicts(overview, *ranked_statuses(overview))

    @classmethod
    def of_verdicts(cls, overview: Overview, verdicts: list[ModelStatus], ranks: Floats) -> Self:
        gaps = overview.health.gaps
        ended = {(gap.series.id, gap.model) for gap in gaps if gap.kind in ENDINGS}

        def urgency(alert: Alert) -> tuple[float, ...]:
            series = alert.series
            return (
                bool(ended and series and {(series.id, None), (series.id, alert.model)} & ended),
                _KINDS[alert.kind],
                len(series.tags) if series and series.is_total else inf,
                -alert.severity,
                alert.id,
            )

        def alerts(among: Iterable[Alert], state: str) -> Shortlist[Alert]:
            return Shortlist.of([each for each in among if each.state == state], urgency)

        news = [alert for alert in overview.alerts if is_news(alert, overview)]
        singles = [each for each in verdicts if not each.headline.series.is_total]
        calendars = {id(x.headline.series.calendar): x.headline.series.calendar for x in singles}
        needy = (gap.series for gap in gaps if gap.kind not in ENDINGS)
        return cls(
            table=VerdictTable.of(verdicts, ranks),
            trails=trails_of(singles),
            opened=alerts(news, "open"),
            closed=alerts(news, "resolved"),
            open=alerts(overview.alerts, "open"),
            recovered=sum(each.reason in RECOVERIES for each in news),
            gaps={
                kind: Shortlist.of([x for x in gaps if x.kind == kind], lambda gap: gap.series.id)
                for kind in GAP_KINDS
            },
            lacking=len({series.id for series in needy if not series.is_total}),
            rules={each.rule.name: each.rule for each in overview.scores if each.rule},
            calendars=set(calendars.values()),
            flags=set().union(*{each.flags for each in verdicts}),
        )

    @classmethod
    def merged(cls, parts: Sequence["Survey"]) -> Self:
        """One survey from those of several parts, which must share no series."""
        return cls(
            table=VerdictTable.merged([each.table for each in parts]),
            trails=merged_trails(each.trails for each in parts),
            opened=Shortlist.merged([each.opened for each in parts]),
            closed=Shortlist.merged([each.closed for each in parts]),
            open=Shortlist.merged([each.open for each in parts]),
            recovered=sum(each.recovered for each in parts),
            gaps={kind: Shortlist.merged([x.gaps[kind] for x in parts]) for kind in GAP_KINDS},
            lacking=sum(each.lacking for each in parts),
            rules={name: rule for each in parts for name, rule in each.rules.items()},
            calendars=set().union(*(each.calendars for each in parts)),
            flags=set().union(*(each.flags for each in parts)),
        )
