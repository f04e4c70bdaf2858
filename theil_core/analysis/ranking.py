"""Forecasts of the same actuals against each other, and the sentence that names the better."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ..metrics.kernel import score
from ..metrics.pairs import Floats, Pairs
from ..text import counted, in_points, number, percent
from .benchmark_models import DESCRIPTIONS
from .significance.hypothesis_tests import SIGNIFICANT, equal_accuracy, p_text
from .significance.interval import mean_horizon

LEAST_SHARED = 3
_WORTH_NAMING = 0.9
"""Without significance, a rival is named only if its error is under this share of the model's."""

ModelKey = tuple[str, bool]
"""A model's name, and whether it is a benchmark: a stored model may be called "naive" too."""


@dataclass(frozen=True, slots=True)
class ModelScore:
    model: str
    benchmark: bool
    n: int
    theil: float
    mae: float
    rmse: float
    statistic: float | None
    """Diebold–Mariano against the model in question; negative favours this one."""
    p: float | None


def compare_forecasts(
    actual: Floats, forecasts: Mapping[ModelKey, Floats], horizon: int
) -> list[ModelScore]:
    """Score each forecast, and test it against the first."""
    n, every = len(actual), np.stack(list(forecasts.values()))
    pairs = Pairs(np.tile(actual, len(every)), every.ravel(), np.arange(len(every) + 1) * n)
    scores, errors = score(pairs, ["theil", "mae", "rmse"]), every - actual
    entries = []
    for at, (name, benchmark) in enumerate(forecasts):
        test = equal_accuracy(errors[at], errors[0], horizon) if at and n >= LEAST_SHARED else None
        theil, mae, rmse = (float(values[at]) for values in scores.values())
        statistic, p = (test.statistic, test.p) if test else (None, None)
        entries.append(ModelScore(name, benchmark, n, theil, mae, rmse, statistic, p))
    return entries


def better_among(models: Mapping[str, Pairs], noun: str) -> dict[str, str]:
    """For each model of one series, the better one among those that forecast the same actuals."""
    alike: dict[bytes, list[str]] = {}
    for name, pairs in models.items():
        alike.setdefault(pairs.periods.tobytes() + pairs.actual.tobytes(), []).append(name)
    sentences = {}
    for key, names in alike.items():
        if not key or len(names) < 2:
            continue
        actual = models[names[0]].actual
        best = min(names, key=lambda name: math.dist(models[name].forecast, actual))
        for name in (name for name in names if name != best):
            two = {(each, False): models[each].forecast for each in (name, best)}
            own, rival = compare_forecasts(actual, two, mean_horizon(models[name]))
            if sentence := better_sentence(rival, own, noun):
                sentences[name] = sentence
    return sentences


def better_sentence(
    best: ModelScore, own: ModelScore, noun: str, *, growth: bool = False
) -> str | None:
    """A sentence naming `best`, if its lead is significant or large."""
    significant = best.p is not None and best.p < SIGNIFICANT
    # An error that is rounding noise cannot be bettered.
    if best is own or own.n < LEAST_SHARED or own.theil < 1e-12:
        return None
    if not (significant or best.rmse < _WORTH_NAMING * own.rmse):
        return None
    who = f'The model "{best.model}"'
    if best.benchmark:
        who = f'The benchmark "{best.model}" ({DESCRIPTIONS[best.model]})'
    figures = f"{percent(best.theil)} against {percent(own.theil)}"
    if growth or math.isinf(own.theil):
        form = in_points if growth else number
        figures = f"an RMSE of {form(best.rmse)} against {form(own.rmse)}"
    doubt = ""
    if best.p is not None:
        doubt = f", {'beyond' if significant else 'which may be'} chance ({p_text(best.p)})"
    return f"{who} did better: {figures} over the same {counted(own.n, noun)}{doubt}."
