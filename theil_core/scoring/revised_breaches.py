"""The breaches that revisions of the actuals made, and whether those were a rebasing."""

from dataclasses import replace

import numpy as np

from ..calendars import from_micros
from ..config import Rule
from ..metrics.kernel import score
from ..metrics.pairing import series_period_key
from ..metrics.pairs import Flags, Floats, Integers, Pairs
from ..records.spans import UNBOUNDED, period_ends
from ..records.version_rows import ONE_BATCH
from ..records.window_score import TRAIL
from ..text import percent
from .growth import release_times
from .series_batch import SeriesBatch
from .vintages import Vintages

_LEAST_REBASED = 4
"""Periods that a release must move, to be taken for a rebasing."""
_LEAST_FACTOR = 0.01
_CURE = (
    "Look at the actuals' revisions. If the first releases are what was forecast, set "
    'release = "first" on the rule.'
)


def made_by_revisions(
    levels: SeriesBatch, tracks: Integers, rule: Rule, groups: Integers, lasts: Integers
) -> dict[int, str]:
    """By group, the diagnosis of each of the `groups` that is in breach only because of revisions.

    `tracks` and `lasts` give the track and the last period of every group.
    """
    unrevised = np.array_equal(levels.ended["first"], levels.ended["latest"])
    if rule.kind == "change" or unrevised or not len(groups):
        return {}
    batch, basis, form = levels.on(rule.basis), rule.basis, rule.limit.definition.format
    ends, window = lasts[groups], rule.window_in(batch.calendar) or UNBOUNDED
    tracks, starts = tracks[groups], ends - window + 1
    passes_first: dict[int, str] = {}
    if basis.release != "first":
        first = batch.pairs(rule.fixed_horizon, "first").between(tracks, starts, ends)
        values, passing = _judged(first, rule)
        passes_first = {
            at: f" On their first releases it passes, at {form(values[at])}."
            for at in np.flatnonzero(passing).tolist()
        }
    found = {at: f"{text} {_CURE}" for at, text in passes_first.items()}
    if not basis.growth and len(batch.actual_versions):
        pairs = batch.pairs(rule.fixed_horizon, basis.release).between(tracks, starts, ends)
        series = batch.tracks["series"][tracks]
        values, passing = _judged(_in_the_actuals_base(batch, rule, pairs, series), rule)
        for at in {*np.flatnonzero(passing).tolist(), *passes_first}:
            periods = np.array([starts[at] - TRAIL + 1, ends[at] + 1])
            if said := _rebasing_text(batch, series_period_key(series[[at, at]], periods)):
                without = f" Without the revisions it passes, at {form(values[at])}."
                found[at] = f"{passes_first.get(at, without)} {said}"
    return {int(groups[at]): f"The actuals were revised.{text}" for at, text in found.items()}


def _rebasing_text(batch: SeriesBatch, keys: Integers) -> str:
    """Describe a rebasing of the actuals between two keys. Empty if they show none."""
    if (rebasing := _largest_rebasing(batch.vintages, *keys.tolist())) is None:
        return ""
    day, factor = from_micros(rebasing[0]).astimezone(batch.calendar.zone).date(), rebasing[1]
    return (
        f"It looks like a rebasing: on {day} the earlier actuals all "
        f"{'rose' if factor > 0 else 'fell'} by about {percent(abs(factor))}. That leaves growth "
        f"as it was, so set growth = {batch.calendar.season} on the rule. To score levels against "
        'an earlier release, set release = "first" or a time such as "365d".'
    )


def _judged(pairs: Pairs, rule: Rule) -> tuple[Floats, Flags]:
    values = score(pairs, [rule.metric])[rule.metric]
    return values, ~rule.limit.crossed(values) & ~np.isnan(values)


def _in_the_actuals_base(batch: SeriesBatch, rule: Rule, pairs: Pairs, series: Integers) -> Pairs:
    """Scale each forecast by the revision, since it was made, of the last actual that it knew."""
    assert pairs.horizon is not None
    origins, vintages = pairs.periods - pairs.horizon, batch.vintages
    keys = series_period_key(series[pairs.group], pairs.periods)
    times = release_times(rule.basis, len(keys), lambda: period_ends(batch.calendar, pairs.periods))
    then = vintages.at(keys - pairs.horizon, period_ends(batch.calendar, origins + 1) - 1)
    with np.errstate(all="ignore"):
        factor = vintages.with_base(keys, pairs.horizon, times)[1] / then
    factor = np.where(np.isfinite(factor), factor, 1)
    quantiles = pairs.quantiles and replace(
        pairs.quantiles, values=pairs.quantiles.values * factor[:, None]
    )
    return replace(pairs, forecast=pairs.forecast * factor, quantiles=quantiles)


def _largest_rebasing(vintages: Vintages, low: int, high: int) -> tuple[int, float] | None:
    """Among the keys `low:high`: the time and factor of a release that moved all alike."""
    rows = slice(*np.searchsorted(vintages.keys, [low, high]))
    keys, values, known = vintages.keys[rows], vintages.values[rows], vintages.known[rows]
    revised = np.flatnonzero((np.diff(keys) == 0) & (values[:-1] != 0))
    revised = revised[np.argsort(known[revised + 1], kind="stable")]
    moves, times = values[revised + 1] / values[revised] - 1, known[revised + 1]
    found = []
    for some in np.split(np.arange(len(times)), np.flatnonzero(np.diff(times) > ONE_BATCH) + 1):
        if len(some) >= _LEAST_REBASED:
            factor, out = float(np.median(moves[some])), np.unique(keys[known < times[some[0]]])
            alike = np.count_nonzero(np.abs(moves[some] - factor) < abs(factor) / 3)
            if abs(factor) >= _LEAST_FACTOR and alike >= 0.8 * len(out):
                found.append((int(times[some[0]]), factor))
    return max(found, key=lambda each: abs(each[1]), default=None)
