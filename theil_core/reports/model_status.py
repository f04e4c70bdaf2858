"""One verdict for each series and model, from its scores under every rule."""

from collections import defaultdict
from functools import lru_cache
from math import nan
from typing import Any, NamedTuple

import numpy as np

from ..alert_kinds import ALERT_KINDS, GAP_KINDS
from ..metrics.pairs import Floats, Integers
from ..records import Alert, Overview, Series, WindowScore
from .wording import ENDINGS, STATUSES

NEW, PENDING, AT_RISK = "New", "Pending", "About to breach"
STILL_OPEN, ACKNOWLEDGED, SILENCED = "Alert still open", "Acknowledged", "Silenced"
RANK_SIZE = 5
_ENDED = frozenset(GAP_KINDS[kind].label for kind in ENDINGS)
_STALE = frozenset(kind.label for name, kind in GAP_KINDS.items() if name in ALERT_KINDS)


class ModelStatus(NamedTuple):
    """The verdict on one series and model, over all its rules."""

    status: str
    headline: WindowScore
    deciding: WindowScore
    """The score that is furthest over its limit; else one at risk; else the headline."""
    flags: tuple[str, ...]

    @property
    def ended(self) -> bool:
        return not _ENDED.isdisjoint(self.flags)


def is_news(alert: Alert, overview: Overview) -> bool:
    """Whether it opened or closed since the report before. A report on request has no news."""
    moment = alert.resolved or alert.opened
    if moment is None or overview.since is None:
        return moment is not None and overview.run is not None
    return moment > overview.since


def model_statuses(overview: Overview) -> list[ModelStatus]:
    """Breaches first, then what is about to breach or has gone stale, then the other bands.

    What has ended comes last.
    A series that was never forecast has a verdict too, with no model.
    """
    return ranked_statuses(overview)[0]


def ranked_statuses(overview: Overview) -> tuple[list[ModelStatus], Floats]:
    """As `model_statuses`, and for each a row of numbers by which `by_rank` finds that order."""
    others: dict[tuple[int, str], list[WindowScore]] = defaultdict(list)
    headlines = []
    for score in overview.scores:
        if score.headline:
            headlines.append(score)
        elif score.above or score.at_risk:
            others[score.series.id, score.model].append(score)
    if overview.health.gaps:
        known = {score.series.id for score in headlines}
        unknown = {gap.series.id: gap for gap in overview.health.gaps if gap.series.id not in known}
        headlines += (unscored(gap.series, gap.detail) for gap in unknown.values())
    marks = _marks(overview)
    found, places = [], []
    for headline in headlines:
        key = (headline.series.id, headline.model)
        deciding = max([headline, *others[key]], key=_urgency) if key in others else headline
        status = _status(headline, deciding)
        flags = marks.get(key, ()) + marks.get((key[0], None), ())
        if status != "breach" and deciding.at_risk:
            flags = (AT_RISK, *flags)
        if flags:
            flags = _distinct(status, flags)
        found.append(ModelStatus(status, headline, deciding, flags))
        places.append(_place(status, flags))
    ranks = np.zeros((len(found), RANK_SIZE))
    ranks[:, 0], ranks[:, 1] = [each.ended for each in found], places
    if overview.has_totals and found:
        ranks[:, 2:0:-1] = list(map(_place_among_totals, found, places))
    ranks[:, 3] = [-each.deciding.limit.severity(each.deciding.value) for each in found]
    ranks[:, 4] = [each.headline.series.id for each in found]
    order = by_rank(ranks)
    return [found[position] for position in order.tolist()], ranks[order]


def by_rank(ranks: Floats) -> Integers:
    """The positions of the rows, most urgent first."""
    return np.lexsort(ranks.T[::-1])


def _place_among_totals(verdict: ModelStatus, place: int) -> tuple[float, int]:
    """A breach ranks by its error, new or not. One with no rule follows the totals to watch."""
    if verdict.status != "breach":
        return -verdict.headline.series.is_total, place
    unruled = verdict.deciding.rule is None
    return -verdict.deciding.impact, max(place, 11 if unruled else 0)


@lru_cache(maxsize=1024)
def _distinct(status: str, flags: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(each for each in flags if status != "breach" or each != STILL_OPEN))


@lru_cache(maxsize=1024)
def _place(status: str, flags: tuple[str, ...]) -> int:
    """Lower is more urgent. Bands are ten apart, which leaves room to order each."""
    place = 10 * list(STATUSES).index(status)
    if not _ENDED.isdisjoint(flags):
        return place
    if AT_RISK in flags:
        place = 3
    elif not _STALE.isdisjoint(flags):
        place = min(place, 6)
    return place + 1 if ACKNOWLEDGED in flags or SILENCED in flags else place - (NEW in flags)


def _status(headline: WindowScore, deciding: WindowScore) -> str:
    if deciding.above or (headline.rule is None and headline.band == "breach"):
        return "breach"
    if headline.value != headline.value or (
        headline.rule and headline.n < headline.rule.min_points
    ):
        return "insufficient"
    return "allowed" if headline.band == "breach" else headline.band


def _urgency(score: WindowScore) -> tuple[bool, bool, float]:
    return score.above, score.at_risk, score.limit.severity(score.value)


def _marks(overview: Overview) -> dict[tuple[int, str | None], tuple[str, ...]]:
    """Flags by series and model; with None for the model, those of the whole series."""
    marks: dict[tuple[int, str | None], tuple[str, ...]] = defaultdict(tuple)
    for alert in overview.alerts:
        if not alert.definition.has_rule or alert.series is None or alert.state == "resolved":
            continue
        flags: tuple[str, ...] = (PENDING,)
        if alert.state == "open":
            flags = (NEW, STILL_OPEN) if is_news(alert, overview) else (STILL_OPEN,)
        flags += (ACKNOWLEDGED,) * (alert.acknowledged is not None)
        marks[alert.series.id, alert.model] += flags + (SILENCED,) * (alert.id in overview.silenced)
    for gap in overview.health.gaps:
        marks[gap.series.id, gap.model] += (GAP_KINDS[gap.kind].label,)
    return marks


def unscored(series: Series, why: str) -> WindowScore:
    """What stands in for the score of a series that has no model."""
    fields: dict[str, Any] = dict.fromkeys(WindowScore._fields, nan)
    fields |= dict.fromkeys(("rule", "first", "last", "next_period"))
    fields |= dict.fromkeys(("trail", "theil_trail"), np.empty(0))
    fields |= {"series": series, "model": "", "headline": True, "n": 0, "above": False}
    fields |= {"at_risk": False, "band": "insufficient", "diagnosis": why, "warnings": ()}
    fields |= WindowScore._field_defaults
    return WindowScore(**fields)
