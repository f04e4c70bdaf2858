"""Stored models and benchmarks against one model, on the periods that all of them share."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..calendars import Calendar
from ..causes import DATA_FAULTS
from ..config import Release
from ..metrics.definitions import QUANTILE_METRICS
from ..metrics.pairing import Lookup, series_period_key
from ..metrics.pairs import Flags, Floats, Integers, Pairs, concatenated
from ..records.series import History
from .benchmark_models import assumption, benchmarks, made_far_ahead
from .ranking import LEAST_SHARED, ModelScore, better_sentence, figures_against, model_score


@dataclass(frozen=True, kw_only=True)
class Rivals:
    """The windows of many models, each with the other models' forecasts of the same actuals."""

    own: Pairs
    """A group for each model. None is empty."""
    names: Sequence[Sequence[str]]
    """For each group: the name of its model, then those of the other models of its series."""
    others: Floats
    """A row for each of the other models, with its forecast for each pair, or NaN."""
    actuals: Lookup
    keys: Integers
    """The first releases, and each pair's key among them."""
    calendar: Calendar
    assumed_horizon: bool
    of_growth: bool


class Comparison(NamedTuple):
    """One model against its rivals, on the `n` periods from `first` to `last` that they share."""

    rows: tuple[ModelScore, ...] = ()
    """Best first."""
    n: int = 0
    better: str | None = None
    first: int | None = None
    last: int | None = None
    left_out: tuple[str, ...] = ()
    """The models and benchmarks that share too few periods to be compared."""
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
    """Compare `model` with the other models and the benchmarks, within its own window."""
    return compare_each([rivals_of(history, model, window, horizon, release)])[0]


def rivals_of(
    history: History, model: str, window: int | None, horizon: int | None, release: Release
) -> Rivals | None:
    """One model's window with its rivals' forecasts. None if the model has no pair."""
    own = history.pairs(model, horizon, release).window(window)
    if not len(own.actual) or own.horizon is None:
        return None
    period, names = own.periods, sorted(history.forecasts.keys() - {model})
    views = (history.forecasts[name].between(period[0], period[-1]).view(horizon) for name in names)
    actuals = history.forecasts[model].view(horizon).own_actuals(history.actuals)
    return Rivals(
        own=own,
        names=[[model, *names]],
        others=np.array([each.rivalling(own, release) for each in views]).reshape(-1, len(period)),
        actuals=actuals.of("first"),
        keys=period,
        calendar=history.series.calendar,
        assumed_horizon=history.assumed_horizon,
        of_growth=history.of_growth,
    )


def compare_each(every: Sequence[Rivals | None]) -> list[Comparison]:
    """A comparison for each result of `rivals_of`. Similar ones are done together, for speed."""
    alike: dict[tuple[object, ...], dict[int, Rivals]] = defaultdict(dict)
    for at, x in enumerate(every):
        if x:
            alike[x.calendar, x.assumed_horizon, x.of_growth, len(x.others)][at] = x
    found = [Comparison()] * len(every)
    for some in alike.values():
        for at, comparison in zip(some, compare_rivals(_as_one(list(some.values()))), strict=True):
            found[at] = comparison
    return found


def _as_one(parts: Sequence[Rivals]) -> Rivals:
    def keys(periods: Sequence[Integers]) -> Integers:
        places = np.arange(len(periods)).repeat(list(map(len, periods)))
        return series_period_key(places, np.concatenate(periods))

    values = np.concatenate([each.actuals.values for each in parts])
    return replace(
        parts[0],
        own=concatenated([each.own for each in parts]),
        names=[each.names[0] for each in parts],
        others=np.hstack([each.others for each in parts]),
        actuals=Lookup(keys([each.actuals.keys for each in parts]), values),
        keys=keys([each.keys for each in parts]),
    )


def compare_rivals(rivals: Rivals) -> list[Comparison]:
    """A comparison for each group. The benchmarks forecast from the same origins as its model."""
    own, stored = rivals.own, len(rivals.others)
    assert own.horizon is not None
    made = benchmarks(rivals.actuals, rivals.calendar, rivals.keys, own.horizon, own.bounds)
    values = np.vstack([rivals.others, *made.values()])
    shared, admitted = _shared_periods(own, ~np.isnan(values), stored)
    pairs = own.take(shared, np.searchsorted(own.group[shared], np.arange(own.groups + 1)))
    # One that is left out may lack a shared period. Its figures are not used.
    figures = figures_against(pairs, np.nan_to_num(values[:, shared]))
    assumed = rivals.assumed_horizon & own.one_step
    columns = (
        figures,
        admitted,
        pairs.n,
        pairs.periods[pairs.bounds[:-1]],
        pairs.last,
        assumed,
    )
    found = []
    for names, table, places, n, first, last, guessed in zip(
        rivals.names, *(each.tolist() for each in columns), strict=True
    ):
        every: list[Any] = [*names[1:], *[None] * (stored + 1 - len(names)), *made]
        entries = [model_score(names[0], False, n, table[0])]
        entries += (
            model_score(every[at], at >= stored, n, table[at + 1]) for at in places if at >= 0
        )
        ranked = tuple(sorted(entries, key=lambda entry: entry.rmse))
        left_out = tuple(x for at, x in enumerate(every) if x is not None and at not in places)
        better = _better(ranked, entries[0], rivals, assumed=guessed)
        found.append(Comparison(ranked, n, better, first, last, left_out, guessed))
    return found


def _better(
    ranked: Sequence[ModelScore], own: ModelScore, rivals: Rivals, *, assumed: bool
) -> str | None:
    noun = rivals.calendar.noun
    # A benchmark that knows the previous hour is unfair to a forecast made a day ahead.
    unfair = assumed and made_far_ahead(noun)
    best = next(each for each in ranked if not (each.benchmark and unfair))
    better = better_sentence(best, own, noun, growth=rivals.of_growth)
    if better and assumed and best.benchmark and best.model != "seasonal_naive":
        better += assumption(noun)
    return better


def against_the_best(every: Mapping[str, Comparison]) -> dict[str, Comparison]:
    """Choose which of one series' comparisons to show, by model.

    The first is that of the best model among those in use. A model that is not ranked in it keeps
    its own comparison.
    """
    scored = sorted(model for model in every if every[model].rows)
    if not scored:
        return {}
    current = max(scored, key=lambda model: (every[model].last, every[model].n))
    best = next(entry.model for entry in every[current].rows if not entry.benchmark)
    # A model that shares too few periods with the best is still compared with the benchmarks.
    ranked = {entry.model for entry in every[best].rows if not entry.benchmark}
    return {
        model: every[model] for model in (best, *scored) if model == best or model not in ranked
    }


def _shared_periods(own: Pairs, has: Flags, stored: int) -> tuple[Flags, Integers]:
    """Choose the rivals to compare, so that at least half of the periods stay shared.

    Stored models are tried before benchmarks, and those with the most periods first. It gives the
    shared pairs, and each group's rivals in that order, with -1 for one that is left out.
    """
    least = np.maximum(np.minimum(LEAST_SHARED, own.n), own.n / 2)
    counts = np.add.reduceat(has.astype(np.int64), own.bounds[:-1], axis=1).T
    counts[:, :stored] += own.n[:, None] + 1
    order, shared = np.argsort(-counts, axis=1, kind="stable"), np.ones(len(own.actual), bool)
    for rival in order.T:
        remaining = shared & has[rival[own.group], np.arange(len(shared))]
        fits = np.bincount(own.group, remaining) >= least
        shared = np.where(fits[own.group], remaining, shared)
        rival[~fits] = -1
    return shared, order
