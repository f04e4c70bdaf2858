"""The built-in benchmarks. Each sees only the periods that were complete at its origin."""

import numpy as np

from ..calendars import Calendar
from ..metrics.pairing import Lookup
from ..metrics.pairs import Floats, Integers, joined_ranges

DESCRIPTIONS = {
    "naive": "repeating the last known actual",
    "seasonal_naive": "repeating the last known season",
    "trend": "a straight line through the recent actuals",
}


def made_far_ahead(noun: str) -> bool:
    """Whether a horizon of 1 is unsafe to assume. Hours are often forecast a day ahead."""
    return noun.endswith("hour")


def assumption(noun: str) -> str:
    """The sentence to add when a result depends on an assumed horizon of 1."""
    return f" That assumes that the forecast was made one {noun} ahead."


def season_before(period: Integers, horizon: Integers, season: int) -> Integers:
    """The newest period of the same season that was complete `horizon` periods before."""
    return period + season * (-horizon // season)


def benchmarks(
    known: Lookup, calendar: Calendar, keys: Integers, horizon: Integers, bounds: Integers
) -> dict[str, Floats]:
    """Each benchmark's forecast for each key, or NaN where it has too little history.

    `known` holds first releases, because the forecaster did not know the later ones. `bounds` cuts
    the keys into groups. Each group is of one series, and none is empty.
    """
    origin = keys - horizon
    made = {"naive": known.at(origin)}
    if calendar.season > 1:
        made["seasonal_naive"] = known.at(season_before(keys, horizon, calendar.season))
    made["trend"] = _trend(known, origin, keys, bounds, 2 * calendar.window)
    return made


def periods_needed(calendar: Calendar) -> int:
    """How far before its origin a benchmark may look."""
    return max(2 * calendar.window, calendar.season)


@np.errstate(all="ignore")
def _trend(known: Lookup, origin: Integers, keys: Integers, bounds: Integers, span: int) -> Floats:
    """Least squares on the `span` periods up to each origin, from each group's running sums."""
    low, high = (np.searchsorted(known.keys, each, "right") for each in (origin - span, origin))
    starts, stops = np.minimum.reduceat(low, bounds[:-1]), np.maximum.reduceat(high, bounds[:-1])
    line, lengths = np.full(len(keys), np.nan), np.frexp(stops - starts)[1]
    # Groups of like length are the rows of one table, so no group's sums touch another's.
    for length in np.unique(lengths[lengths > 0]):
        groups = np.flatnonzero(lengths == length)
        rows = joined_ranges(bounds[groups], bounds[groups + 1])
        row = np.arange(len(groups)).repeat(np.diff(bounds)[groups])
        cells = starts[groups, None] + np.arange((stops - starts)[groups].max())
        times, values = (each.take(cells, mode="clip") for each in (known.keys, known.values))
        time, rise = (times - times[:, :1]).astype(np.float64), values - values[:, :1]
        sums = np.zeros((4, len(groups), cells.shape[1] + 1))
        np.cumsum([time, rise, time * rise, time**2], axis=2, out=sums[:, :, 1:])
        n, start = high[rows] - low[rows], starts[groups][row]
        means = (sums[:, row, high[rows] - start] - sums[:, row, low[rows] - start]) / n
        mean_time, mean_rise, product, square = means
        slope = (product - mean_time * mean_rise) / (square - mean_time**2)
        fitted = values[row, 0] + mean_rise + slope * (keys[rows] - times[row, 0] - mean_time)
        line[rows] = np.where(n >= 3, fitted, np.nan)
    return line
