"""Forecast value added, for `theil compare --steps`."""

from collections.abc import Iterator, Mapping, Sequence
from math import isnan
from typing import Any

import numpy as np

from ..calendars import Calendar
from ..config import Config
from ..config.totals import check_steps
from ..errors import UsageError
from ..records import Series
from ..records.breakdown import StepScore
from ..scoring.totals.hierarchy import Hierarchy
from ..scoring.totals.totals_doubts import unknown_step
from ..scoring.totals.value_added import step_scores
from .opening import matching_series, open_snapshot, warn_of_doubts
from .scores import View
from .series_reader import by_calendar
from .snapshot import Snapshot
from .totals_reader import StepsOnly

OVERALL = "all"
"""Stands for the series and the level in the rows that pool single series."""


def value_added(
    config: Config,
    steps: Sequence[str],
    view: View,
    *,
    series: str | None = None,
    levels: Sequence[str] = (),
    through: str | None = None,
    as_of: str | None = None,
) -> list[dict[str, Any]]:
    """A row for each step: over all the single series that match, or for each group of `levels`."""
    rows: list[dict[str, Any]] = []
    with open_snapshot(config, through, as_of) as snapshot:
        try:
            check_steps(steps)
        except ValueError as error:
            raise UsageError(f"--steps: {error}.") from None
        if view.growth:
            raise UsageError("--steps adds up errors in the series' units. Leave out --growth.")
        if wrong := unknown_step(steps, snapshot.models.values()):
            raise UsageError(f"--steps: {wrong}")
        warn_of_doubts(snapshot)
        for calendar, alike in by_calendar(matching_series(snapshot, series, levels)).items():
            only = StepsOnly(steps, view.horizon)
            for hierarchy, totals in _groups(snapshot, calendar, alike, pooled=not levels):
                ids = np.array(sorted(totals), np.int64)
                sums = snapshot.totals.afresh(calendar, hierarchy, ids, only, basis=view.basis)
                batch = snapshot.totals.batch(calendar, totals, sums)
                release, window = view.basis.release, view.rule.window_in(calendar)
                scored = batch.scored_actuals(release)
                found = step_scores(batch.step_sums, steps, scored, release, window)
                for key in sorted(found, key=lambda key: totals[key].name):
                    rows += _rows(totals[key], found[key])
    order = [OVERALL, *(config.totals.levels if config.totals else ()), "series"]
    return sorted(rows, key=lambda row: (order.index(row["level"]), row["series"]))


def _groups(
    snapshot: Snapshot, calendar: Calendar, series: Mapping[int, Series], *, pooled: bool
) -> Iterator[tuple[Hierarchy, dict[int, Series]]]:
    singles = [each for each in series.values() if not each.is_total]
    totals = {key: each for key, each in series.items() if each.is_total}
    whole = snapshot.totals.hierarchies.get(calendar)
    if whole and totals and not (pooled and singles):
        yield whole, totals
    if pooled and singles:
        # As in the grand total, each counts with its weight, or not at all.
        weights = dict(zip(whole.part_ids.tolist(), whole.weights, strict=True)) if whole else {}
        parts = [each for each in singles if not whole or each.id in weights]
        overall = Series(0, OVERALL, calendar, level=OVERALL)
        yield (
            Hierarchy(
                totals=[overall],
                parts=parts,
                weights=np.array([weights.get(each.id, 1.0) for each in parts]),
                places=np.zeros((1, len(parts)), np.int64),
            ),
            {overall.id: overall},
        )
        return
    size = snapshot.config.execution.partition_size
    for some in (singles[at : at + size] for at in range(0, len(singles), size)):
        places = np.arange(len(some))[None]
        alone = Hierarchy(totals=some, parts=some, weights=np.ones(len(some)), places=places)
        yield alone, {each.id: each for each in some}


def _rows(group: Series, steps: Sequence[StepScore]) -> Iterator[dict[str, Any]]:
    pooled, label = group.level == OVERALL, group.calendar.label
    if pooled:
        steps = [step._replace(n=step.pairs, wape=step.item_wape) for step in steps]
    for before, step in zip([None, *steps], steps, strict=False):
        figures = {
            "wape": step.wape,
            "added": before and before.wape - step.wape,
            "item_wape": step.item_wape,
            "item_added": before and before.item_wape - step.item_wape,
        }
        yield {
            "series": group.name,
            "level": group.level,
            "model": step.model,
            "n": step.n,
            "first": label(step.first),
            "last": label(step.last),
            **{
                name: None if each is None or isnan(each) else each
                for name, each in figures.items()
            },
        }
