"""Detect errors that differ from their own past, by a CUSUM. Rules of kind "change" use it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..metrics.pairs import Floats, Integers, Pairs
from ..metrics.rolling import rolling_scores
from ..records.window_score import DEPARTED, RAISED

_CLIP, _ALLOWANCE = 4.0, 0.75
_SIZE_ALLOWANCE = 1.75
"""For the sum of the errors' sizes, which sees a spread that grows with no bias."""
_WORSE = 1.25
_WILDEST = 10.0


@dataclass(frozen=True)
class Departures:
    """One value for each pair, as of its period."""

    recent: Floats
    """`theil` over the last quarter-window."""
    usual: Floats
    """`theil` over the earlier periods with which it is compared."""
    level: NDArray[np.uint8]


def recent_periods(window: int) -> int:
    """How many recent periods a change rule scores and compares with its threshold."""
    return max(round(window / 4), 1)


def periods_needed(window: int) -> int:
    """How many periods `departures` needs to give one pair its level.

    That is a window for the CUSUM, the past with which its errors are compared, and a window more
    to scale those.
    """
    return math.ceil(5.5 * window)


@np.errstate(all="ignore")
def departures(pairs: Pairs, window: int, min_points: int) -> Departures:
    """Give each pair a level: USUAL, RAISED or DEPARTED.

    Each error is compared with the errors of three windows that end half a window before it.
    """
    quarter = recent_periods(window)
    recent = rolling_scores(pairs, ["theil"], window=quarter, min_points=min(min_points, quarter))
    if not len(pairs.actual):
        return Departures(recent["theil"], recent["theil"], np.zeros(0, np.uint8))
    periods, gap = pairs.periods, max(window // 2, 1)
    near = pairs.rows_between(pairs.group, periods - window + 1, periods)
    past = pairs.rows_between(pairs.group, periods - gap - 3 * window + 1, periods - gap)
    scale = _mean(np.abs(pairs.actual), *near)
    error = np.clip(np.nan_to_num((pairs.forecast - pairs.actual) / scale), -_WILDEST, _WILDEST)
    centre, squares = _mean(error, *past), _mean(error**2, *past)
    usual = np.sqrt(squares / _mean(np.nan_to_num(pairs.actual / scale) ** 2, *past))
    known = past[1] - past[0] >= max(2 * window / 3, 6)
    spread = np.sqrt(np.maximum(squares - centre**2, 1e-12))
    z = np.where(known, np.clip((error - centre) / spread, -_CLIP, _CLIP), 0)
    steps = (z - _ALLOWANCE, -z - _ALLOWANCE, np.abs(z) - _SIZE_ALLOWANCE)
    sums = np.max([_cusum(each, *near) for each in steps], axis=0)
    # 6.5 for a window of 12, and 8 for one of 28: a longer one has more chances to stray.
    limit = 6.5 + 1.5 * max(math.log(window / 12) / math.log(28 / 12), 0) + 1e-6
    worse = recent["theil"] > _WORSE * usual
    level = np.select([worse & (sums > limit), worse | (sums > limit / 2)], [DEPARTED, RAISED])
    return Departures(recent["theil"], usual, (level * known).astype(np.uint8))


def _mean(values: Floats, lows: Integers, highs: Integers) -> Floats:
    """The mean of the rows `low:high`, or NaN where there are none."""
    totals = np.add.reduceat(np.append(values, 0), np.column_stack([lows, highs]).ravel())[::2]
    return np.where(highs > lows, totals / (highs - lows), np.nan)


def _cusum(steps: Floats, lows: Integers, highs: Integers) -> Floats:
    """The largest sum of the last steps, going back no further than `low`.

    With that bound, a run that reads only recent periods agrees with a replay of all history.
    """
    running = np.concatenate([[0], np.cumsum(steps), [0]])
    least = np.minimum.reduceat(running, np.column_stack([lows, highs + 1]).ravel())[::2]
    return np.asarray(running[highs] - least)
