"""Totals as a batch of series, so that the code that scores series also scores totals."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Self

import numpy as np

from ...analysis.diagnosis.diagnose import Diagnosis
from ...calendars import Calendar
from ...config import Basis, Release, Rule
from ...metrics.pairing import series_period_key
from ...metrics.pairs import Integers, Pairs
from ...records import Series
from ...records.arrays import Rows, lookup, pick, sorted_by
from ...records.breakdown import Breakdown
from ...records.series import Forecasts
from ...records.spans import UNBOUNDED
from ...records.summed_forecasts import SummedForecasts
from ...records.total_sums import (
    FORECAST_SUMS,
    RELEASES,
    SHORTEST,
    STEPS,
    SUM_KEY,
    mean_horizons,
    summed_pairs,
)
from ...records.version_rows import CELL, PARTS_EXCLUDED, TALLY, WAITING
from ...text import counted, listed, percent
from ..gaps import Grace
from ..read_range import PeriodRange
from ..scored_versions import ACTUAL
from ..series_batch import SeriesBatch
from .breakdowns import breakdowns
from .hierarchy import Hierarchy
from .late_parts import LateParts, late_parts
from .value_added import step_scores

_FORECAST = np.dtype([*FORECAST_SUMS.descr, ("value", "f8"), ("horizon", "i4")])


@dataclass(frozen=True, kw_only=True)
class TotalsBatch(SeriesBatch):
    """`actuals` are those of the whole totals. A pair has its own, of the series that it covers."""

    actual_sums: Rows
    """The ACTUAL_SUMS of the periods that have an actual, including those that still wait."""
    late: LateParts
    step_sums: Rows
    steps: Sequence[str]
    hierarchy: Callable[[], Hierarchy]
    read_parts: Callable[[dict[int, Series], PeriodRange], Iterator[SeriesBatch]]
    """`hierarchy` and `read_parts` are called only to explain an error."""
    add_up: Callable[[Basis, int, int], tuple[Rows, Rows]] | None = None
    """The sums of these totals in a span of periods, on a basis for which none are stored."""

    @classmethod
    def of(
        cls,
        calendar: Calendar,
        actual_sums: Rows,
        forecast_sums: Rows,
        *,
        complete: int,
        grace: Grace,
        now: datetime,
        **fields: Any,
    ) -> Self:
        """Make a batch from ACTUAL_SUMS and FORECAST_SUMS, in any order."""
        every = sorted_by(actual_sums[actual_sums["period"] <= complete], SUM_KEY)
        sums = every[every["parts"] > 0]
        actuals = np.zeros(len(sums), ACTUAL)
        for name in ("series", "period", *RELEASES):
            actuals[name] = sums[name]
        arrived = np.rint(sums["arrived"] / np.maximum(sums["reporting"], 1)) * 1_000_000
        # A period with no row at all shows nothing of when rows come.
        newest = np.maximum.accumulate(np.arange(len(sums)) * (sums["reporting"] > 0))
        actuals["arrived"] = arrived[newest]
        late = late_parts(sums, actuals, calendar, grace, now)
        excluded = every[(every["parts"] == 0) & (every["excluded"] > 0)]
        faults = np.concatenate(
            [_faults(sums[late.waiting], WAITING), _faults(excluded, PARTS_EXCLUDED)]
        )

        forecast_sums = sorted_by(forecast_sums, SUM_KEY)
        of_steps = forecast_sums["view"] == STEPS
        return cls(
            calendar,
            actuals=actuals[~late.waiting],
            forecasts=_forecasts(forecast_sums[~of_steps], sums[late.waiting], complete),
            complete=complete,
            faults=sorted_by(faults, ("series", "period")),
            deadlines=late.deadlines,
            actual_sums=sums,
            late=late,
            step_sums=forecast_sums[of_steps],
            **fields,
        )

    def _moved_to(self, basis: Basis) -> Self:
        periods = np.concatenate([self.actual_sums["period"], self.forecasts["period"]])
        if not len(periods):
            return self
        assert self.add_up
        wholes, sums = self.add_up(basis, int(periods.min()), int(periods.max()))
        actuals, actual_sums = self.actuals.copy(), self.actual_sums.copy()
        at = lookup(actuals, wholes, ("series", "period"))
        for release in RELEASES:
            actuals[release] = pick(wholes[release], at, np.nan)
        actual_sums["size"] = pick(wholes["size"], lookup(actual_sums, wholes, SUM_KEY), np.nan)
        forecasts, at = self.forecasts.copy(), lookup(self.forecasts, sums, SUM_KEY)
        for name in set(FORECAST_SUMS.names or ()) - {*SUM_KEY, "offered", "horizons"}:
            forecasts[name] = pick(sums[name], at, np.nan)
        forecasts["parts"][(at < 0) | (self.forecasts["parts"] == 0)] = 0
        paired = forecasts["parts"] > 0
        forecasts["value"] = np.where(paired, forecasts["forecast"], forecasts["ahead"])
        return replace(
            self,
            actuals=actuals[~np.isnan(actuals[basis.release])],
            actual_sums=actual_sums,
            forecasts=forecasts,
            step_sums=sorted_by(sums[sums["view"] == STEPS], SUM_KEY),
        )

    def view(self, horizon: int | None) -> Integers:
        return np.flatnonzero(self.forecasts["view"] == (horizon or SHORTEST))

    def every_horizon(self) -> Integers:
        return np.flatnonzero(self.forecasts["view"] != SHORTEST)

    def track_forecasts(self) -> Iterator[Forecasts]:
        every = SummedForecasts(
            period=self.forecasts["period"].astype(np.int64),
            horizon=self.forecasts["horizon"].astype(np.int64),
            value=self.forecasts["value"].copy(),
            sums=self.forecasts,
        )
        views = (self.every_horizon(), self.view(None))
        bounds = [
            np.searchsorted(self.track[rows], np.arange(len(self.tracks) + 1)) for rows in views
        ]
        for track in range(len(self.tracks)):
            own, shortest = (
                every.take(rows[at[track] : at[track + 1]])
                for rows, at in zip(views, bounds, strict=True)
            )
            yield SummedForecasts(own.period, own.horizon, own.value, own.sums, shortest)

    def parts_in(self, cells: Rows, shortest: bool) -> Integers:
        """How many series make each of some pairs: at its horizon, or each at its `shortest`."""
        rows = self.forecasts[self.view(None) if shortest else self.every_horizon()]
        return rows["parts"][lookup(cells, rows, CELL)].astype(np.int64)

    def explained(
        self, tracks: Integers, rule: Rule, pairs: Pairs, diagnoses: list[Diagnosis]
    ) -> tuple[list[Diagnosis], Sequence[Breakdown | None]]:
        if rule.growth:  # the parts' errors in growth do not add up to the total's
            return super().explained(tracks, rule, pairs, diagnoses)
        window, release = rule.window_in(self.calendar), rule.basis.release
        scored = self.scored_actuals(release)
        return breakdowns(
            self,
            tracks,
            rule,
            pairs,
            diagnoses,
            hierarchy=self.hierarchy(),
            read_parts=self.read_parts,
            whole=self.actual_sums,
            steps=step_scores(self.step_sums, self.steps, scored, release, window),
        )

    def remarks(self, tracks: Integers, rule: Rule, pairs: Pairs) -> Iterator[tuple[int, str]]:
        sums, late, label = self.actual_sums, self.late, self.calendar.label
        window, series = rule.window_in(self.calendar) or UNBOUNDED, self.tracks["series"][tracks]
        odd = np.flatnonzero((late.share > 0) | (sums["excluded"] > 0))
        for group in np.flatnonzero(np.isin(series, sums["series"][odd])).tolist():
            mine = odd[sums["series"][odd] == series[group]]
            mine = mine[sums["period"][mine] > pairs.last[group] - window]
            lacking = mine[late.share[mine] > 0]
            for waits in (True, False):
                if len(rows := lacking[late.waiting[lacking] == waits]):
                    yield group, _late_text(sums, late, rows, label, waits=waits)
            if len(rows := mine[sums["excluded"][mine] > 0]):
                series_text = counted(int(sums["excluded"][rows].max()), "series")
                periods = listed(map(label, sums["period"][rows].tolist()), 3)
                yield group, f"Excluded from scoring: {periods}, for {series_text} of this total."

    def _paired(self, rows: Integers, group: Integers, groups: int, release: Release) -> Pairs:
        sums = self.forecasts[rows]
        scored = self.scored_actuals(release).at(series_period_key(sums["series"], sums["period"]))
        return summed_pairs(sums, release, np.searchsorted(group, np.arange(groups + 1)), scored)


def _faults(sums: Rows, fault: int) -> Rows:
    faults = np.zeros(len(sums), TALLY)
    faults["series"], faults["period"], faults["fault"] = sums["series"], sums["period"], fault
    return faults


def _forecasts(sums: Rows, waiting: Rows, complete: int) -> Rows:
    """FORECAST_SUMS as forecast rows. In an unscored period, the value is that of all series."""
    rows = np.zeros(len(sums), _FORECAST)
    rows[list(FORECAST_SUMS.names or ())] = sums
    own, held = (series_period_key(each["series"], each["period"]) for each in (sums, waiting))
    rows["parts"][np.isin(own, held) | (sums["period"] > complete)] = 0
    rows["value"] = np.where(rows["parts"] > 0, sums["forecast"], sums["ahead"])
    rows["horizon"] = mean_horizons(sums)
    return rows


def _late_text(
    sums: Rows, late: LateParts, rows: Integers, label: Callable[[int], str], *, waits: bool
) -> str:
    at, several = rows[np.argmax(late.share[rows])], len(rows) > 1
    periods = listed(map(label, sums["period"][rows].tolist()), 3)
    worst, count = sums[at], int(late.count[at])
    series = (
        f"{'up to ' * several}{counted(count, 'series')} that usually "
        f"report{'s' * (count == 1)}, {percent(late.share[at], 0)} of this total"
    )
    if waits:
        return f"{periods} {'are' if several else 'is'} not scored yet, for lack of {series}."
    zeros = "with zeros for" if worst["parts"] - worst["reporting"] >= count else "without"
    return f"{periods} {'are' if several else 'is'} scored {zeros} {series}."
