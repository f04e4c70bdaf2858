"""What a batch knows beyond a window: earlier pairs, first releases and the other models."""

import numpy as np

from ..analysis.diagnosis.closer_look import Background
from ..config import Rule
from ..metrics.pairing import Lookup, series_period_key
from ..metrics.pairs import Flags, Floats, Integers, Pairs
from ..records.window_score import TRAIL
from .revised_breaches import made_by_revisions
from .series_batch import SeriesBatch


def looked_at(window: int) -> int:
    """How many periods a diagnosis looks at: the window, and about as many before it."""
    return window + max(window, TRAIL) - 1


def background_of(
    levels: SeriesBatch, tracks: Integers, rule: Rule, history: Pairs, breach: Flags
) -> Background:
    """The Background for some tracks under a rule. `history` and `breach` are by track."""
    batch, window = levels.on(rule.basis), rule.window_in(levels.calendar)

    def others(groups: Integers, periods: Integers) -> Floats:
        rows = batch.view(rule.fixed_horizon)
        rows = rows[~np.isnan(batch.forecasts["value"][rows])]
        made, mine = batch.forecasts[rows], tracks[groups]
        keys, cell = np.unique(
            series_period_key(made["series"], made["period"]), return_inverse=True
        )
        wanted = series_period_key(batch.tracks["series"][mine], periods)
        sums, models = (
            Lookup(keys, np.bincount(cell, values).astype(np.float64)).at(wanted)
            for values in (made["value"], np.ones(len(made)))
        )
        own = Lookup(series_period_key(batch.track[rows], made["period"]), made["value"])
        return (sums - own.at(series_period_key(mine, periods))) / np.where(
            models > 1, models - 1, np.nan
        )

    return Background(
        history=history,
        periods=looked_at(window) if window else 0,
        revised=made_by_revisions(levels, tracks, rule, np.flatnonzero(breach), history.last),
        others=others if len(batch.tracks) > len(np.unique(batch.tracks["series"])) else None,
    )
