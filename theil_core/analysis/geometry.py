"""Thionet's geometry of the forecast–realization diagram: x is a forecast, y an actual, Q is u1."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import DataError
from ..metrics.inputs import aligned_columns, as_floats, pairs_of_arrays
from ..metrics.kernel import per_group, score
from ..metrics.pairs import Flags, Floats, Pairs
from .safe_range import acceptance_zones, lengths


@dataclass(frozen=True, slots=True)
class Link:
    """The terms of 1 − Q² = m (1 + ρ*), and the usual correlation beside them."""

    u1: float
    m: float
    """2bc / (b + c)²: one half when forecasts and actuals are equally large, else less."""
    cosine: float
    correlation: float


@dataclass(frozen=True, slots=True)
class Hyperbola:
    """A x² − 2B xy + A y² = C. Pairs that all lay on it would have the same Q."""

    a: float
    b: float
    c: float

    def actuals(self, xs: ArrayLike) -> tuple[Floats, Floats]:
        """The lower and the upper branch at each forecast."""
        x = as_floats(np.atleast_1d(xs), "xs")
        with np.errstate(all="ignore"):
            half = np.hypot(math.sqrt(self.b**2 - self.a**2) * x, math.sqrt(self.a * self.c))
            return (self.b * x - half) / self.a, (self.b * x + half) / self.a


def _pairs(actual: ArrayLike, forecast: ArrayLike) -> Pairs:
    pairs = pairs_of_arrays(actual, forecast)
    if not len(pairs.actual):
        raise DataError("no period has both an actual and a forecast. Pass at least one pair.")
    return pairs


def _triangle(actual: ArrayLike, forecast: ArrayLike) -> tuple[float, float, float, float, int]:
    """Thionet's a, b, c, Q and n."""
    pairs = _pairs(actual, forecast)
    a, b, c = (float(side[0]) for side in lengths(pairs))
    return a, b, c, min(a / (b + c), 1.0) if a else 0.0, len(pairs.actual)


def acceptance_zone(actual: ArrayLike, forecast: ArrayLike, xs: ArrayLike) -> tuple[Floats, Floats]:
    """For each new forecast, the lowest and highest actual that would not raise Q."""
    low, high = acceptance_zones(_pairs(actual, forecast), as_floats(np.atleast_1d(xs), "xs")[None])
    return low[0], high[0]


def in_acceptance_zone(actual: ArrayLike, forecast: ArrayLike, x: ArrayLike, y: ArrayLike) -> Flags:
    """Whether each new pair, added alone, would leave Q no higher."""
    a, b, c, q, _ = _triangle(actual, forecast)
    xs, ys = aligned_columns(x=np.atleast_1d(x), y=np.atleast_1d(y))
    allowed: Floats = q * (np.hypot(b, xs) + np.hypot(c, ys)) * (1 + 1e-12)
    error: Floats = np.hypot(a, xs - ys)
    return error <= allowed


def asymptotes(actual: ArrayLike, forecast: ArrayLike) -> tuple[float, float]:
    """The slopes y / x to which the edges of the acceptance zone tend."""
    q = _triangle(actual, forecast)[3]
    return (1 - q) / (1 + q), (1 + q) / (1 - q) if q < 1 else math.inf


def hyperbola(actual: ArrayLike, forecast: ArrayLike) -> Hyperbola:
    """The hyperbola of equal quality, scaled to B = 1."""
    _, b, c, q, n = _triangle(actual, forecast)
    return Hyperbola(1 - q * q, 1.0, 2 * (q * b) * (q * c) / n)


def in_correlation_zone(
    actual: ArrayLike, forecast: ArrayLike, x: ArrayLike, y: ArrayLike
) -> Flags:
    """Whether each new pair would leave ρ no lower, the means taken as fixed."""
    pairs = _pairs(actual, forecast)
    p, r, sigma, tau, rho = per_group(
        pairs,
        {
            "p": lambda s: s.forecasts.mean,
            "r": lambda s: s.actuals.mean,
            "sigma": lambda s: s.forecasts.sd,
            "tau": lambda s: s.actuals.sd,
            "rho": lambda s: s.correlation,
        },
    ).values()
    if np.isnan(rho[0]):
        raise DataError("a flat forecast or actual has no correlation, and so no correlation zone.")
    xs, ys = aligned_columns(x=np.atleast_1d(x), y=np.atleast_1d(y))
    n, u, v = len(pairs.actual), (xs - p) / sigma, (ys - r) / tau
    inside: Flags = (n * rho + u * v) / np.sqrt((n + u * u) * (n + v * v)) >= rho - 1e-12
    return inside


def link(actual: ArrayLike, forecast: ArrayLike) -> Link:
    """The terms that link Q to the correlation of the forecast and the actual."""
    _, b, c, q, _ = _triangle(actual, forecast)
    scores = score(pairs_of_arrays(actual, forecast), ["cosine", "correlation"])
    m = 2 * (b / (b + c)) * (c / (b + c)) if b + c else math.nan
    return Link(q, m, float(scores["cosine"][0]), float(scores["correlation"][0]))


def implied_correlation(
    u1: float, variation: float, actual_variation: float | None = None, *, m: float = 0.5
) -> float:
    """The ρ that goes with a Q, given the forecast's and the actual's coefficient of variation.

    The two are equal unless both are given. NaN where no correlation could give that Q.
    """
    gamma, delta = variation, variation if actual_variation is None else actual_variation
    if not (gamma and delta and m):
        return math.nan
    cosine = (1 - u1 * u1) / m - 1
    rho = cosine * math.hypot(1, 1 / gamma) * math.hypot(1, 1 / delta) - 1 / (gamma * delta)
    return max(-1.0, min(rho, 1.0)) if abs(rho) <= 1 + 1e-9 else math.nan
