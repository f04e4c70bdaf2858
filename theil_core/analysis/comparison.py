"""Stored models and benchmarks against one model, on the periods that all of them share."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ..causes import DATA_FAULTS
from ..config import Release
from ..metrics.definitions import QUANTILE_METRICS
from ..metrics.pairs import Flags, Floats
from ..records.series import History
from .benchmark_models import assumption, benchmarks, made_far_ahead
from .ranking import LEAST_SHARED, ModelKey, ModelScore, better_sentence, compare_forecasts
from .significance.interval import mean_horizon


@dataclass(frozen=True, slots=True)
class Comparison:
    rows: tuple[ModelScore, ...] = ()
    """Best first."""
    n: int = 0
    better: str | None = None
    first: int | None = None
    last: int | None = None
    left_out: tuple[str, ...] = ()
    """Those that share too few periods."""
    assumed_horizon: bool = False


def names_better(cause: str | None, metric: str) -> bool:
    """Whether a model with better point forecasts would help a breach of this cause and metric."""
    return cause not in DATA_FAULTS and metric not in QUANTILE_METRICS


def compare_history(
    history: History,
    model: str,
    *,
    window: int | None,
    horizon: int | None = None,
    release: Release = "latest",
) -> Comparison:
    """Compare within `model`'s window. The benchmarks forecast from the same origins as it did."""
    own = history.pairs(model, horizon, release).window(window)
    if not len(own.actual) or own.horizon is None:
        return Comparison()
    period, calendar = own.periods, history.series.calendar
    rivals = {
        (name, False): forecasts.between(period[0], period[-1])
        .view(horizon)
        .rivalling(own, release)
        for name, forecasts in sorted(history.forecasts.items())
        if name != model
    }
    actuals = history.forecasts[model].view(horizon).own_actuals(history.actuals)
    made = benchmarks(actuals, calendar, period, own.horizon)
    rivals |= {(name, True): values for name, values in made.items()}
    shared, admitted = _shared_periods(rivals, len(period))

    entries = compare_forecasts(
        own.actual[shared],
        {(model, False): own.forecast[shared]} | {name: rivals[name][shared] for name in admitted},
        mean_horizon(replace(own, horizon=own.horizon[shared])),
    )
    ranked = tuple(sorted(entries, key=lambda entry: entry.rmse))
    assumed = history.assumed_horizon and bool((own.horizon == 1).all())
    # A benchmark that knew the hour before is no rival of a forecast made the day before.
    unfair = assumed and made_far_ahead(calendar.noun)
    best = next(each for each in ranked if not (each.benchmark and unfair))
    better = better_sentence(best, entries[0], calendar.noun, growth=history.of_growth)
    if better and assumed and best.benchmark and best.model != "seasonal_naive":
        better += assumption(calendar.noun)
    return Comparison(
        ranked,
        entries[0].n,
        better,
        int(period[shared][0]),
        int(period[shared][-1]),
        tuple(name[0] for name in rivals if name not in admitted),
        assumed,
    )


def compare_models(
    history: History,
    models: Iterable[str] | None,
    *,
    window: int | None,
    horizon: int | None = None,
    release: Release = "latest",
) -> dict[str, Comparison]:
    """A comparison against each of the models; with None, against the best that is in use."""

    def against(model: str) -> Comparison:
        return compare_history(history, model, window=window, horizon=horizon, release=release)

    if models is not None:
        return {model: against(model) for model in models}
    every = {model: against(model) for model in sorted(history.forecasts)}
    scored = [model for model in every if every[model].rows]
    if not scored:
        return {}
    current = max(scored, key=lambda model: (every[model].last, every[model].n))
    best = next(entry.model for entry in every[current].rows if not entry.benchmark)
    # A model that shares too few periods with the best still meets the benchmarks.
    ranked = {entry.model for entry in every[best].rows if not entry.benchmark}
    return {
        model: every[model] for model in (best, *scored) if model == best or model not in ranked
    }


def _shared_periods(rivals: dict[ModelKey, Floats], n: int) -> tuple[Flags, list[ModelKey]]:
    """Admit stored models, then benchmarks, the fullest first, while half the periods remain."""
    least = max(min(LEAST_SHARED, n), n / 2)
    has = {name: ~np.isnan(values) for name, values in rivals.items()}
    shared, admitted = np.ones(n, dtype=np.bool_), []
    for name in sorted(has, key=lambda name: (name[1], -np.count_nonzero(has[name]))):
        if np.count_nonzero(shared & has[name]) >= least:
            shared &= has[name]
            admitted.append(name)
    return shared, admitted
