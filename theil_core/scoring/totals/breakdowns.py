"""The breakdown of each total's window, and the sentence that says where its error is."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from ...analysis.diagnosis.diagnose import Diagnosis
from ...config import Rule
from ...levels import TOTAL
from ...metrics.kernel import per_group, score
from ...metrics.pairing import Lookup, series_period_key
from ...metrics.pairs import Floats, Integers, Pairs
from ...metrics.sums import ratio
from ...records import Series
from ...records.arrays import Rows
from ...records.breakdown import Breakdown, StepScore
from ...text import number, one_line, percent
from ..read_range import PeriodRange
from ..series_batch import SeriesBatch
from .contributions import QUESTION, Contributions, contributions
from .hierarchy import Hierarchy

_ONE_WAY = 0.5
"""The net error, as a share of Σ|e|, from which the parts' shares of it mean something."""
_PLOTTED = 26


def breakdowns(
    batch: SeriesBatch,
    tracks: Integers,
    rule: Rule,
    pairs: Pairs,
    diagnoses: list[Diagnosis],
    *,
    hierarchy: Hierarchy,
    read_parts: Callable[[dict[int, Series], PeriodRange], Iterator[SeriesBatch]],
    whole: Rows,
    steps: Mapping[int, tuple[StepScore, ...]],
) -> tuple[list[Diagnosis], list[Breakdown | None]]:
    """Break the window of each of these tracks down into its parts.

    It gives the diagnoses, with a sentence on where the error is, and the breakdowns. `whole`
    holds the totals' ACTUAL_SUMS.
    """
    found: list[Breakdown | None] = [None] * pairs.groups
    groups = np.flatnonzero(pairs.n)
    if not len(groups):
        return diagnoses, found
    tracks, windows, diagnoses = tracks[groups], pairs.select(groups), list(diagnoses)
    totals, history = (
        batch.tracks["series"][tracks],
        batch.pairs(rule.fixed_horizon, rule.basis.release),
    )
    starts = windows.periods[windows.bounds[:-1]]
    questions = np.zeros(len(groups), QUESTION)
    questions["total"] = [hierarchy.position[key] for key in totals.tolist()]
    questions["model"] = batch.tracks["model"][tracks]
    for name, field, otherwise in (("first", "onset", starts), ("last", "until", windows.last)):
        named = (getattr(diagnoses[group], field) for group in groups.tolist())
        questions[name] = [b if a is None else a for a, b in zip(named, otherwise, strict=True)]
    span = PeriodRange.of(questions["first"].min(), questions["last"].max(), rule.fixed_horizon)
    answers = contributions(
        hierarchy,
        questions,
        (each.on(rule.basis) for each in read_parts(hierarchy.parts_of(totals), span)),
        horizon=rule.fixed_horizon,
        release=rule.basis.release,
        skipped=lambda series, periods: batch.exclusion_of(series, periods) >= 0,
    )
    figures = score(windows, ["theil", "wape", "item_wape"])
    figures |= per_group(windows, {"bias": lambda s: ratio(s.me, s.level)})
    figures["unforecast"] = _unforecast(batch, tracks, rule, starts, windows.last, whole)
    figures |= per_group(
        history.between(tracks, questions["first"], questions["last"]),
        {
            "error": lambda s: s.total(s.error),
            "actual": lambda s: s.total(s.actual),
            "one_way": lambda s: np.abs(s.me) / s.mae,
        },
    )
    for at, (group, answer) in enumerate(zip(groups.tolist(), answers, strict=True)):
        own = {name: float(values[at]) for name, values in figures.items()}
        position, first, last = questions[["total", "first", "last"]][at].tolist()
        total, diagnosis = hierarchy.totals[position], diagnoses[group]
        one_way = own["one_way"] >= _ONE_WAY
        notable = diagnosis.cause not in ("noise", "exact", "insufficient") or own["theil"] > 0.1
        origin = answer.origin if one_way and notable else None
        if one_way and notable and (where := _where(total, own["error"], answer)):
            diagnoses[group] = replace(diagnosis, text=f"{diagnosis.text} {where}")
        found[group] = Breakdown(
            series=int(hierarchy.sizes[position]),
            within=hierarchy.within[position],
            errors=_errors(history, int(tracks[at]), last=int(windows.last[at]))
            if total.level == TOTAL
            else (),
            first=first,
            last=last,
            one_way=one_way,
            tables=tuple(answer.tables),
            origin_level=origin.part.level if origin else "",
            origin=origin.part.name if origin else "",
            steps=steps.get(total.id, ()),
            bias=own["bias"],
            wape=own["wape"],
            item_wape=own["item_wape"],
            unforecast=own["unforecast"],
            error=own["error"],
            actual=own["actual"],
        )
    return diagnoses, found


def _unforecast(
    batch: SeriesBatch, tracks: Integers, rule: Rule, firsts: Integers, lasts: Integers, whole: Rows
) -> Floats:
    pairs = batch.pairs(rule.fixed_horizon, "latest").between(tracks, firsts, lasts)
    keys = series_period_key(batch.tracks["series"][tracks][pairs.group], pairs.periods)
    sizes = Lookup(series_period_key(whole["series"], whole["period"]), whole["size"]).at(keys)
    covered, every = (
        np.bincount(pairs.group, each, pairs.groups).astype(np.float64)
        for each in (pairs.item_size, sizes)
    )
    with np.errstate(all="ignore"):
        share = 1 - ratio(covered, every)
    return np.where(np.abs(share) < 1e-9, 0.0, share)


def _errors(history: Pairs, track: int, last: int) -> tuple[float, ...]:
    own = history.select(np.array([track]))
    with np.errstate(all="ignore"):
        errors = Lookup(own.periods, ratio(own.forecast - own.actual, np.abs(own.actual)))
    return tuple(errors.at(np.arange(max(last - _PLOTTED + 1, own.periods[0]), last + 1)).tolist())


def _where(total: Series, error: float, answer: Contributions) -> str:
    lead = f"That error adds up to {number(abs(error))}"
    if origin := answer.origin:
        size = f", which makes {percent(origin.size, 0)} of the actual" * (0.005 <= origin.size < 1)
        offset = " The other parts err the other way." * (origin.share >= 1.1)
        share = percent(min(origin.share, 1), 0)
        return f"{lead}, and {share} of it is in {_named(origin.part, total)}{size}.{offset}"
    if (part := answer.largest) is None:
        return ""
    share, name = percent(part.share, 0), _named(part.part, total)
    if part.share >= 0.5:
        return f"{lead}, and {share} of it is in {name}, in line with its size."
    return f"{lead}, spread over its parts: the most is {share}, in {name}."


def _named(part: Series, total: Series) -> str:
    """Such as "category tea", without what the total's own name says."""
    if not part.is_total:
        return f"the series {one_line(part.name)}"
    new = (f"{column} {value}" for column, value in part.tags.items() if column not in total.tags)
    return one_line(", ".join(new))
