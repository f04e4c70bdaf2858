"""An interval for the coefficient, by a seeded moving-block bootstrap."""

import math
from functools import lru_cache

import numpy as np

from ...metrics.kernel import per_group
from ...metrics.pairs import Integers, Pairs

LEAST_PAIRS = 8
"""With fewer pairs neither the interval nor the tests are offered."""
LEVEL = 0.95

_RESAMPLES = 999


def related_periods(pairs: Pairs) -> Integers:
    """For each group, how far its errors stay related: its mean horizon, rounded up."""
    if pairs.horizon is None:
        return np.ones(pairs.groups, np.int64)
    sums = np.bincount(pairs.group, pairs.horizon, pairs.groups).astype(np.int64)
    return np.maximum(-(-sums // np.maximum(pairs.n, 1)), 1)


def bootstrap_interval(pairs: Pairs, seed: int = 0) -> tuple[float, float] | None:
    """An interval for one group's `theil`. None with too few pairs, or if every actual is zero.

    The percentiles of the resamples would cover the truth only four times in five at twelve pairs.
    So the resamples give the relative variance of the squared coefficient, and the interval is that
    of a chi-squared variable with this variance, widened as Student's t is for the few blocks.
    """
    n = len(pairs.actual)
    sizes = per_group(pairs, {"error": lambda s: s.rmse, "actual": lambda s: s.actual_rms})
    error, actual = float(sizes["error"][0]), float(sizes["actual"][0])
    if n < LEAST_PAIRS or not actual:
        return None
    theil = error / actual
    if not error:
        return 0.0, 0.0

    length = max(round(n ** (1 / 3)), min(int(related_periods(pairs)[0]), n // 4))
    blocks = n // length
    # Each pair's pull on the logarithm of Σe² / ΣR². Unlike the ratio, it exists in any resample.
    pull = ((pairs.forecast - pairs.actual) / error) ** 2 - (pairs.actual / actual) ** 2
    running = np.cumsum(np.concatenate([[0.0], pull, pull[: length - 1]]))
    block_sums = running[length:] - running[:-length]
    resamples = block_sums[_block_starts(n, blocks, seed)].sum(axis=1)
    variance = float(resamples.var()) / (length * (blocks - 1) * n)
    if variance < 1e-20:
        return theil, theil

    from scipy.special import chdtri, ndtri, stdtrit

    tail = (1 - LEVEL) / 2
    freedom = max(2 / variance * (ndtri(tail) / stdtrit(blocks - 1, tail)) ** 2, 1.0)
    low, high = (freedom / chdtri(freedom, upper_tail) for upper_tail in (tail, 1 - tail))
    return theil * math.sqrt(low), theil * math.sqrt(high)


@lru_cache(maxsize=8)
def _block_starts(n: int, blocks: int, seed: int) -> Integers:
    """Blocks wrap round the end, so that every pair is drawn equally often."""
    return np.random.default_rng(seed).integers(n, size=(_RESAMPLES, blocks))
