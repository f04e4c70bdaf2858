"""Where another plausible reading of the rows would give a window another verdict."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..config import Rule
from ..metrics.definitions import ALL_METRICS
from ..metrics.kernel import score
from ..metrics.pairing import Lookup, series_period_key
from ..metrics.pairs import Flags, Floats, Integers, Pairs
from ..records import SourceKind
from ..records.arrays import group_ends, group_starts
from ..records.spans import UNBOUNDED
from ..records.version_rows import INCOMPLETE
from ..text import counted, listed, one_line
from .absent_zeros import ZEROS, with_zeros
from .series_batch import SeriesBatch

_Found = Iterator[tuple[int, str, str]]
"""A group, the kind of doubt and a sentence. The kind is empty where no setting is needed."""


def window_doubts(
    levels: SeriesBatch, tracks: Integers, rule: Rule, pairs: Pairs, value: Floats
) -> dict[int, list[tuple[str, str]]]:
    """By group, the kind and the sentence of each doubt.

    `pairs` are the windows of the `tracks` under the rule, and `value` is its metric in each.
    """
    batch = levels.on(rule.basis)
    windows = _Windows(levels, batch, tracks, rule, pairs, value)
    found = defaultdict(list)
    for check in (
        windows.absent,
        windows.incomplete,
        windows.excluded,
        windows.dropped,
        windows.without_growth,
        windows.without_centre,
        windows.shifted,
        windows.multiple,
        windows.fraction,
    ):
        for group, kind, sentence in check():
            found[group].append((kind, one_line(sentence)))
    for group, sentence in batch.remarks(tracks, rule, pairs):
        found[group].append(("", sentence))
    return found


@dataclass(frozen=True)
class _Windows:
    levels: SeriesBatch
    batch: SeriesBatch
    """The same on the rule's basis."""
    tracks: Integers
    rule: Rule
    pairs: Pairs
    value: Floats

    def _breach(self, pairs: Pairs, value: Floats) -> Flags:
        breach: Flags = self.rule.limit.crossed(value) & (pairs.n >= self.rule.min_points)
        return breach

    def _scored(self, pairs: Pairs) -> Floats:
        return score(pairs, [self.rule.metric])[self.rule.metric]

    def _instead(self, value: float) -> str:
        metric = self.rule.limit.definition
        name = "the coefficient" if metric.name == "theil" else metric.name
        return f"{name} would be {metric.format(value)}"

    @property
    def _series(self) -> Integers:
        return self.batch.tracks["series"][self.tracks]

    def absent(self) -> _Found:
        """Periods with a forecast and no row, between a series' actuals, could be zeros."""
        batch, rule, actuals = self.levels, self.rule, self.levels.ended
        if not batch.facts.absent_unset:
            return
        firsts, lasts = (actuals[at(actuals, ("series",))] for at in (group_starts, group_ends))
        if (lasts["period"] - firsts["period"] + 1).sum() == len(actuals):
            return
        ranges = np.zeros(len(firsts), ZEROS)
        ranges["series"], ranges["low"], ranges["high"] = (
            firsts["series"],
            firsts["period"],
            lasts["period"],
        )
        other = replace(batch, actuals=with_zeros(actuals, ranges, batch.faults, batch.calendar))
        pairs = (
            other.on(rule.basis)
            .pairs(rule.fixed_horizon, rule.basis.release)
            .select(self.tracks)
            .window(rule.window_in(batch.calendar))
        )
        value, more = self._scored(pairs), pairs.n - self.pairs.n
        turned = (self._breach(pairs, value) != self._breach(self.pairs, self.value)) & (more > 0)
        for group in np.flatnonzero(turned).tolist():
            text = (
                f"It has no row for {counted(int(more[group]), batch.calendar.noun)} with a "
                f"forecast. If no row means zero, {self._instead(value[group])}. "
                'Set absent = "zero" or "missing" on the actuals.'
            )
            yield group, "absent", text

    def incomplete(self) -> _Found:
        batch = self.batch
        faults = batch.faults[
            (batch.faults["fault"] == INCOMPLETE) & (batch.faults["period"] <= batch.complete)
        ]
        window, series = self.rule.window_in(batch.calendar) or UNBOUNDED, self._series
        for group in np.flatnonzero(np.isin(series, faults["series"])).tolist():
            mine = faults[
                slice(*np.searchsorted(faults["series"], [series[group], series[group] + 1]))
            ]
            periods = mine["period"][mine["period"] > self.pairs.last[group] - window].tolist()
            # A series that ended long ago, and its forecasts with it, had no more rows to come.
            end = np.searchsorted(batch.track, self.tracks[group], "right")
            newest = batch.forecasts["period"][end - 1]
            if periods and not newest == periods[0] < (batch.facts.reached or 0) - 2:
                text = (
                    f"The total for {listed(map(batch.calendar.label, periods), 3)} is incomplete, "
                    "so it is not scored: some of its usual rows are absent or blank."
                )
                cure = (
                    ' If no row means zero, set absent = "zero" on the actuals; if not, "missing".'
                )
                yield (
                    (group, "incomplete", text + cure)
                    if batch.facts.absent_unset
                    else (group, "", text)
                )

    def excluded(self) -> _Found:
        """Name excluded periods for as long as they would be in the window."""
        window = self.rule.window_in(self.batch.calendar) or UNBOUNDED
        for each, ids, low, high in self.batch.excluded:
            touched = np.isin(self._series, ids) & (low <= self.batch.complete)
            touched &= (high > self.pairs.last - window) | (self.pairs.n == 0)
            for group in np.flatnonzero(touched).tolist():
                yield group, "", f"Excluded from scoring: {each.span} ({each.reason})."

    def dropped(self) -> _Found:
        """The rule's metric leaves out some of the window's pairs."""
        metric, pairs, calendar = ALL_METRICS[self.rule.metric], self.pairs, self.batch.calendar
        if not (metric.uses_earlier or metric.skips_zeros):
            return
        lost = (
            lacking_earlier(self.batch, self._series, pairs, metric.name)
            if metric.uses_earlier
            else np.bincount(pairs.group[pairs.actual == 0], minlength=pairs.groups)
        )
        # Day 1 was a Monday, so these are Saturdays and Sundays.
        no_weekends = (
            calendar.frequency == "daily" and ((self.batch.ended["period"] - 1) % 7 < 5).all()
        )
        for group in np.flatnonzero(
            (lost * 10 > pairs.n) & (pairs.n >= self.rule.min_points)
        ).tolist():
            every = counted(int(pairs.n[group]), calendar.noun)
            text = f"{metric.name} leaves out {lost[group]:,} of {every}"
            if metric.skips_zeros:
                yield group, "", f"{text}, whose actual is zero. A rule on wape would count them."
            elif no_weekends:
                cure = 'For working days, set frequency = "business".'
                yield group, "business", f"{text}, which follow a day with no actual. {cure}"
            else:
                yield group, "", f"{text}, whose earlier actual is missing."

    def without_growth(self) -> _Found:
        """Pairs of levels in the window, or after it, that give no pair of growth rates."""
        rule, batch, own = self.rule, self.batch, self.pairs
        if not rule.growth:
            return
        levels = self.levels.pairs(rule.fixed_horizon, "latest").select(self.tracks)
        window = rule.window_in(batch.calendar) or UNBOUNDED
        levels = levels.between(
            np.arange(own.groups),
            np.where(own.n > 0, own.last, levels.last) - window + 1,
            levels.last,
        )
        keys = [series_period_key(each.group, each.periods) for each in (levels, own)]
        lost = np.flatnonzero(~np.isin(keys[0], keys[1]))
        bases = self.levels.scored_actuals(rule.basis.release).at(
            series_period_key(self._series[levels.group[lost]], levels.periods[lost] - rule.growth)
        )
        span = counted(rule.growth, batch.calendar.noun)
        for rows, why in (
            (lost[bases == 0], f"the actual {span} before is zero"),
            (lost[np.isnan(bases)], f"there is no actual {span} before"),
            (lost[np.abs(bases) > 0], f"its issue has no value, or a zero, for {span} before"),
        ):
            for group, size in zip(*np.unique_counts(levels.group[rows]), strict=True):
                left_out = counted(int(size), batch.calendar.noun)
                yield int(group), "", f"Growth leaves out {left_out}: {why}."

    def without_centre(self) -> _Found:
        """Quantiles on one side alone give no forecast to make a pair with."""
        batch = self.levels
        if batch.quantiles:
            lacking = batch.track[np.isnan(batch.forecasts["value"])]
            for group in np.flatnonzero(np.isin(self.tracks, lacking)).tolist():
                text = (
                    "Some forecasts have quantiles but no point, median or whole interval, so they "
                    "are not scored. Add one of those."
                )
                yield group, "centre", text

    def shifted(self) -> _Found:
        """A forecast that fits the next period's actual far better. No model could do that."""
        batch, rule = self.batch, self.rule
        groups = np.flatnonzero(self._breach(self.pairs, self.value) & (self.pairs.n >= 6))
        if not (batch.facts.shift_setting and len(groups)) or ALL_METRICS[rule.metric].uses_earlier:
            return
        own = self.pairs.select(groups)
        keys = series_period_key(self._series[groups][own.group], own.periods + 1)
        moved = replace(
            own, actual=Lookup(batch.ended_keys, batch.ended[rule.basis.release]).at(keys)
        ).complete()
        errors = [score(each, ["rmse"])["rmse"] for each in (moved, own)]
        value = self._scored(moved)
        better = (3 * errors[0] < errors[1]) & (2 * moved.n > own.n) & ~self._breach(moved, value)
        for at in np.flatnonzero(better).tolist():
            text = (
                f"Against the actuals of one {batch.calendar.noun} later, "
                f"{self._instead(value[at])}, so the two sides may name their periods "
                f"differently. Set {batch.facts.shift_setting}."
            )
            yield int(groups[at]), "shifted", text

    def multiple(self) -> _Found:
        """A sum that is a whole multiple of the other side may count one thing several times."""
        for kind, column in self.batch.facts.summed_over.items():
            differing = "" if column == "?" else f' that differ in "{column}"'
            for group, times in self._mended_by_scale(kind, lambda r: np.maximum(np.round(r), 2)):
                text = (
                    f"The {kind} are {times:.0f} times the other side, and they add up rows of one "
                    f"date{differing}. If those count one thing twice, choose among them with "
                    '"where"; if not, set repeats = "parts".'
                )
                yield group, "multiple", text

    def fraction(self) -> _Found:
        """Only the last of a period's rows is scored, but their sum would fit the other side."""
        for kind, rows in self.batch.facts.rows_per_key.items():
            for group, _ in self._mended_by_scale(kind, partial(np.full_like, fill_value=1 / rows)):
                text = (
                    f"The {kind} have about {rows:g} rows to a period. Only the last is scored, "
                    'but their sum would fit. Set aggregate = "sum", or repeats = "revisions".'
                )
                yield group, "fraction", text

    def _mended_by_scale(
        self, kind: SourceKind, nearest: Callable[[Floats], Floats]
    ) -> Iterator[tuple[int, float]]:
        """Yield each breach that ends if one side is divided by a factor, with that factor.

        `nearest` turns the ratio of that side to the other into the factor to try.
        """
        groups = np.flatnonzero(self._breach(self.pairs, self.value) & (not self.rule.growth))
        own, side = self.pairs.select(groups), kind.removesuffix("s")
        totals = [np.bincount(own.group, each, len(groups)) for each in (own.actual, own.forecast)]
        with np.errstate(all="ignore"):
            ratio = totals[kind == "forecasts"] / totals[kind == "actuals"]
            factor = nearest(ratio)
            near = np.abs(ratio / factor - 1) < 0.15
        scaled = {side: getattr(own, side) / np.where(near, factor, 1)[own.group]}
        divided = replace(own, **scaled)
        for at in np.flatnonzero(near & ~self._breach(divided, self._scored(divided))).tolist():
            yield int(groups[at]), float(factor[at])


def lacking_earlier(
    batch: SeriesBatch, series: Integers, pairs: Pairs, metric: str = "u2"
) -> Integers:
    """For each group, the pairs that u2 must drop because of a hole among its series' actuals."""
    steps = pairs.horizon if metric == "u2" and pairs.horizon is not None else 1
    earlier = pairs.no_change if metric == "u2" else pairs.previous
    assert earlier is not None
    first = (
        batch.ended["period"].take(np.searchsorted(batch.ended["series"], series), mode="clip")
        if len(batch.ended)
        else series
    )
    holes = np.isnan(earlier) & (pairs.periods - steps >= first[pairs.group])
    if batch.excluded:
        holes &= batch.exclusion_of(series[pairs.group], pairs.periods - steps) < 0
    return np.bincount(pairs.group[holes], minlength=pairs.groups)
