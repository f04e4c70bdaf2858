"""The analyses for one series, given as lists, arrays or pandas objects in order of time."""

from dataclasses import replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..errors import UsageError
from ..metrics.bands import BREACH
from ..metrics.inputs import (
    aligned_columns,
    finite_floats,
    pairs_of_arrays,
    time_order,
    whole_number,
)
from ..metrics.kernel import score
from .diagnosis.diagnose import Diagnosis, diagnose_groups
from .safe_range import safe_ranges
from .significance.evidence import Evidence, weigh_evidence
from .significance.hypothesis_tests import Outcome, equal_accuracy


def diagnose(
    actual: ArrayLike,
    forecast: ArrayLike,
    *,
    periods: Any = None,
    previous: float | None = None,
    threshold: float = BREACH,
    min_points: int = 3,
) -> Diagnosis:
    """What is wrong with a forecast and since when, and where its coefficient misleads.

    Periods are named by `periods`, else by a pandas index, else by counting from 1.
    """
    pairs = pairs_of_arrays(actual, forecast, previous)
    names = getattr(actual, "index", None) if periods is None else periods
    if names is None or callable(names):
        names = [f"period {at + 1}" for at in range(np.size(actual))]
    elif len(names) != np.size(actual):
        raise UsageError(f"periods has {len(names):,} labels for {np.size(actual):,} values.")
    labels, given = list(names), np.arange(len(names))[time_order(actual, forecast)]
    found = diagnose_groups(
        pairs,
        score(pairs, ["theil", "u2", "piskunov"]),
        label=lambda at: str(labels[given[at]]).removesuffix(" 00:00:00"),
        threshold=_not_negative("threshold", threshold),
        min_points=min_points,
    )[0]
    # The positions are those of the values as they were given.
    onset, until = (None if at is None else int(given[at]) for at in (found.onset, found.until))
    return replace(found, onset=onset, until=until)


def safe_actuals(
    actual: ArrayLike,
    forecast: ArrayLike,
    next_forecast: float,
    *,
    metric: Literal["theil", "u1"] = "theil",
    threshold: float = BREACH,
    window: int | None = None,
) -> tuple[float, float]:
    """The lowest and highest next actual that keep the metric at or under the threshold.

    With a `window`, only that many periods count, the next one included. Low above high means that
    a breach is already certain; NaN that the safe actuals are not one interval.
    """
    pairs = pairs_of_arrays(actual, forecast)
    if window is not None:
        end = np.array([np.size(actual)])
        pairs = pairs.between(np.array([0]), end + 1 - whole_number("window", window), end)
    ahead = finite_floats([next_forecast], "next_forecast")
    low, high = safe_ranges(metric, pairs, ahead, _not_negative("threshold", threshold))
    return float(low[0]), float(high[0])


def evidence(
    actual: ArrayLike,
    forecast: ArrayLike,
    *,
    threshold: float = BREACH,
    horizon: int = 1,
    seed: int = 0,
) -> Evidence:
    """A bootstrap interval for `theil`, and the bias and Mincer–Zarnowitz tests."""
    pairs = pairs_of_arrays(actual, forecast)
    pairs = replace(pairs, horizon=np.full(len(pairs.actual), whole_number("horizon", horizon)))
    return weigh_evidence(pairs, threshold=_not_negative("threshold", threshold), seed=seed)


def diebold_mariano(
    actual: ArrayLike, first: ArrayLike, second: ArrayLike, *, horizon: int = 1
) -> Outcome:
    """Whether two forecasts are equally accurate, on the periods that both have.

    A negative statistic favours the first. Both fields are NaN if there are no more periods than
    the horizon, or the difference in squared error never varies.
    """
    actuals, one, other = aligned_columns(actual=actual, first=first, second=second)
    errors = np.stack([one - actuals, other - actuals])[:, time_order(actual, first, second)]
    errors = errors[:, ~np.isnan(errors).any(axis=0)]
    outcome = equal_accuracy(errors[0], errors[1], whole_number("horizon", horizon))
    return outcome or Outcome(np.nan, np.nan)


def _not_negative(name: str, value: float) -> float:
    if not value >= 0:
        raise UsageError(f"{name} is {value!r}. It must be a fraction such as 0.10.")
    return value
