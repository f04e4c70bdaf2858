"""What is wrong with each of many forecasts, and since when."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np

from ...calendars.frequencies import FREQUENCIES
from ...causes import DATA_FAULTS, Cause
from ...metrics.bands import BREACH
from ...metrics.definitions import METRICS, Metric
from ...metrics.pairs import Flags, Floats, Integers, Pairs
from ...metrics.quantile_notes import quantile_notes
from ...metrics.sums import Sums
from ...text import counted
from .caveats import NEAR_ZERO, caveats
from .closer_look import Background, Finding, findings
from .grid import grids
from .intervals import interval_verdicts
from .patterns import ErrorPatterns, find_patterns
from .sentences import Label, Wording, Words

_KINDS = {kind.noun: kind for kind in FREQUENCIES.values()}


@dataclass(frozen=True, slots=True)
class Diagnosis:
    """The likeliest cause of one group's errors, with the sentences that explain it."""

    cause: Cause
    text: str
    warnings: tuple[str, ...] = ()
    """Where the coefficient misleads."""
    side: Literal["actual", "forecast"] | None = None
    """The side to look at, if the data shows it."""
    onset: int | None = None
    """The period in which the cause began, if one stands out. For arrays, its position."""
    until: int | None = None
    """Its last period, if it is over or is about one period alone."""
    summary: str = ""
    """A few words that are the same for all series hit by one event. Empty if none applies."""


def diagnose_groups(
    pairs: Pairs,
    scores: Mapping[str, Floats],
    *,
    label: Label = str,
    noun: str = "period",
    threshold: float = BREACH,
    min_points: int = 3,
    assumed: Flags | bool = False,
    flagged: Flags | bool = False,
    background: Background | None = None,
    metric: Metric = METRICS["theil"],
) -> list[Diagnosis]:
    """One diagnosis per group. `scores` holds at least theil, u2 and piskunov.

    `assumed` marks the groups whose horizon was not given. `flagged` marks those in breach of a
    rule: their errors are explained even if they are small. `metric` is the one that is judged.
    """
    found = [
        _too_few(n, min_points, noun) if n < min_points or not n else None for n in pairs.n.tolist()
    ]
    groups = np.flatnonzero(pairs.n >= max(min_points, 1))
    if not len(groups):
        return [each for each in found if each]
    some = pairs if len(groups) == pairs.groups else pairs.select(groups)
    kept = {name: scores[name][groups] for name in ("theil", "u2", "piskunov")}
    guessed, objected = (np.broadcast_to(each, pairs.groups)[groups] for each in (assumed, flagged))
    background = background or Background()
    warnings: list[tuple[str, ...]] = [()] * len(groups)
    with np.errstate(all="ignore"):
        sums = Sums(some)
        for at, warning in caveats(sums, kept, threshold, noun, guessed, metric):
            warnings[at] += (warning,)
        for at, warning in quantile_notes(some, label, noun, metric):
            warnings[at] += (warning,)
        intervals = interval_verdicts(sums, metric, noun, objected)
        patterns = find_patterns(sums)
        large = np.flatnonzero(objected | (kept["theil"] > min(threshold, BREACH) / 2))
        closer = _closer_look(pairs, groups, large, some, patterns, background, noun, threshold)
        wording = Wording(sums, patterns, cache(label), noun, threshold, objected, metric.of_growth)
        for at, group in enumerate(groups.tolist()):
            words = wording.of(at, closer.get(group), background.revised.get(group))
            warned = warnings[at]
            if warned and words.cause in DATA_FAULTS:  # the data is at fault, not the rule
                warned = tuple(each for each in warned if each != NEAR_ZERO)
            if verdict := intervals.get(at):
                if metric.needs == "quantiles":
                    words = _joined(verdict, words)
                elif verdict.cause != "noise" and words.cause not in DATA_FAULTS:
                    warned += (verdict.text,)
            found[group] = Diagnosis(warnings=warned, **words._asdict())
    return [each for each in found if each]


def _joined(intervals: Words, points: Words) -> Words:
    """Join the diagnoses of the intervals and of the point forecasts, for a rule on quantiles.

    A fault of the intervals is given alone, unless the points show a fault of the data.
    """
    if intervals.cause != "noise" and points.cause not in DATA_FAULTS:
        return intervals
    if points.cause == "noise":
        return intervals._replace(text=f"{intervals.text} That is too little to tell the cause.")
    return points._replace(text=f"{intervals.text} {points.text}")


@cache
def _too_few(n: int, least: int, noun: str) -> Diagnosis:
    if not n:
        return Diagnosis("insufficient", f"No {noun} has both a forecast and an actual.")
    return Diagnosis(
        "insufficient", f"Too few points to judge: {counted(n, noun)} of the {least:,} needed."
    )


def _closer_look(
    pairs: Pairs,
    judged: Integers,
    large: Integers,
    windows: Pairs,
    patterns: ErrorPatterns,
    background: Background,
    noun: str,
    threshold: float,
) -> dict[int, Finding]:
    """The finding for each group whose errors are large, by its position in `pairs`.

    `judged` are the groups with enough pairs; `windows` and `patterns` hold only those. `large`
    are positions among them.
    """
    groups, history = judged[large], background.history
    if history is None or not background.periods:
        history, lows, highs = pairs, pairs.bounds[groups], pairs.bounds[groups + 1]
    else:
        last = pairs.last[groups]
        lows, highs = history.rows_between(groups, last - background.periods + 1, last)
    found: dict[int, Finding] = {}
    for grid in grids(history, groups, lows, highs, pairs.n[groups]):
        at = np.searchsorted(judged, grid.groups)
        theirs = replace(patterns, pattern=patterns.pattern[at], row=patterns.row[at])
        ends = windows.bounds[at + 1]
        found.update(findings(grid, theirs, ends, background, _KINDS.get(noun), threshold))
    return found
