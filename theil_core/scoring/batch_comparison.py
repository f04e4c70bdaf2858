"""Comparing many tracks of a batch with their rivals at once."""

from itertools import groupby

import numpy as np

from ..analysis.comparison import Comparison, Rivals, compare_each, compare_rivals, rivals_of
from ..config import Rule
from ..metrics.pairing import Lookup, series_period_key
from ..metrics.pairs import Integers
from .histories import histories
from .series_batch import SeriesBatch


def compare_tracks(levels: SeriesBatch, rule: Rule, tracks: Integers) -> list[Comparison]:
    """Compare each track with its rivals in the rule's window, as `compare_history` does."""
    batch, release, window = (
        levels.on(rule.basis),
        rule.basis.release,
        rule.window_in(levels.calendar),
    )
    if any(series.is_total for series in levels.series.values()):
        return _of_totals(levels, rule, tracks)
    pairs, found = batch.pairs(rule.fixed_horizon, release), [Comparison()] * len(tracks)
    paired = np.flatnonzero(pairs.n[tracks] > 0)
    if not len(paired):
        return found
    tracks = tracks[paired]
    own, others = pairs.select(tracks).window(window), _other_tracks(batch)
    rivals = np.full((max(len(others[track]) for track in tracks.tolist()), len(tracks)), -1)
    for group, track in enumerate(tracks.tolist()):
        rivals[: len(others[track]), group] = others[track]
    forecasts = Lookup(series_period_key(pairs.group, pairs.periods), pairs.forecast)
    values = [forecasts.at(series_period_key(each[own.group], own.periods)) for each in rivals]
    models = [model for _, model in batch.names]
    compared = compare_rivals(
        Rivals(
            own=own,
            names=[[models[each] for each in (x, *others[x])] for x in tracks.tolist()],
            others=np.array(values).reshape(-1, len(own.actual)),
            actuals=batch.scored_actuals("first"),
            keys=series_period_key(batch.tracks["series"][tracks][own.group], own.periods),
            calendar=batch.calendar,
            assumed_horizon=batch.facts.assumed_horizon,
            of_growth=bool(rule.growth),
        )
    )
    for at, comparison in zip(paired.tolist(), compared, strict=True):
        found[at] = comparison
    return found


def _other_tracks(batch: SeriesBatch) -> dict[int, list[int]]:
    """For each track, the other tracks of its series, sorted by the name of the model."""
    named = sorted((series.id, model, at) for at, (series, model) in enumerate(batch.names))
    alike = ([at for *_, at in some] for _, some in groupby(named, lambda each: each[0]))
    return {own: [at for at in every if at != own] for every in alike for own in every}


def _of_totals(levels: SeriesBatch, rule: Rule, tracks: Integers) -> list[Comparison]:
    """Each model of a total has actuals of its own, so its rivals are found one by one."""
    every = {x.series.id: x.on(rule.basis) for x in histories(levels, [rule.basis], {})}
    view = rule.window_in(levels.calendar), rule.fixed_horizon, rule.basis.release
    named = map(levels.names.__getitem__, tracks.tolist())
    return compare_each([rivals_of(every[series.id], model, *view) for series, model in named])
