"""Scores as the rows that commands print."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np

from ..metrics.bands import bands
from ..metrics.definitions import FURTHER_METRICS, METRICS, Metric
from ..metrics.kernel import score
from ..metrics.pairs import Flags, Floats, Pairs
from ..metrics.sums import Sums
from ..text import counted
from .diagnosis.closer_look import Background
from .diagnosis.diagnose import Diagnosis, diagnose_groups
from .diagnosis.sentences import Label

_REASONS = list(dict.fromkeys(reason for metric in METRICS.values() for reason in metric.undefined))
_ON_PERCENTAGES = tuple(name for name, metric in METRICS.items() if metric.skips_zeros)


def score_rows(
    pairs: Pairs,
    *,
    label: Label = str,
    noun: str = "period",
    assumed: Flags | bool = False,
    background: Background | None = None,
    explained: Callable[[list[Diagnosis]], list[Diagnosis]] = list,
    metric: Metric = METRICS["theil"],
) -> list[dict[str, Any]]:
    """Per group: n, first, last, band, notes, each metric and the cause. Not finite is None.

    `explained` may add to the diagnoses, which are about the `metric`.
    """
    scores, (first, last) = score(pairs, [*METRICS, *FURTHER_METRICS]), first_and_last(pairs, label)
    columns: dict[str, list[Any]] = {"n": pairs.n.tolist(), "first": first, "last": last}
    found = diagnose_groups(
        pairs, scores, label=label, noun=noun, assumed=assumed, background=background, metric=metric
    )
    found = explained(found)
    columns |= {"band": bands(scores["theil"], pairs.n), "notes": notes(pairs, scores, found)}
    for name, values in scores.items():
        columns[name] = [value if math.isfinite(value) else None for value in values.tolist()]
    columns["cause"] = [each.cause for each in found]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def first_and_last(pairs: Pairs, label: Label) -> tuple[list[str | None], list[str | None]]:
    """Each group's first and last period."""
    label, filled = cache(label), (pairs.n > 0).tolist()
    first, last = (
        [label(period) if has else None for period, has in zip(ends.tolist(), filled, strict=True)]
        for ends in (np.append(pairs.periods, 0)[pairs.bounds[:-1]], pairs.last)
    )
    return first, last


def notes(
    pairs: Pairs, scores: Mapping[str, Floats], found: Sequence[Diagnosis]
) -> list[list[str]]:
    """Per group: the diagnosis, its warnings, and what is left out or undefined, and why."""
    said = [[one.text, *one.warnings] for one in found]

    zeros = np.bincount(pairs.group[pairs.actual == 0], minlength=pairs.groups)
    for group in np.flatnonzero((zeros > 0) & (zeros < pairs.n)).tolist():
        left_out = counted(int(zeros[group]), "zero actual")
        said[group].append(f"{_joined(_ON_PERCENTAGES)} leave out {left_out}.")

    # Many groups share a few combinations of undefined metrics and reasons. Each combination is
    # coded as two bit sets, so that its text is written only once.
    gaps = sum(~np.isfinite(scores[name]) << bit for bit, name in enumerate(METRICS))
    groups = np.flatnonzero((np.asarray(gaps) > 0) & (pairs.n > 0))
    if len(groups):
        with np.errstate(all="ignore"):
            sums = Sums(pairs.select(groups))
            holding = sum(reason.holds(sums) << bit for bit, reason in enumerate(_REASONS))
        infinite = np.isinf(scores["theil"][groups])
        kinds = (groups, np.asarray(gaps)[groups], np.asarray(holding), infinite)
        for group, *kind in zip(*(column.tolist() for column in kinds), strict=True):
            said[group] += _why_undefined(*kind)
    return said


@cache
def _why_undefined(gaps: int, holding: int, infinite: bool) -> tuple[str, ...]:
    held = [reason for bit, reason in enumerate(_REASONS) if holding >> bit & 1]
    names: dict[tuple[str, str], list[str]] = {}
    for bit, metric in enumerate(METRICS.values()):
        if gaps >> bit & 1:
            texts = (reason.text for reason in metric.undefined if reason in held)
            state = "infinite" if infinite and metric.name.startswith("theil") else "undefined"
            text = next(texts, "the result is too large to hold")
            names.setdefault((state, text), []).append(metric.name)
    return tuple(
        f"{_joined(tuple(some))} {'are' if len(some) > 1 else 'is'} {state}: {text}."
        for (state, text), some in names.items()
    )


def _joined(names: tuple[str, ...]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]
