"""Adding the rows of single series up into the sums of their totals."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...analysis.benchmark_models import season_before
from ...metrics.pairing import Lookup, series_period_key
from ...metrics.pairs import Floats, Integers
from ...records.arrays import Rows, group_starts, sort_keys, sorted_by
from ...records.total_sums import ACTUAL_SUMS, FORECAST_SUMS, RELEASES, SHORTEST, STEPS, SUM_KEY
from ..growth import growth_of
from ..series_batch import SeriesBatch
from .hierarchy import Hierarchy

HABIT_PERIODS = 6
"""A series usually reports if it has a row in most of so many periods before."""
BENCHMARK_STEPS = ("naive", "seasonal_naive")
"""The steps that need no stored model."""

_KEYS = np.dtype([(name, "i4") for name in SUM_KEY])
_Columns = dict[str, NDArray[Any]]


def merged(sums: Sequence[Rows]) -> Rows:
    """Join arrays of sums into one sorted array, adding up the rows that have the same key."""
    rows = sorted_by(np.concatenate(sums), SUM_KEY)
    starts = np.flatnonzero(group_starts(rows, SUM_KEY))
    if len(starts) == len(rows):
        return rows
    joined = rows[starts]
    for name in set(rows.dtype.names or ()) - set(SUM_KEY):
        joined[name] = np.add.reduceat(rows[name], starts)
    return joined


def growth_of_sums(levels: Rows, bases: Rows) -> Rows:
    """Turn sums of levels into growth rates. `bases` has the earlier sums, under the same keys."""
    rates, names = levels.copy(), levels.dtype.names or ()
    earlier = (f"{name}_{release}" for name in ("no_change", "previous") for release in RELEASES)
    for name in {"ahead", "forecast", *RELEASES, *earlier}.intersection(names):
        rates[name] = growth_of(levels[name], bases[name])
    for release in RELEASES if "forecast" in names else ():
        rates[f"error_{release}"] = np.abs(rates["forecast"] - rates[release])
        rates[f"size_{release}"] = np.abs(rates[release])
    return rates


def _habits(present: Floats, reported: Floats, sizes: Floats) -> tuple[Floats, Floats]:
    """How each series usually reports: the share of periods with a row, and their mean |R|.

    Each period looks at the HABIT_PERIODS before it. Those before the series is first `present`,
    with a row or with a zero that stands for none, do not count.
    """
    seen, rows, periods, size = np.zeros((4, len(sizes), sizes.shape[1] - HABIT_PERIODS))
    for step in range(HABIT_PERIODS):
        earlier = slice(step, step - HABIT_PERIODS)
        seen += present[:, earlier]
        rows += reported[:, earlier]
        size += sizes[:, earlier]
        periods += seen > 0
    return rows / np.maximum(periods, 1), size / np.maximum(rows, 1)


@dataclass(frozen=True)
class Adder:
    """Sums of the periods `low` to `high`, over a batch of the hierarchy's parts."""

    hierarchy: Hierarchy
    batch: SeriesBatch
    low: int
    high: int

    def actuals(self) -> Rows:
        """ACTUAL_SUMS. The batch must reach HABIT_PERIODS further back."""
        batch, ids = self.batch, np.array(sorted(self.batch.series), np.int64)
        periods = np.arange(self.low - HABIT_PERIODS, min(self.high, batch.complete) + 1)
        if len(periods) <= HABIT_PERIODS:
            return np.zeros(0, ACTUAL_SUMS)
        rows = batch.ended[np.isin(batch.ended["period"], periods)]
        at = np.searchsorted(ids, rows["series"]), rows["period"] - periods[0]

        def grid(values: Any) -> Floats:
            made = np.zeros((len(ids), len(periods)))
            made[at] = values
            return made

        reported = grid(~rows["absent"])
        often, size = _habits(grid(1), reported, grid(np.abs(rows["latest"])))
        habit = often > 0.5
        late = habit & (reported[:, HABIT_PERIODS:] == 0)
        usual_size = size * np.where(habit, 1, often)
        weights = self.hierarchy.weights[np.searchsorted(self.hierarchy.part_ids, ids)][:, None]

        def own(values: Any) -> Floats:
            return grid(values)[:, HABIT_PERIODS:]

        counts = {"parts": own(1), "reporting": reported[:, HABIT_PERIODS:], "late": late}
        counts["arrived"] = own(rows["arrived"] // 1_000_000 * ~rows["absent"])
        values: _Columns = {release: own(rows[release]) for release in RELEASES}
        values |= {"size": np.abs(values["latest"]), "usual_size": usual_size}
        values["late_size"] = usual_size * late
        with np.errstate(over="ignore", invalid="ignore"):  # a square, so it is weighted twice
            values["late_variance"] = np.nan_to_num(habit * often * (1 - often) * size**2 * weights)
        keys = np.zeros(late.size, _KEYS)
        keys["series"] = ids.repeat(late.shape[1])
        keys["period"] = np.tile(periods[HABIT_PERIODS:], len(ids))
        excluded = batch.exclusion_of(keys["series"], keys["period"]) >= 0
        counts, values = (
            {name: np.where(excluded, 0, each.ravel()) for name, each in columns.items()}
            for columns in (counts, values)
        )
        expected = (own(1) + habit).ravel() > 0
        sums = self._added(keys, counts | {"excluded": excluded & expected}, values, ACTUAL_SUMS)
        return sums.compress(sums["parts"] + sums["excluded"] > 0)

    def forecasts(self) -> Rows:
        """FORECAST_SUMS at each horizon, and in the view SHORTEST."""
        rows = self._in_span(self.batch.forecasts)
        shortest = rows[group_starts(rows, ("series", "model", "period"))]
        views = np.concatenate([rows["horizon"], np.full(len(shortest), SHORTEST)])
        return self._paired(np.concatenate([rows, shortest]), views)

    def steps(self, steps: Sequence[str], horizon: int | None = None) -> Rows:
        """FORECAST_SUMS in the view STEPS. A benchmark looks as far ahead as the first model."""
        batch = self.batch
        viewed = self._in_span(batch.forecasts[batch.view(horizon)])
        ids = {name: key for key, name in batch.models.items()}
        stored = {step: viewed[viewed["model"] == ids[step]] for step in steps if step in ids}
        if not stored or not set(steps) <= {*stored, *BENCHMARK_STEPS}:
            return np.zeros(0, FORECAST_SUMS)
        rows = next(iter(stored.values()))
        series, period, ahead = rows["series"], rows["period"].astype(np.int64), rows["horizon"]
        keys, known = series_period_key(series, period), batch.scored_actuals("first")
        season = season_before(period, ahead.astype(np.int64), batch.calendar.season)
        earlier = dict(zip(BENCHMARK_STEPS, (period - ahead, season), strict=True))

        def values_of(step: str) -> Floats:
            if step not in stored:
                return known.at(series_period_key(series, earlier[step]))
            own = stored[step]
            return Lookup(series_period_key(own["series"], own["period"]), own["value"]).at(keys)

        values = np.array([values_of(step) for step in steps])
        shared = ~np.isnan(values).any(axis=0) & ~np.isnan(known.at(keys))
        every = np.tile(rows[shared], len(steps))
        every["model"] = np.arange(1, len(steps) + 1).repeat(shared.sum())
        every["value"] = values[:, shared].ravel()
        return self._paired(every, np.full(len(every), STEPS))

    def _in_span(self, rows: Rows) -> Rows:
        inside = (rows["period"] >= self.low) & (rows["period"] <= self.high)
        return rows.compress(inside & ~np.isnan(rows["value"]))

    def _paired(self, rows: Rows, views: Integers) -> Rows:
        keys = np.zeros(len(rows), _KEYS)
        keys[["series", "model", "period"]], keys["view"] = (
            rows[["series", "model", "period"]],
            views,
        )
        own, value = series_period_key(rows["series"], rows["period"]), rows["value"].copy()
        counts: _Columns = {"offered": np.ones(len(rows)), "horizons": rows["horizon"]}
        values: _Columns = {"ahead": value}
        actuals = {release: self.batch.scored_actuals(release) for release in RELEASES}
        # Both releases have the same keys, so each is looked for once.
        places = Lookup(actuals["latest"].keys, np.arange(len(actuals["latest"].keys), dtype=float))
        now, *earlier = (places.at(each) for each in (own, own - rows["horizon"], own - 1))
        counts["parts"] = paired = ~np.isnan(now)
        values["forecast"] = value * paired

        def at(release: Lookup, place: Floats) -> Floats:
            return np.append(release.values, 0)[np.where(paired, place, -1).astype(np.int64)]

        for release, lookup in actuals.items():
            values[release] = actual = at(lookup, now)
            values[f"error_{release}"] = np.abs(values["forecast"] - actual)
            values[f"size_{release}"] = np.abs(actual)
            for name, place in zip(("no_change", "previous"), earlier, strict=True):
                counts[f"{name}_unknown"] = unknown = np.isnan(place) & paired
                values[f"{name}_{release}"] = at(lookup, np.where(unknown, now, place))
        return self._added(keys, counts, values, FORECAST_SUMS)

    def _added(self, keys: Rows, counts: _Columns, values: _Columns, layout: Any) -> Rows:
        """Rows of single series, added up at every level. The `values` are weighted."""
        hierarchy = self.hierarchy
        ids, series = np.unique(keys["series"], return_inverse=True)
        parts = np.searchsorted(hierarchy.part_ids, ids)
        weights = hierarchy.weights[parts][series]
        columns = {name: np.asarray(each, np.float64) for name, each in counts.items()}
        columns |= {name: each * weights for name, each in values.items()}
        (cell_keys,) = sort_keys(SUM_KEY[1:], keys)
        _, first, cell = np.unique(cell_keys, return_index=True, return_inverse=True)
        found = [np.zeros(0, layout)]
        for places in hierarchy.places if len(keys) else ():
            totals, total = np.unique(places[parts], return_inverse=True)
            slot = total[series] * len(first) + cell
            used = np.flatnonzero(np.bincount(slot))
            sums = np.zeros(len(used), layout)
            sums[list(SUM_KEY)] = keys[first[used % len(first)]]
            sums["series"] = hierarchy.total_ids[totals[used // len(first)]]
            for name, column in columns.items():
                sums[name] = np.bincount(slot, column)[used]
            found.append(sums)
        return np.concatenate(found)
