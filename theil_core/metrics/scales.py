"""The scales of `mase` and `rmsse`: how much the actuals changed from season to season."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from .definitions import Metric
from .pairing import Lookup, series_of_key
from .pairs import Floats, Integers, Pairs


class ChangeSums(NamedTuple):
    """The count of the changes R − R₋ₘ, the sum of their sizes, and √Σ of their squares."""

    n: Floats
    total: Floats
    root: Floats


@dataclass(frozen=True)
class SeasonalChanges:
    """For each key, the sums over its series' changes up to that period."""

    keys: Integers
    sums: ChangeSums

    @classmethod
    def of(
        cls,
        actuals: Lookup,
        season: int | Integers,
        earlier: tuple[Integers, ChangeSums] | None = None,
    ) -> Self:
        """Add up the changes of the actuals from one season to the next.

        `earlier` holds sums that are already known, with sorted keys and at most one for a series.
        """
        sizes = np.abs(actuals.values - actuals.at(actuals.keys - season))
        keys, sizes = actuals.keys[~np.isnan(sizes)], sizes[~np.isnan(sizes)]
        columns = np.array([np.ones(len(keys)), sizes, sizes])
        if earlier and len(earlier[0]):
            until = Lookup(series_of_key(earlier[0]), np.arange(len(earlier[0]), dtype=float))
            place = until.at(series_of_key(keys))
            new = np.isnan(place) | (keys > earlier[0][np.nan_to_num(place).astype(np.int64)])
            keys = np.concatenate([earlier[0], keys[new]])
            order = np.argsort(keys, kind="stable")
            keys, columns = keys[order], np.hstack([earlier[1], columns[:, new]])[:, order]
        return cls(keys, _running(series_of_key(keys), ChangeSums(*columns)))

    def before(self, keys: Integers) -> ChangeSums:
        """The sums over the periods before each key. They are zero where there is no change."""
        rows = np.searchsorted(self.keys, keys) - 1
        same = np.append(series_of_key(self.keys), -1)[rows] == series_of_key(keys)
        return ChangeSums(*(np.where(same, np.append(each, 0)[rows], 0.0) for each in self.sums))

    def scales(self, keys: Integers) -> tuple[Floats, Floats]:
        """The mean size and the root mean square of the changes before each key, or NaN."""
        n, total, root = self.before(keys)
        n[n == 0] = np.nan
        return total / n, root / np.sqrt(n)

    def scaled(self, pairs: Pairs, keys: Integers) -> Pairs:
        """Add the scales to the pairs. `keys` has the key of each pair."""
        scale, square_scale = self.scales(keys)
        return replace(pairs, scale=scale, square_scale=square_scale)


def scale_notes(pairs: Pairs, metric: Metric | None) -> Iterator[tuple[int, str]]:
    """Yield a group's position and a warning, where mase and rmsse have no scale to use.

    A scale of zero is always noted; a missing one only if `metric` needs it.
    """
    groups = np.flatnonzero(pairs.n)
    scale = (
        np.full(len(groups), np.nan) if pairs.scale is None else pairs.scale[pairs.bounds[groups]]
    )
    lacking = np.isnan(scale) & bool(metric and metric.needs == "history")
    for some, why in (
        (scale == 0, "is zero, as the actuals before the window were the same in every season"),
        (lacking, "needs more than a season of one series' actuals before the window"),
    ):
        for group in groups[some].tolist():
            yield group, f"mase and rmsse are undefined: their scale {why}."


def _running(series: Integers, sums: ChangeSums) -> ChangeSums:
    """Running sums within each series, by doubling the step.

    One running sum over all series would cost the small ones their digits.
    """
    (n, total, root), step = sums, 1
    while (same := series[step:] == series[:-step]).any():
        n[step:] += np.where(same, n[:-step], 0)
        total[step:] += np.where(same, total[:-step], 0)
        root[step:] = np.hypot(root[step:], np.where(same, root[:-step], 0))
        step *= 2
    return sums
