"""What a report is written from."""

from dataclasses import dataclass, field
from datetime import datetime

from .alert import Alert
from .exclusion import Exclusion
from .run_result import Counts, RejectedRow
from .series import Series
from .window_score import WindowScore


@dataclass(frozen=True, slots=True)
class DatedReport:
    """One dated report, as the history page lists it."""

    run: int
    time: datetime
    """In the project's time zone."""
    folder: str
    """Its folder's name, such as "2025-03-04-run-17"."""
    series: int
    breaches: int
    """Series and model pairs that are above a rule's threshold."""
    opened: int
    resolved: int


@dataclass(frozen=True, slots=True)
class Gap:
    """Something that a series lacks. It is reported, so that missing data does not look healthy."""

    kind: str
    """A key of `GAP_KINDS`."""
    series: Series
    model: str | None
    period: int | None
    """The first period that is missing, where there is one."""
    detail: str
    rules: tuple[str, ...] = ()
    """Names of the rules that watch it. With none, the gap raises no alert."""


@dataclass(frozen=True)
class Health:
    """The state of the data: what is missing, rejected, revised, excluded or in doubt."""

    gaps: tuple[Gap, ...] = ()
    rejected: tuple[RejectedRow, ...] = ()
    """The first hundred."""
    rejected_count: int = 0
    actuals: Counts = field(default_factory=Counts)
    """Pulled since the report before."""
    forecasts: Counts = field(default_factory=Counts)
    revised: tuple[Series, ...] = ()
    """The first hundred series with revisions or withdrawals since the report before."""
    revised_count: int = 0
    warnings: tuple[str, ...] = ()
    errors: tuple[str, ...] = ()
    source_doubts: tuple[str, ...] = ()
    score_doubts: tuple[str, ...] = ()
    """Other ways to read the sources, or some series, under which a verdict could differ."""
    exclusions: tuple[Exclusion, ...] = ()

    @property
    def doubts(self) -> tuple[str, ...]:
        return self.source_doubts + self.score_doubts


@dataclass(frozen=True)
class Overview:
    """A project at one moment, with the scores, alerts and gaps of some of its series."""

    time: datetime
    """The moment described, in the project's time zone."""
    scores: list[WindowScore]
    alerts: list[Alert]
    """Those that are open or pending, and those resolved since the report before."""
    since: datetime | None
    """The time of the report before. An alert opened or resolved after it is news."""
    health: Health
    run: int | None = None
    """None for a report made on request."""
    as_of: datetime | None = None
    through: str | None = None
    silenced: frozenset[int] = frozenset()
    """Ids of the alerts that a silence covers."""
    undelivered: str = ""
    """A warning, if nobody has received some open alert."""
    has_totals: bool = False
    """Whether the project has scored any total. Breaches then rank by the size of their errors."""
