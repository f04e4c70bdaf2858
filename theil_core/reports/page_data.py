"""The numbers behind series pages. Many pages are scored in one call of the kernel."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np

from ..config import DEFAULT_RULE, Rule
from ..metrics.definitions import METRICS, QUANTILE_METRICS, SCALED_METRICS
from ..metrics.kernel import score
from ..metrics.pairing import Lookup, series_period_key
from ..metrics.pairs import Floats, Integers, Pairs, concatenated
from ..metrics.rolling import rolling_scores
from ..metrics.scales import SeasonalChanges
from ..records.series import Forecasts, History
from .model_status import ModelStatus

DRAWN = 4
"""Models in one chart; more could not be told apart."""


@dataclass(frozen=True)
class PageModel:
    """One model of a series, seen as its headline rule sees it."""

    name: str
    verdict: ModelStatus
    rule: Rule
    history: History
    """On the rule's basis."""
    window: int | None
    forecasts: Forecasts
    """One for each period, future ones included."""
    periods: Integers
    rolling: Floats
    """`theil` for the window that ends at each of `periods`."""
    recent: Pairs
    """The pairs of the window."""
    scores: dict[str, float]
    horizons: Integers
    by_horizon: Floats
    """`theil` at each of `horizons`, over the periods of the window."""


def page_data(batch: Sequence[tuple[History, Sequence[ModelStatus]]]) -> list[list[PageModel]]:
    """For each history, its models in the order of its verdicts."""
    made = [
        [_model(history, each) for each in verdicts if each.headline.model in history.forecasts]
        for history, verdicts in batch
    ]
    scored = _scored([each for models in made for each in models])
    return [list(islice(scored, len(models))) for models in made]


class _Unscored(NamedTuple):
    model: PageModel
    every: Pairs
    """The pairs of all history."""
    by_horizon: Pairs
    """The pairs of the window, with a group for each horizon."""


def _scored(models: list[_Unscored]) -> Iterator[PageModel]:
    if not models:
        return
    windows = score(_scaled([each.model for each in models]), [*METRICS, *SCALED_METRICS])
    columns = zip(*(values.tolist() for values in windows.values()), strict=True)
    theils = score(concatenated([each.by_horizon for each in models]), ["theil"])["theil"]
    start = 0
    for (model, _, pairs), values, rolling in zip(models, columns, _rolling(models), strict=True):
        enough = pairs.n >= model.rule.min_points
        yield replace(
            model,
            rolling=rolling,
            scores=dict(zip(windows, values, strict=True)) | _of_quantiles(model.recent),
            horizons=model.horizons[enough],
            by_horizon=theils[start : start + pairs.groups][enough],
        )
        start += pairs.groups


def _rolling(models: Sequence[_Unscored]) -> list[Floats]:
    found: list[Floats] = []
    for (window, least), alike in groupby(
        models, lambda x: (x.model.window, x.model.rule.min_points)
    ):
        every = [each.every for each in alike]
        # Windows that only grow are quick to add up for one model, and slow for several.
        for pairs in [concatenated(every)] if window else every:
            theil = rolling_scores(pairs, ["theil"], window=window, min_points=least)["theil"]
            found += np.split(theil, pairs.bounds[1:-1])
    return found


def _scaled(models: Sequence[PageModel]) -> Pairs:
    """The windows as groups, with their scales. Each model counts as a series of its own."""
    windows = concatenated([model.recent for model in models])
    actuals = [model.history.actuals.of(model.rule.basis.release) for model in models]
    sizes = [len(each.keys) for each in actuals]
    periods, values = (
        np.concatenate(x) for x in zip(*((x.keys, x.values) for x in actuals), strict=True)
    )
    seasons = np.repeat([model.history.series.calendar.season for model in models], sizes)
    keys = series_period_key(np.repeat(np.arange(len(models)), sizes), periods)
    changes = SeasonalChanges.of(Lookup(keys, values), seasons)
    return changes.scaled(windows, series_period_key(windows.group, windows.periods))


def _of_quantiles(pairs: Pairs) -> dict[str, float]:
    if not pairs.quantiles:
        return dict.fromkeys(QUANTILE_METRICS, np.nan)
    return {name: float(values[0]) for name, values in score(pairs, QUANTILE_METRICS).items()}


def _model(history: History, verdict: ModelStatus) -> _Unscored:
    name, rule = verdict.headline.model, verdict.headline.rule or DEFAULT_RULE
    history, release = history.on(rule.basis), rule.basis.release
    window, actuals = rule.window_in(history.series.calendar), history.actuals
    view = history.forecasts[name].view(rule.fixed_horizon)
    pairs = view.pairs(actuals, release)
    first, last = pairs.periods[[0, -1]] if len(pairs.actual) else (0, -1)
    every = history.forecasts[name].between(last - window + 1 if window else first, last)
    horizons, counts = np.unique_counts(every.horizon)
    model = PageModel(
        name=name,
        verdict=verdict,
        rule=rule,
        history=history,
        window=window,
        forecasts=view,
        periods=pairs.periods,
        rolling=np.empty(0),
        recent=pairs.window(window),
        scores={},
        horizons=horizons,
        by_horizon=np.empty(0),
    )
    by_horizon = every.take(every.horizon.argsort(kind="stable"))
    bounds = np.concatenate([[0], counts.cumsum()])
    return _Unscored(model, pairs, by_horizon.pairs(actuals, release, bounds))
