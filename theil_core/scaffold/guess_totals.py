"""Totals for a range of series, and rules for the levels at which 10% is attainable."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from ..config import Totals
from ..levels import SERIES, level_name
from ..metrics.bands import BREACH, exceeds, without_bias
from ..metrics.kernel import score
from ..parsing.vocabulary import name_match
from ..queries.trial import Trial
from ..records import Series
from ..scoring.series_batch import SeriesBatch
from ..scoring.totals.adding import Adder, merged
from ..scoring.totals.grouping import Grouping
from ..scoring.totals.totals_batch import TotalsBatch
from ..scoring.totals.totals_doubts import looks_like_a_sum
from ..text import counted, listed
from .draft_settings import TotalsGuess
from .questions import Answers

_LEAST_SERIES, _LEAST_IN_GROUP, _MOST_GROUPS, _MOST_COLUMNS = 12, 3, 500, 3
_MEASURES = "variable measure metric indicator unit units uom currency kpi target statistic"
"""Columns of these names tell apart things that are measured differently."""
_ITEMS = "item sku product article material part series id"


def guess_totals(trial: Trial, answers: Answers) -> TotalsGuess | None:
    """Guess the levels of totals and their rules; None if no key or tag groups the series."""
    config, batch = trial.config, next(iter(trial.batches), None)
    source = config.actuals[0].columns
    columns = list(dict.fromkeys([*(source.series if source.series[1:] else ()), *source.tags]))
    columns = [each for each in columns if each not in (SERIES, "total") and "+" not in each]
    if batch is None or not columns or not len(batch.ended):
        return None
    try:
        grouping = Grouping(config, Totals(by=[[each] for each in columns]))
    except ValueError:  # the sources disagree about their keys
        return None
    values = dict(
        zip(columns, zip(*map(grouping.values, batch.series.values()), strict=True), strict=True)
    )
    by = _levels(values)
    if not by:
        return None
    mixed = any(name_match(each, _MEASURES) and len(set(values[each])) > 1 for each in columns)
    # A few returns are usual in sales. Many negative values are balances or rates.
    signed = (batch.ended["latest"] < 0).mean() > 0.05
    summed = any(map(looks_like_a_sum, batch.series.values()))
    # A tag may only name an owner. So tags alone give totals only if single series miss 10%.
    needless = not source.series[1:] and _attained(batch).get(SERIES, True)
    if mixed or signed or summed or needless or len(batch.series) < _LEAST_SERIES:
        return TotalsGuess(by, active=False)
    names = listed(level_name(level) for level in by[1:])
    if not answers.choose(
        f"May the {counted(len(batch.series), 'series')} be added up into totals, by {names}?",
        {"yes, they share one unit": True, "no": False},
        lambda _: (
            f"[totals] adds the series up, by {names}. That is right only if they share one "
            'unit, or have a price to give as "weight". If not, remove it, and any "level".'
        ),
    ):
        return TotalsGuess(by, active=False)
    return TotalsGuess(by, active=True, rules=_rules(trial, batch, Totals(by=by)))


def _levels(values: Mapping[str, Sequence[str]]) -> list[list[str]]:
    """The grand total, the columns that make groups, and the first two that cross."""

    def groups(*columns: str) -> int:
        return len(set(zip(*(values[each] for each in columns), strict=True)))

    series = len(next(iter(values.values())))
    most = min(series // _LEAST_IN_GROUP, _MOST_GROUPS)
    usable = sorted((each for each in values if 1 < groups(each) <= most), key=groups)
    usable = [each for each in usable if not name_match(each, _ITEMS) > 1] or usable
    distinct = [
        column
        for at, column in enumerate(usable)
        if not any(groups(other, column) == groups(other) for other in usable[:at])
    ][:_MOST_COLUMNS]
    crossed = (
        list(pair) for pair in combinations(distinct, 2) if groups(pair[1]) < groups(*pair) <= most
    )
    levels = [[], *([each] for each in distinct), *filter(None, [next(crossed, None)])]
    return levels if distinct else []


def _rules(trial: Trial, batch: SeriesBatch, totals: Totals) -> list[dict[str, Any]]:
    """Rules that hold noisy levels against their own past; empty if 10% suits every level."""
    hierarchy = trial.hierarchy(batch, totals)
    high = int(batch.ended["period"].max())
    adder = Adder(hierarchy, batch, high - batch.calendar.window + 1, high)
    summed = TotalsBatch.of(
        batch.calendar,
        merged([adder.actuals()]),
        merged([adder.forecasts()]),
        series={each.id: each for each in hierarchy.totals},
        models=batch.models,
        complete=batch.complete,
        grace="auto",
        now=trial.now,
        steps=(),
        hierarchy=lambda: hierarchy,
        read_parts=lambda *_: iter([batch]),
    )
    attained = _attained(summed) | _attained(batch)
    levels = [*totals.levels, SERIES]
    # A grand total that misses 10% is badly forecast, and not noisy.
    noisy = [level for level in levels[1:] if not attained.get(level, True)]
    held = [level for level in levels if level not in noisy]
    return [{"level": held}, {"kind": "change", "level": noisy}] if noisy else []


def _attained(batch: SeriesBatch) -> dict[str, bool]:
    """By level, whether most of its series have a model within 10% once its bias is removed.

    A sample of a large table may hold under three periods. The bias is then not taken off.
    """
    pairs = batch.pairs(None, "latest").window(batch.calendar.window)
    scores = score(pairs, ["theil", "me", "rmse"])
    noise = without_bias(scores["theil"], scores["me"], scores["rmse"])
    within = ~exceeds(np.where(pairs.n >= 3, noise, scores["theil"]), BREACH)
    best: dict[Series, bool] = {}
    for track in np.flatnonzero(pairs.n).tolist():
        series = batch.names[track][0]
        best[series] = best.get(series, False) or bool(within[track])
    levels: dict[str, list[bool]] = {}
    for series, good in best.items():
        levels.setdefault(series.level, []).append(good)
    return {level: 2 * sum(each) > len(each) for level, each in levels.items()}
