"""What a series' page says of a model's intervals: promised against observed coverage."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..metrics.pairs import Pairs
from .page_data import PageModel

_USUAL = (0.5, 0.8, 0.9, 0.95)


class CoverageRow(NamedTuple):
    """The actuals of the window against one interval."""

    promised: float
    n: int
    below: int
    above: int

    @property
    def inside(self) -> int:
        return self.n - self.below - self.above


def drawn_coverages(model: PageModel) -> list[float]:
    """Those of the one or two intervals on the chart, the wider first."""
    every = model.forecasts.quantiles.coverages if model.forecasts.quantiles else []
    asked = model.verdict.deciding.limit.definition.promised
    wanted = (0.5, asked) if asked and asked > 0.5 else (0.5, 0.9)
    drawn = {min(every, key=lambda each: abs(each - near)) for near in wanted if every}
    return sorted(drawn if len(every) > 2 else every, reverse=True)


def coverage_tables(models: Sequence[PageModel]) -> list[tuple[PageModel, list[CoverageRow]]]:
    """For each model whose window has quantiles."""
    return [
        (model, _coverages(model.recent))
        for model in models
        if model.recent.quantiles and model.recent.quantiles.given.any()
    ]


def _coverages(pairs: Pairs) -> list[CoverageRow]:
    assert pairs.quantiles
    every, found = pairs.quantiles.coverages, []
    usual = [each for each in every if each in _USUAL]
    for promised in usual if len(every) > 5 and usual else every[-12:]:
        low, high = pairs.quantiles.interval(promised)
        below = pairs.actual < low
        marks = (~np.isnan(low), below, (pairs.actual > high) & ~below)
        found.append(CoverageRow(promised, *(int(each.sum()) for each in marks)))
    return found
