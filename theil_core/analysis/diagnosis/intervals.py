"""Whether intervals are too narrow, too wide or off centre, by more than chance would make them."""

from typing import NamedTuple

import numpy as np

from ...metrics.definitions import Metric
from ...metrics.pairs import Flags, Floats
from ...metrics.quantiles import Quantiles
from ...metrics.sums import Sums
from ...text import counted
from .sentences import Words

_UNLIKELY = 0.01
_LOPSIDED = 0.05
"""The significance level for saying that too many misses are mostly on one side."""
_TRIED = (0.8, 0.5, 0.95)
"""The intervals whose coverage is nearest to these are tested."""


class _Misses(NamedTuple):
    """How many actuals of each group lie below, within and above one interval.

    An actual exactly on a bound counts only in `n`.
    """

    promised: float
    n: Floats
    below: Floats
    within: Floats
    above: Floats


def interval_verdicts(sums: Sums, metric: Metric, noun: str, flagged: Flags) -> dict[int, Words]:
    """By group, the diagnosis of its intervals, where they are too narrow, wide or off centre.

    A `flagged` group with no such fault still gets its counts, under the cause "noise".
    """
    quantiles = sums.pairs.quantiles
    if quantiles is None or not quantiles.coverages:
        return {}
    weight = _independent_share(sums, quantiles)
    found: dict[int, Words] = {}
    every = [_counts(sums, quantiles, each) for each in quantiles.coverages]
    tried = _nearest(every, metric.promised)
    for counts in tried:
        for group, words in _verdicts(counts, weight, noun).items():
            found.setdefault(group, words)
    for counts in tried:
        for group in np.flatnonzero(flagged & (counts.n > 0)).tolist():
            text = f"{_held(counts, group, noun).capitalize()}."
            found.setdefault(group, Words("noise", text))
    return found


def _counts(sums: Sums, quantiles: Quantiles, promised: float) -> _Misses:
    (low, high), actual = quantiles.interval(promised), sums.actual
    # Where the bounds cross, the fault is in them, and has its own note.
    sound = low <= high
    marks = (sound, actual < low, (low < actual) & (actual < high), actual > high)
    return _Misses(promised, *(sums.count(each & sound).astype(np.float64) for each in marks))


def _nearest(every: list[_Misses], asked: float | None) -> list[_Misses]:
    """For each of a few coverages, each group's interval that is nearest to it."""
    has = np.array([each.n > 0 for each in every])
    promised = np.array([each.promised for each in every])[:, None]
    found = []
    for wanted in dict.fromkeys((asked or _TRIED[0], *_TRIED)):
        chosen = np.where(has, np.abs(promised - wanted), np.inf).argmin(axis=0)
        for place in np.unique(chosen).tolist():
            own = every[place]
            found.append(own._replace(n=np.where(chosen == place, own.n, 0)))
    return found


def _independent_share(sums: Sums, quantiles: Quantiles) -> Floats:
    """The weight of each error as evidence: (1 − ρ) / (1 + ρ), as errors in runs show less."""
    side = np.nan_to_num(np.sign(sums.actual - quantiles.centres()))
    side -= sums.each(sums.total(side) / sums.n)
    products = side * np.roll(side, 1)
    products[sums.starts] = 0
    lagged = np.clip(np.nan_to_num(sums.total(products) / sums.total(side**2)), 0, 0.8)
    return np.asarray((1 - lagged) / (1 + lagged))


def _chance(count: Floats, n: Floats, share: float) -> Floats:
    """The binomial chance of `count` or more in `n`, at `share` each. Neither need be whole."""
    from scipy.special import betainc

    return np.where((count > 0) & (n > 0), betainc(count, n - count + 1, share), 1.0)


def _verdicts(counts: _Misses, weight: Floats, noun: str) -> dict[int, Words]:
    promised, n = counts.promised, counts.n * weight
    misses, most = (counts.below + counts.above) * weight, np.maximum(counts.below, counts.above)
    most = most * weight
    too_many = _chance(misses, n, 1 - promised) < _UNLIKELY
    one_side = 2 * _chance(most, n, (1 - promised) / 2) < _UNLIKELY
    lopsided = 2 * _chance(most, misses, 0.5) < _LOPSIDED
    # A narrow interval is missed on both sides. A few misses on one side could be either fault.
    both_sides = 4 * np.minimum(counts.below, counts.above) >= counts.below + counts.above
    few_across = misses - most <= n * (1 - promised) / 2
    found = {}
    for group in np.flatnonzero(_chance(counts.within * weight, n, promised) < _UNLIKELY).tolist():
        text = f"The intervals are too wide: {_held(counts, group, noun)}."
        found[group] = Words("too_wide", text, "forecast", summary="intervals too wide")
    for group in np.flatnonzero(too_many & (both_sides | ~few_across)).tolist():
        text = f"The intervals are too narrow: {_held(counts, group, noun)}."
        found[group] = Words("too_narrow", text, "forecast", summary="intervals too narrow")
    for group in np.flatnonzero(one_side & lopsided & few_across).tolist():
        way = "high" if counts.below[group] > counts.above[group] else "low"
        text = f"The intervals are off centre, too {way}: {_held(counts, group, noun)}."
        found[group] = Words("off_centre", text, summary=f"intervals too {way}")
    return found


def _held(counts: _Misses, group: int, noun: str) -> str:
    n, below, above = (int(each[group]) for each in (counts.n, counts.below, counts.above))
    misses = f", with {below:,} below it and {above:,} above" * bool(below + above)
    return (
        f"the {100 * counts.promised:g}% interval held the actual in {n - below - above:,} of "
        f"{counted(n, noun)}{misses}"
    )
