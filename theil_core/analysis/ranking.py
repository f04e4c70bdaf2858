"""Compare forecasts of the same actuals, and write the sentence that names the better one."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..metrics.kernel import score
from ..metrics.pairs import Floats, Pairs
from ..text import counted, in_points, number, percent
from .benchmark_models import DESCRIPTIONS
from .significance.hypothesis_tests import SIGNIFICANT, equal_accuracy_of_groups, p_text
from .significance.interval import related_periods

LEAST_SHARED = 3
_TOGETHER = 200_000
"""Pairs that are scored in one go."""
_WORTH_NAMING = 0.9
"""Without significance, a rival is named only if its error is under this share of the model's."""


class ModelScore(NamedTuple):
    model: str
    benchmark: bool
    n: int
    theil: float
    mae: float
    rmse: float
    statistic: float | None
    """Diebold–Mariano against the model in question; negative favours this one."""
    p: float | None


FIGURES = ("theil", "mae", "rmse", "statistic", "p")


def figures_against(own: Pairs, others: Floats) -> Floats:
    """The FIGURES of each group: first of its own forecast, then of each row of `others`."""
    every, size = np.vstack([own.forecast, others]), len(own.actual)
    step, found = max(_TOGETHER // size, 1), []
    for some in (every[at : at + step] for at in range(0, len(every), step)):
        copies = len(some)
        bounds = np.append(0, np.cumsum(np.tile(own.n, copies)))
        pairs = Pairs(np.tile(own.actual, copies), some.ravel(), bounds)
        errors = pairs.forecast - pairs.actual, np.tile(own.forecast - own.actual, copies)
        horizons = np.tile(related_periods(own), copies)
        tests = np.array(equal_accuracy_of_groups(*errors, pairs.group, horizons))
        tests[:, pairs.n < LEAST_SHARED] = np.nan
        found.append(np.vstack([*score(pairs, FIGURES[:3]).values(), tests]).T)
    return np.concatenate(found).reshape(len(every), own.groups, -1).swapaxes(0, 1)


def model_score(model: str, benchmark: bool, n: int, figures: Sequence[float]) -> ModelScore:
    """Make a ModelScore from a row of FIGURES. A test result of NaN becomes None."""
    theil, mae, rmse, statistic, p = figures
    tested = statistic == statistic
    return ModelScore(
        model, benchmark, n, theil, mae, rmse, statistic if tested else None, p if tested else None
    )


def better_among(models: Mapping[str, Pairs], noun: str, *, growth: bool) -> dict[str, str]:
    """By model of one series, a sentence that names a better model of the same actuals, if any."""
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
            mine, theirs = figures_against(models[name], models[best].forecast)[0].tolist()
            own = model_score(name, False, len(actual), mine)
            rival = model_score(best, False, len(actual), theirs)
            if sentence := better_sentence(rival, own, noun, growth=growth):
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
