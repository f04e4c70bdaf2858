"""Scoring every track of a batch under the rules that apply to it."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import repeat

import numpy as np

from ..analysis import change
from ..analysis.diagnosis.diagnose import diagnose_groups
from ..analysis.safe_range import safe_ranges
from ..calendars import Calendar
from ..config import DEFAULT_RULE, Basis, Rule
from ..config.matching import applies
from ..metrics.bands import BREACH, bands
from ..metrics.definitions import METRICS, QUANTILE_METRICS
from ..metrics.kernel import per_group, score
from ..metrics.pairing import series_period_key
from ..metrics.pairs import Flags, Floats, Integers, Pairs
from ..records import Series
from ..records.arrays import pick
from ..records.spans import UNBOUNDED
from ..records.window_score import WindowScore, window_scores_from
from .diagnosis_background import background_of, looked_at
from .judged_windows import judged_windows, trail_length
from .read_range import ReadRange
from .series_batch import SeriesBatch
from .window_doubts import window_doubts


def read_range_of(rules: Iterable[Rule], calendar: Calendar) -> ReadRange | None:
    """What scoring under the rules needs; None is all history."""
    every = [*rules, DEFAULT_RULE]
    if any(rule.window == "all" for rule in every):
        return None
    depth = max(_depth(rule, rule.window_in(calendar) or 0) for rule in every)
    three_weeks = 22 * 86_400 // (calendar.seconds or 86_400)
    horizons = frozenset(rule.fixed_horizon for rule in every)
    bases = frozenset(rule.basis if rule.growth else Basis() for rule in every)
    return ReadRange(depth, horizons, habits=three_weeks, bases=bases)


def _depth(rule: Rule, window: int) -> int:
    needed = change.periods_needed(window) if rule.kind == "change" else window
    return max(needed + trail_length(rule) - 1, looked_at(window)) + (rule.growth or 0)


def tracks_under(batch: SeriesBatch, rule: Rule) -> Flags:
    """Which tracks a rule applies to."""
    if not (rule.match or rule.exclude or rule.level or rule.metric in QUANTILE_METRICS):
        return np.ones(len(batch.tracks), bool)
    found = [applies(rule, each.name, model, each.tags, each.level) for each, model in batch.names]
    return np.array(found, bool)


def score_windows(
    batch: SeriesBatch, rules: Sequence[Rule], weight: Callable[[Series], float] | None = None
) -> list[WindowScore]:
    """Score the newest window of each series and model, under every rule that applies to it.

    `weight` is given where the series can be added up, and so their errors compared.
    """
    weights = np.array([weight(series) if weight else 0 for series, _ in batch.names])
    found: list[WindowScore] = []
    unclaimed = np.ones(len(batch.tracks), bool)
    for rule in rules:
        mine = tracks_under(batch, rule)
        found += _under(batch, rule, np.flatnonzero(mine), unclaimed[mine], weights)
        unclaimed &= ~mine
    return found + _under(batch, None, np.flatnonzero(unclaimed), unclaimed[unclaimed], weights)


def _under(
    levels: SeriesBatch, rule: Rule | None, tracks: Integers, headline: Flags, weights: Floats
) -> list[WindowScore]:
    if not len(tracks):
        return []
    terms, calendar = rule or DEFAULT_RULE, levels.calendar
    batch, window = levels.on(terms.basis), terms.window_in(calendar)
    history = batch.pairs(terms.fixed_horizon, terms.basis.release)
    if len(tracks) < history.groups:
        history = history.select(tracks)
    pairs = history.window(window)
    scores = score(pairs, dict.fromkeys([*METRICS, terms.metric]))
    judged = judged_windows(history, pairs, scores, terms, calendar)
    value, breach = judged.value, judged.breach
    above = breach & (rule is not None)
    diagnoses = diagnose_groups(
        pairs,
        scores,
        label=cache(calendar.label),
        noun=calendar.noun,
        threshold=terms.above if terms.metric == "theil" else BREACH,
        min_points=terms.min_points,
        assumed=batch.assumed_horizon(pairs),
        flagged=above,
        background=background_of(levels, tracks, terms, history, breach),
        metric=terms.limit.definition,
    )
    diagnoses, breakdowns = batch.explained(tracks, terms, pairs, diagnoses)
    texts = [each.text for each in diagnoses]
    for group, lead in judged.remarks.items():
        texts[group] = f"{lead} {texts[group]}"
    doubts = window_doubts(levels, tracks, terms, pairs, scores[terms.metric])
    warnings = [each.warnings for each in diagnoses]
    unsettled: list[tuple[str, ...]] = [()] * pairs.groups
    for group, theirs in doubts.items():
        warnings[group] = (*(text for _, text in theirs), *warnings[group])
        unsettled[group] = tuple(f"{kind} {text}" for kind, text in theirs if kind)

    paired, newest = pairs.n > 0, np.where(pairs.n > 0, pairs.bounds[1:] - 1, -1)
    next_period, next_forecast = _next_forecasts(batch, tracks, terms)
    low, high = _safe_ranges(history, next_period, next_forecast, terms, window)
    usual = next_forecast - np.copysign(scores["rmse"], scores["me"])
    at_risk = ((usual < low) | (usual > high)) & ~above & (rule is not None)
    errors = scores["mae"] * pairs.n
    if terms.growth:  # in the series' units, so that a larger series ranks higher
        sizes = levels.pairs(terms.fixed_horizon, "latest").select(tracks).window(window)
        errors *= per_group(sizes, {"level": lambda s: s.level})["level"]
    names = [batch.names[track] for track in tracks.tolist()]
    return window_scores_from(
        series=(series for series, _ in names),
        model=(model for _, model in names),
        rule=repeat(rule, len(names)),
        headline=headline.tolist(),
        n=pairs.n.tolist(),
        first=_or_none(pick(pairs.periods, pairs.bounds[:-1], 0), paired),
        last=_or_none(pairs.last, paired),
        band=bands(scores["theil"], pairs.n, terms.min_points),
        value=value.tolist(),
        above=above.tolist(),
        **{name: scores[name].tolist() for name in ("theil", "u2", "me", "mae", "rmse", "mape")},
        trail=judged.trail,
        theil_trail=judged.theil_trail,
        departures=judged.departures,
        last_actual=pick(pairs.actual, newest, np.nan).tolist(),
        last_forecast=pick(pairs.forecast, newest, np.nan).tolist(),
        diagnosis=texts,
        cause=(each.cause for each in diagnoses),
        onset=(each.onset for each in diagnoses),
        until=(each.until for each in diagnoses),
        summary=(each.summary for each in diagnoses),
        warnings=warnings,
        doubts=unsettled,
        next_period=_or_none(next_period, ~np.isnan(next_forecast)),
        next_forecast=next_forecast.tolist(),
        safe_low=low.tolist(),
        safe_high=high.tolist(),
        at_risk=at_risk.tolist(),
        impact=np.nan_to_num(errors * weights[tracks]).tolist(),
        breakdown=breakdowns,
    )


def _or_none(values: Integers, present: Flags) -> list[int | None]:
    return [
        value if has else None for value, has in zip(values.tolist(), present.tolist(), strict=True)
    ]


def _next_forecasts(batch: SeriesBatch, tracks: Integers, rule: Rule) -> tuple[Integers, Floats]:
    """The period and value of each track's first forecast after its series' newest actual."""
    rows = batch.view(rule.fixed_horizon)
    track, period = batch.track[rows], batch.forecasts["period"][rows].astype(np.int64)
    newest = batch.newest_actual(batch.tracks["series"][tracks], -UNBOUNDED)
    at = np.searchsorted(
        series_period_key(track, period), series_period_key(tracks, newest), "right"
    )
    at = np.where(pick(track, at, -1) == tracks, at, -1)
    return pick(period, at, 0), pick(batch.forecasts["value"][rows], at, np.nan)


def _safe_ranges(
    history: Pairs, period: Integers, forecast: Floats, rule: Rule, window: int | None
) -> tuple[Floats, Floats]:
    if rule.metric not in ("theil", "u1") or rule.kind == "change" or np.isnan(forecast).all():
        return np.full(history.groups, np.nan), np.full(history.groups, np.nan)
    firsts = period - window + 1 if window else np.full(history.groups, -UNBOUNDED)
    kept = history.between(np.arange(history.groups), firsts, period - 1)
    judged = kept.n + 1 >= rule.min_points
    return safe_ranges(rule.metric, kept, np.where(judged, forecast, np.nan), rule.above)
