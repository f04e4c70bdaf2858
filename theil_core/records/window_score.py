"""The score of a series and model's newest window, under one rule."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from ..config import DEFAULT_RULE, Rule
from ..metrics.limit import Limit
from ..metrics.pairs import Floats
from .breakdown import Breakdown
from .series import Series

TRAIL = 12
"""The least number of periods for which a window score keeps its rolling values."""
USUAL, RAISED, DEPARTED = 0, 1, 2
"""A change alert opens on errors that have departed, and stays open while they are raised."""


class WindowScore(NamedTuple):
    """A named tuple because a report holds 100,000 of them. An undefined number is NaN."""

    series: Series
    model: str
    rule: Rule | None
    """None where no rule matches: the default window is scored, and nothing is judged."""
    headline: bool
    """True for one score of each series and model: that of the first matching rule."""
    n: int
    first: int | None
    last: int | None
    band: str
    value: float
    """The rule's metric; `theil` without a rule."""
    above: bool
    """The value is beyond the rule's threshold, on enough pairs. It may be a `below` rule."""
    theil: float
    u2: float
    me: float
    mae: float
    rmse: float
    mape: float
    trail: Floats
    """`value` for the windows that end at each period up to `last`; NaN if too few pairs."""
    theil_trail: Floats
    """The same for `theil`."""
    last_actual: float
    last_forecast: float
    diagnosis: str
    warnings: tuple[str, ...]
    next_period: int | None
    next_forecast: float
    safe_low: float
    safe_high: float
    """The safe range of the next actual. NaN: there is none to give. Low over high: it is empty."""
    at_risk: bool
    """Not above yet, but an error of the usual kind in the next period would take it there."""
    doubts: tuple[str, ...] = ()
    """The warnings that a setting would settle. Each is its kind, a space and its text."""
    cause: str = ""
    onset: int | None = None
    until: int | None = None
    summary: str = ""
    """`cause`, `onset`, `until` and `summary` come from the diagnosis."""
    departures: bytes = b""
    """Under a change rule, how far the errors were from their past at each point of the trail."""
    impact: float = 0.0
    """Σ|e| times the series' weight, which ranks findings. It is 0 in a project with no totals."""
    breakdown: Breakdown | None = None
    """Only for a total that has pairs."""

    @property
    def limit(self) -> Limit:
        return (self.rule or DEFAULT_RULE).limit


def window_scores_from(**columns: Iterable[Any]) -> list[WindowScore]:
    """Many scores from a column for each field, matched by name. It is quicker than one by one."""
    if wrong := columns.keys() ^ set(WindowScore._fields):
        raise TypeError(f"these fields are missing or unknown: {sorted(wrong)}")
    rows = zip(*(columns[name] for name in WindowScore._fields), strict=True)
    return list(map(WindowScore._make, rows))
