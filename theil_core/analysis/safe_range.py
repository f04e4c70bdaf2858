"""The next actuals that keep a coefficient at or under its threshold.

As in Thionet: a, b and c are the lengths of the errors, forecasts and actuals so far, x is the next
forecast and y the next actual.
"""

from collections.abc import Callable

import numpy as np

from ..errors import UsageError
from ..metrics.kernel import per_group
from ..metrics.pairs import Flags, Floats, Pairs

_HALVINGS = 52


def safe_ranges(
    metric: str, kept: Pairs, forecast: Floats, threshold: float
) -> tuple[Floats, Floats]:
    """The lowest and highest safe actual of each group, given its next forecast.

    `kept` are the pairs that stay in the window once it has moved on. The range is (inf, -inf) if
    a breach is certain, and NaN without a forecast or if the safe actuals are not one interval.
    """
    if metric not in ("theil", "u1"):
        raise UsageError(f'a safe range is given for "theil" and "u1", not for "{metric}".')
    a, b, c = lengths(kept)
    if metric == "theil":
        return _theil_range(a, c, forecast, threshold)
    low, high, split = u1_range(a, b, c, forecast, threshold)
    return np.where(split, np.nan, low), np.where(split, np.nan, high)


@np.errstate(all="ignore")
def acceptance_zones(pairs: Pairs, xs: Floats) -> tuple[Floats, Floats]:
    """The actuals that would not raise each group's u1; `xs` has a row of forecasts per group."""
    a, b, c = (side[:, None] for side in lengths(pairs))
    low, high, _ = u1_range(a, b, c, xs, np.where(a > 0, np.minimum(a / (b + c), 1.0), 0.0))
    # The zone holds the diagonal, even at the origin, where it is a single point.
    return np.minimum(low, xs), np.maximum(high, xs)


def lengths(pairs: Pairs) -> tuple[Floats, Floats, Floats]:
    """a, b and c of each group; zero for an empty one."""
    sizes = per_group(
        pairs, {"a": lambda s: s.rmse, "b": lambda s: s.forecast_rms, "c": lambda s: s.actual_rms}
    )
    a, b, c = (np.where(pairs.n > 0, size * np.sqrt(pairs.n), 0.0) for size in sizes.values())
    return a, b, c


def _unit(a: Floats, c: Floats, x: Floats) -> Floats:
    """A scale on which squares are safe to take."""
    return np.ldexp(1.0, np.frexp(np.fmax(np.maximum(a, c), np.abs(x)))[1])


@np.errstate(all="ignore")
def _theil_range(a: Floats, c: Floats, x: Floats, limit: float) -> tuple[Floats, Floats]:
    """Solve (1 − τ²) y² − 2xy + x² + a² − τ²c² ≤ 0."""
    unit = _unit(a, c, x)
    a, c, x = a / unit, c / unit, x / unit
    lead, slack = 1 - limit**2, (limit * c - a) * (limit * c + a)
    # A window exactly at its threshold is no breach, rounding noise included.
    slack = np.where(np.abs(slack) <= 1e-12 * a * a, 0.0, slack)
    square = (limit * x) ** 2 + lead * slack
    if lead > 0:
        low = np.where(square < 0, np.inf, (x - np.sqrt(square)) / lead)
        high = np.where(square < 0, -np.inf, (x + np.sqrt(square)) / lead)
    elif lead == 0:
        edge, anything = (x * x - slack) / (2 * x), np.where(slack >= 0, np.inf, -np.inf)
        low = np.select([x > 0, x < 0, x == 0], [edge, -np.inf, -anything], np.nan)
        high = np.select([x > 0, x < 0, x == 0], [np.inf, edge, anything], np.nan)
    else:
        high = np.where(square <= 0, np.inf, np.nan)
        low = -high
    return low * unit, high * unit


@np.errstate(all="ignore")
def u1_range(
    a: Floats, b: Floats, c: Floats, forecast: Floats, limit: float | Floats
) -> tuple[Floats, Floats, Flags]:
    """The lowest and highest actual that keep u1 within the limit, and whether there is a gap.

    The excess √(a² + (x − y)²) − τ (√(b² + x²) + √(c² + y²)) has one minimum on the forecast's side
    of zero, and at most one other across it, so every edge can be bracketed.
    """
    known = ~np.isnan(forecast)
    split = np.zeros(forecast.shape, dtype=np.bool_)
    unit = _unit(a, c, forecast)
    a, b, c, x = a / unit, b / unit, c / unit, np.abs(forecast) / unit
    aa, cc, lead, allowed = a * a, c * c, 1 - limit**2, limit * np.hypot(b, x)

    def safe(y: Floats) -> Flags:
        excess: Floats = np.sqrt(aa + (x - y) ** 2) - limit * np.sqrt(cc + y * y)
        return excess <= allowed * (1 + 1e-14)

    def flat(y: Floats) -> Flags:
        """True between the excess's turning points on either side of zero."""
        slope: Floats = (y - x) ** 2 * (lead + cc / (y * y))
        return slope < limit**2 * aa

    reach = limit * a / np.sqrt(lead)
    best = start = _edge(flat, x, x + reach)
    turn = -np.maximum(np.cbrt(cc * x / lead), 1e-100)
    if (dips := flat(turn)).any():
        second, ridge = _edge(flat, turn, -reach), _edge(flat, turn, np.zeros_like(x))
        start = np.where(dips & safe(second), second, best)
        split = dips & safe(second) & ~safe(ridge)
    far = (x + allowed + limit * c) / (1 - limit)
    low, high = _edge(safe, np.stack([start, best]), np.stack([-far, far])) * unit
    low, high = np.where(forecast < 0, -high, low), np.where(forecast < 0, -low, high)
    beyond = np.where(known, np.inf, np.nan)
    low, high = np.where(safe(best), low, beyond), np.where(safe(best), high, -beyond)
    anything = np.asarray(limit) >= 1
    return np.where(anything, -beyond, low), np.where(anything, beyond, high), split & ~anything


def _edge(holds: Callable[[Floats], Flags], inside: Floats, outside: Floats) -> Floats:
    """The last point from `inside` towards `outside` at which `holds` is true, by bisection."""
    step = outside - inside
    for _ in range(_HALVINGS):
        step = step / 2
        inside = inside + step * holds(inside + step)
    return inside
