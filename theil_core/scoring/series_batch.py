"""Actuals and forecasts of many series with one calendar, and the pairs that they make."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ..analysis.diagnosis.diagnose import Diagnosis
from ..calendars import Calendar
from ..config import Basis, Release, Rule
from ..metrics.pairing import Lookup, make_pairs, series_period_key
from ..metrics.pairs import Flags, Integers, Pairs
from ..metrics.quantiles import Quantiles
from ..metrics.scales import ChangeSums, SeasonalChanges
from ..records import Series
from ..records.arrays import Rows, group_starts, pick
from ..records.breakdown import Breakdown
from ..records.earlier_changes import NOT_KEPT
from ..records.exclusion import Exclusion
from ..records.series import Forecasts
from ..records.total_sums import RELEASES
from ..records.version_rows import TALLY, UNSTAMPED, VERSION
from .on_basis import on_basis
from .scored_versions import by_precedence, not_withdrawn
from .source_facts import SourceFacts
from .vintages import Vintages


@dataclass(frozen=True)
class SeriesBatch:
    """A track is one model's forecasts of one series."""

    calendar: Calendar
    series: Mapping[int, Series]
    models: Mapping[int, str]
    actuals: Rows
    """One ACTUAL for each series and period, including periods that have not ended."""
    forecasts: Rows
    complete: int
    """The newest period that may be scored."""
    faults: Rows = field(default_factory=lambda: np.zeros(0, TALLY))
    """The tallies of the actuals that have rows and no value, in order."""
    facts: SourceFacts = field(default_factory=SourceFacts)
    exclusions: Sequence[Exclusion] = ()
    deadlines: Mapping[int, int] = field(default_factory=dict)
    """By id of a total, when it stops waiting for late series."""
    quantiles: Quantiles | None = None
    """The quantiles of each of the `forecasts`. None if no forecast has any."""
    actual_versions: Rows = field(default_factory=lambda: np.zeros(0, VERSION))
    forecast_versions: Rows = field(default_factory=lambda: np.zeros(0, VERSION))
    known_since: Callable[[Rows], Integers] = lambda rows: rows["stamp"]
    """Gives the time from which each of the `actual_versions` or `forecast_versions` is known."""
    earlier_changes: Rows | None = None
    """The EARLIER_CHANGES of the actuals that were not read. None if pairs need no scales."""
    _on: dict[Basis, "SeriesBatch"] = field(default_factory=dict, init=False)
    _pairs: dict[tuple[int | None, Release], Pairs] = field(default_factory=dict, init=False)

    @cached_property
    def tracks(self) -> Rows:
        """The first forecast row of each track."""
        return self.forecasts[group_starts(self.forecasts, ("series", "model"))]

    @cached_property
    def track(self) -> Integers:
        """Each forecast's track."""
        return np.cumsum(group_starts(self.forecasts, ("series", "model"))) - 1

    @cached_property
    def names(self) -> list[tuple[Series, str]]:
        """Each track's series and model."""
        ids = self.tracks[["series", "model"]].tolist()
        return [(self.series[series], self.models[model]) for series, model in ids]

    @cached_property
    def ended(self) -> Rows:
        """The actuals that may be scored."""
        return self.actuals[self.actuals["period"] <= self.complete]

    @cached_property
    def ended_keys(self) -> Integers:
        return series_period_key(self.ended["series"], self.ended["period"])

    @cached_property
    def excluded(self) -> list[tuple[Exclusion, Integers, int, int]]:
        """Each exclusion that covers some of these series, with their ids and its periods."""
        found = []
        for each in self.exclusions:
            if ids := [key for key, series in self.series.items() if each.covers(series.name)]:
                found.append((each, np.array(ids), *each.periods(self.calendar)))
        return found

    def exclusion_of(self, series: NDArray[Any], periods: NDArray[Any]) -> Integers:
        """For each series and period, the position in `excluded` of its exclusion, or -1."""
        places = np.full(len(periods), -1)
        for place, (_, ids, low, high) in enumerate(self.excluded):
            places[(periods >= low) & (periods <= high) & np.isin(series, ids)] = place
        return places

    def scored_actuals(self, release: Release) -> Lookup:
        """The actuals of periods that have ended and are not excluded, by `series_period_key`."""
        keys, values = self.ended_keys, np.ascontiguousarray(self.ended[release])
        if not self.excluded:
            return Lookup(keys, values)
        kept = self.exclusion_of(self.ended["series"], self.ended["period"]) < 0
        return Lookup(keys[kept], values[kept])

    @cached_property
    def vintages(self) -> Vintages:
        """Every release of the actuals. A zero that stands for no row has only one."""
        rows = by_precedence(not_withdrawn(self.actual_versions))
        zeros = self.actuals[self.actuals["absent"]]
        keys = np.concatenate([series_period_key(x["series"], x["period"]) for x in (rows, zeros)])
        order = np.argsort(keys, kind="stable")
        return Vintages(
            keys=keys[order],
            values=np.append(rows["value"], zeros["latest"])[order],
            known=np.append(self.known_since(rows), zeros["arrived"])[order],
            stamps=np.append(rows["stamp"], np.full(len(zeros), UNSTAMPED))[order],
        )

    def on(self, basis: Basis) -> "SeriesBatch":
        """This batch with the values that a basis scores. Its tracks are the same."""
        if basis.is_stored:
            return self
        if basis not in self._on:
            self._on[basis] = self._moved_to(basis)
        return self._on[basis]

    def _moved_to(self, basis: Basis) -> "SeriesBatch":
        return on_basis(self, basis)

    def changes(self, release: Release) -> SeasonalChanges:
        """The changes from season to season, over all the actuals that are scored."""
        earlier = self.earlier_changes
        assert earlier is not None
        earlier = earlier[earlier["until"] != NOT_KEPT]
        sums = ChangeSums(earlier["n"], earlier[f"{release}_total"], earlier[f"{release}_root"])
        keys = series_period_key(earlier["series"], earlier["until"])
        return SeasonalChanges.of(self.scored_actuals(release), self.calendar.season, (keys, sums))

    def changes_to_keep(self) -> Rows:
        """New EARLIER_CHANGES, up to each series' oldest forecast here, for the next run."""
        assert self.earlier_changes is not None
        kept = self.earlier_changes.copy()
        until = self.newest_actual(kept["series"], NOT_KEPT)
        at = np.searchsorted(kept["series"], self.tracks["series"])
        np.minimum.at(until, at, self.tracks["period"] - 1)
        moved = until > kept["until"]
        kept = kept[moved]
        kept["until"] = until[moved]
        for release in RELEASES:
            sums = self.changes(release).before(series_period_key(kept["series"], until[moved] + 1))
            kept["n"], kept[f"{release}_total"], kept[f"{release}_root"] = sums
        return kept

    def newest_actual(self, series: Integers, otherwise: int) -> Integers:
        """Of each series, the newest period with an actual that may be scored."""
        at = np.searchsorted(self.ended["series"], series, "right") - 1
        at = np.where(pick(self.ended["series"], at, -1) == series, at, -1)
        return pick(self.ended["period"].astype(np.int64), at, otherwise)

    def assumed_horizon(self, pairs: Pairs) -> Flags:
        """For each group, whether its horizon of 1 may only be the default."""
        return pairs.one_step if self.facts.assumed_horizon else np.zeros(pairs.groups, bool)

    def view(self, horizon: int | None) -> Integers:
        """The forecasts at a horizon, or with None each period's shortest, as positions."""
        if horizon is None:
            return np.flatnonzero(group_starts(self.forecasts, ("series", "model", "period")))
        return np.flatnonzero(self.forecasts["horizon"] == horizon)

    def every_horizon(self) -> Integers:
        """The forecasts of all horizons, as positions."""
        return np.arange(len(self.forecasts))

    def track_forecasts(self) -> Iterator[Forecasts]:
        """Yield the forecasts of each track."""
        bounds = np.searchsorted(self.track, np.arange(len(self.tracks) + 1))
        period, horizon = (self.forecasts[name].astype(np.int64) for name in ("period", "horizon"))
        value = self.forecasts["value"].copy()
        for low, high in pairwise(bounds.tolist()):
            own = self.quantiles and self.quantiles[low:high]
            yield Forecasts(
                period[low:high],
                horizon[low:high],
                value[low:high],
                quantiles=own if own and own.given.any() else None,
            )

    def explained(
        self, tracks: Integers, rule: Rule, pairs: Pairs, diagnoses: list[Diagnosis]
    ) -> tuple[list[Diagnosis], Sequence[Breakdown | None]]:
        """The diagnoses of some tracks' windows, with what the parts of a total add to them."""
        return diagnoses, [None] * len(diagnoses)

    def remarks(self, tracks: Integers, rule: Rule, pairs: Pairs) -> Iterator[tuple[int, str]]:
        """By group, a sentence about the series that the window of a total lacks."""
        return iter(())

    def pairs(self, horizon: int | None, release: Release) -> Pairs:
        """The pairs at a horizon, or with None at the shortest, as a group for each track."""
        if (horizon, release) not in self._pairs:
            rows = self.view(horizon)
            made = self._scaled(rows, self.track[rows], len(self.tracks), release)
            self._pairs[horizon, release] = made
        return self._pairs[horizon, release]

    def split(
        self, by: Literal["horizon", "issue"], horizon: int | None, release: Release
    ) -> tuple[Pairs, Integers, Integers]:
        """The pairs, as a group for each track and horizon, or each track and period of issue.

        It also gives each group's track, and its horizon or period of issue.
        """
        rows = self.every_horizon() if horizon is None else self.view(horizon)
        steps, period = self.forecasts["horizon"][rows], self.forecasts["period"][rows]
        key = steps if by == "horizon" else period - steps + 1
        _, first, group = np.unique(
            series_period_key(self.track[rows], key), return_index=True, return_inverse=True
        )
        order = np.argsort(group, kind="stable")
        pairs = self._scaled(rows[order], group[order], len(first), release)
        return pairs, self.track[rows[first]], key[first].astype(np.int64)

    def _scaled(self, rows: Integers, group: Integers, groups: int, release: Release) -> Pairs:
        pairs = self._paired(rows, group, groups, release)
        if self.earlier_changes is None:
            return pairs
        series = self.forecasts["series"][rows[np.searchsorted(group, pairs.group)]]
        return self.changes(release).scaled(pairs, series_period_key(series, pairs.periods))

    def _paired(self, rows: Integers, group: Integers, groups: int, release: Release) -> Pairs:
        period = self.forecasts["period"][rows].astype(np.int64)
        return make_pairs(
            self.scored_actuals(release),
            keys=series_period_key(self.forecasts["series"][rows], period),
            forecast=self.forecasts["value"][rows],
            bounds=np.searchsorted(group, np.arange(groups + 1)),
            period=period,
            horizon=self.forecasts["horizon"][rows].astype(np.int64),
            quantiles=self.quantiles and self.quantiles[rows],
        )
