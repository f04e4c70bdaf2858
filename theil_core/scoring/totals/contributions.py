"""What each part contributes to the error of a total."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ...config import Release
from ...levels import SERIES
from ...metrics.pairs import Flags, Integers
from ...records import Series
from ...records.arrays import Rows, group_starts
from ...records.breakdown import Part, PartTable
from ..series_batch import SeriesBatch
from .hierarchy import Hierarchy

_LISTED_TOTALS, _LISTED_SERIES = 100, 20
_MOST_OF_IT, _OUT_OF_PROPORTION = 0.5, 0.2

QUESTION = np.dtype([(name, "i8") for name in ("total", "model", "first", "last")])
"""A total by its position, a model by its id, and the periods to add up."""
_SHARE = np.dtype([("question", "i8"), ("part", "i8"), ("error", "f8"), ("actual", "f8")])


@dataclass(frozen=True)
class Origin:
    """A part of a total, as the place where its error is."""

    part: Series
    share: float
    """Its share of the error."""
    size: float
    """Its share of the actual."""


@dataclass
class Contributions:
    tables: list[PartTable] = field(default_factory=list)
    origin: Origin | None = None
    largest: Origin | None = None
    """The part in the tables with the largest share, even if it does not stand out."""


def contributions(
    hierarchy: Hierarchy,
    questions: Rows,
    batches: Iterable[SeriesBatch],
    *,
    horizon: int | None,
    release: Release,
    skipped: Callable[[Integers, Integers], Flags],
) -> list[Contributions]:
    """Answer each QUESTION with its parts' errors. `batches` must hold those parts and periods.

    `skipped` tells, from totals' ids and periods, which are not scored.
    """
    by_level: list[list[Rows]] = [[np.zeros(0, _SHARE)] for _ in hierarchy.places]
    for batch in batches:
        found = _of_series(hierarchy, questions, batch, horizon, release, skipped)
        for chunks, rows in zip(by_level, found, strict=True):
            chunks.append(rows)
    answers = [Contributions() for _ in range(len(questions))]
    for level, chunks in enumerate(by_level):
        if len(rows := np.concatenate(chunks)):
            _divide(hierarchy, level, rows, answers)
    return answers


def _of_series(
    hierarchy: Hierarchy,
    questions: Rows,
    batch: SeriesBatch,
    horizon: int | None,
    release: Release,
    skipped: Callable[[Integers, Integers], Flags],
) -> Iterator[Rows]:
    """For each level, the share of each of the batch's series in its total's question."""
    asked = np.full((len(hierarchy.totals), max(batch.models, default=0) + 1), -1)
    asked[questions["total"], questions["model"]] = np.arange(len(questions))
    pairs, tracks = batch.pairs(horizon, release), batch.tracks
    parts = np.searchsorted(hierarchy.part_ids, tracks["series"])
    for places in hierarchy.places:
        question = asked[places[parts], tracks["model"]]
        mine = questions[question[pairs.group]]
        counts = (question[pairs.group] >= 0) & (mine["first"] <= pairs.periods)
        counts &= pairs.periods <= mine["last"]
        counts &= ~skipped(hierarchy.total_ids[mine["total"]], pairs.periods)
        rows = np.zeros(len(tracks), _SHARE)
        rows["question"], rows["part"] = question, parts
        for name, values in (("error", pairs.forecast - pairs.actual), ("actual", pairs.actual)):
            summed = np.bincount(pairs.group[counts], values[counts], len(tracks))
            rows[name] = summed * hierarchy.weights[parts]
        yield rows[np.bincount(pairs.group[counts], minlength=len(tracks)) > 0]


def _divide(hierarchy: Hierarchy, level: int, series: Rows, answers: list[Contributions]) -> None:
    """Give the questions of one level their tables, and the part that stands out most."""
    whole = {
        name: np.bincount(series["question"], series[name], len(answers))
        for name in ("error", "actual")
    }
    lead, shown = np.full(len(answers), _OUT_OF_PROPORTION), hierarchy.next_down(level)
    for other in (*hierarchy.dividing(level), None):
        rows = series if other is None else _grouped(series, hierarchy.places[other])
        named = hierarchy.parts if other is None else hierarchy.totals
        rows = rows[np.lexsort((-np.abs(rows["error"]), rows["question"]))]
        error, actual = (whole[name][rows["question"]] for name in ("error", "actual"))
        with np.errstate(all="ignore"):
            share, size = rows["error"] / error, rows["actual"] / actual
            # Use the smaller of its shares of actual and forecast: the wrong side may be inflated.
            planned = (rows["actual"] + rows["error"]) / (actual + error)
            standing_out = np.minimum(share, 1) - np.fmin(np.abs(size), np.abs(planned))
        for at in np.flatnonzero(share >= _MOST_OF_IT).tolist():
            question = rows["question"][at]
            if standing_out[at] > lead[question] - 1e-9:  # of two that are equal, the finer
                lead[question] = standing_out[at]
                origin = Origin(named[rows["part"][at]], float(share[at]), float(size[at]))
                answers[question].origin = origin
        if other in shown:
            most = _LISTED_SERIES if other is None else _LISTED_TOTALS
            starts = np.flatnonzero(group_starts(rows, ("question",)))
            for start, count in zip(starts, np.diff(starts, append=len(rows)), strict=True):
                first = rows[start : start + min(count, most)].tolist()
                parts = tuple(Part(named[part].name, *sums) for _, part, *sums in first)
                name = SERIES if other is None else named[first[0][1]].level
                answer, top = (
                    answers[first[0][0]],
                    start + int(np.argmax(share[start : start + count])),
                )
                answer.tables.append(PartTable(name, int(count), parts))
                if count > 1 and share[top] > (answer.largest.share if answer.largest else 0):
                    answer.largest = Origin(
                        named[rows["part"][top]], float(share[top]), float(size[top])
                    )


def _grouped(series: Rows, places: Integers) -> Rows:
    total = places[series["part"]]
    _, first, group = np.unique(
        series["question"] * (total.max() + 1) + total, return_index=True, return_inverse=True
    )
    rows = series[first]
    rows["part"] = total[first]
    for name in ("error", "actual"):
        rows[name] = np.bincount(group, series[name])
    return rows
