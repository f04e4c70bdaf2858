"""Tests of bias, of Mincer and Zarnowitz's line, and of Diebold and Mariano's equal accuracy."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...metrics.pairs import Floats, Integers

SIGNIFICANT = 0.05


@dataclass(frozen=True, slots=True)
class Outcome:
    statistic: float
    p: float
    """Two-sided."""


def p_text(p: float) -> str:
    """A p-value as text for a sentence, such as "p = 0.032"."""
    return "p < 0.001" if p < 0.001 else f"p = {p:.{3 if p < 0.1 else 2}f}"


def _t_tails(statistic: float, freedom: int) -> float:
    """The chance that Student's t is further from zero than the statistic."""
    from scipy.special import stdtr

    return 2 * float(stdtr(freedom, -abs(statistic)))


def _scaled(values: Floats) -> Floats:
    return values / (np.abs(values).max() or 1.0)


def equal_accuracy(first: Floats, second: Floats, horizon: int = 1) -> Outcome | None:
    """As `equal_accuracy_of_groups`, for one group. None where that has NaN."""
    group = np.zeros(len(first), np.int64)
    (statistic,), (p,) = equal_accuracy_of_groups(first, second, group, np.array([horizon]))
    return None if math.isnan(statistic) else Outcome(float(statistic), float(p))


@np.errstate(all="ignore")
def equal_accuracy_of_groups(
    first: Floats, second: Floats, group: Integers, horizon: Integers
) -> tuple[Floats, Floats]:
    """Diebold–Mariano on two models' errors, with squared loss and Harvey's correction.

    `group` is each error's, in order, and `horizon` each group's. Gives each statistic and p.
    A negative statistic favours the first. Both are NaN if there are no more errors than the
    horizon, or if the difference in loss never varies.
    """
    from scipy.special import stdtr

    def total(rows: Floats) -> Floats:
        return np.bincount(group[: len(rows)], rows, len(horizon)).astype(np.float64)

    def largest(rows: Floats) -> Floats:
        found = np.zeros(len(horizon))
        np.maximum.at(found, group, np.abs(rows))
        return found

    n, unit = np.bincount(group, minlength=len(horizon)), np.maximum(*map(largest, (first, second)))
    first, second = first / unit[group], second / unit[group]
    loss = (first - second) * (first + second)
    centred = loss - (total(loss) / n)[group]
    tested = (n > horizon) & (largest(centred) >= 1e-12)
    plain = total(centred**2)
    full, tapered = plain.copy(), plain.copy()
    for lag in range(1, horizon[tested].max(initial=1)):
        products = np.where(group[lag:] == group[:-lag], centred[lag:] * centred[:-lag], 0)
        covariance = np.where(lag < horizon, total(products), 0)
        full += 2 * covariance
        tapered += 2 * covariance * (1 - lag / horizon)
    variance = np.where(full <= 1e-12 * plain, tapered, full)
    harvey = (n + 1 - 2 * horizon + horizon * (horizon - 1) / n) / n
    statistic = np.where(tested, total(loss) * np.sqrt(harvey / variance), np.nan)
    return statistic, 2 * stdtr(n - 1, -np.abs(statistic))


# The two tests below take their HAC variance from the slowest few cosine waves in the errors. The
# number of waves is then the degrees of freedom, which keeps the size right on a dozen pairs, where
# Newey–West errors with a normal reference reject far too often.


def _wave_count(n: int, horizon: int) -> int:
    return max(2, min(round(0.75 * n ** (2 / 3)), n // (2 * horizon), 64))


@lru_cache(maxsize=8)
def _waves(n: int, count: int) -> Floats:
    angles = np.outer(np.arange(1, count + 1), np.arange(n) + 0.5) * (math.pi / n)
    waves: Floats = math.sqrt(2 / n) * np.cos(angles)
    return waves


def no_bias(errors: Floats, horizon: int = 1) -> Outcome | None:
    """Whether the mean error is zero. None if there is no error."""
    if not errors.any():
        return None
    n, errors = len(errors), _scaled(errors)
    count = _wave_count(n, horizon)
    variance = max(float(np.mean((_waves(n, count) @ errors) ** 2)), 1e-24)
    statistic = float(errors.mean()) * math.sqrt(n / variance)
    return Outcome(statistic, _t_tails(statistic, count))


def mincer_zarnowitz(actual: Floats, forecast: Floats, horizon: int = 1) -> Outcome | None:
    """Whether α = 0 and β = 1 in R = α + βP. None for a flat or perfect forecast."""
    from scipy.special import fdtrc

    n, errors, swing = len(actual), _scaled(actual - forecast), forecast - forecast[0]
    if not errors.any() or np.abs(swing).max() <= 1e-15 * abs(forecast[0]):
        return None
    swing = _scaled(swing - swing.mean())
    # On orthonormal regressors, R − P has the coefficients zero under the hypothesis.
    design = np.stack([np.full(n, 1 / math.sqrt(n)), swing / np.linalg.norm(swing)])
    fitted = design @ errors
    residuals = errors - fitted @ design
    count = max(_wave_count(n, horizon), 3)
    weights = _waves(n, count)[:, None, :] * design
    scores = weights @ residuals
    # Fitting shrinks the residuals. Undo what it would take from each score of white noise.
    kept = ((weights**2).sum(axis=2) - ((weights @ design.T) ** 2).sum(axis=2)).sum(axis=0)
    scores = scores / np.sqrt(np.maximum(kept, 1e-12))
    wald = fitted @ np.linalg.solve(scores.T @ scores + 1e-13 * np.eye(2), fitted)
    statistic = float(wald * (count - 1) / (2 * count))
    return Outcome(statistic, float(fdtrc(2, count - 1, max(statistic, 0))))
