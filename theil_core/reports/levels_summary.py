"""What the overview says about totals: the whole, each level, and the value that each step adds."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf, isnan, nan

import numpy as np

from ..alerts.explaining import Breach, explained_by
from ..calendars import Calendar
from ..levels import SERIES, TOTAL
from ..metrics.bands import BREACH, exceeds, without_bias
from ..metrics.pairs import Flags, Floats
from ..records import WindowScore
from ..records.breakdown import StepScore
from ..scoring.totals.grouping import Grouping
from ..text import counted
from .axes import Axis, time_axis, value_axis
from .chart import Chart
from .model_status import ModelStatus
from .summary import URGENT
from .trends import banded
from .verdict_table import VerdictTable, status_counts
from .wording import STATUSES

CONSIDERED = 2000
"""The most urgent verdicts, among which those to look at first are chosen."""


@dataclass(frozen=True)
class Level:
    name: str
    size: int
    positions: list[int]
    """Among the verdicts: one for each of its totals, of the most urgent model."""
    breaching: list[int]
    """Those of them that are in breach, and have not ended."""
    statuses: dict[str, int]
    median: float
    """The median over its members of the best coefficient that each has."""
    within: int
    """How many have a model that is within 10%."""
    reachable: int
    """How many would have a model within 10% if its bias were removed."""
    stepped: list[WindowScore]
    """Those that have the value added by each step; first, where the last step adds least."""

    @property
    def judged(self) -> int:
        return self.size - self.statuses.get("insufficient", 0)

    @property
    def breaches(self) -> int:
        return self.statuses.get("breach", 0)

    @property
    def breach_text(self) -> str:
        """Such as "1 of 10 totals by category is in breach"."""
        if self.name == TOTAL and self.judged == 1:
            return "the total is in breach"
        by = f" by {self.name.replace('+', ' and ')}" * (self.name != TOTAL)
        verb = "is" if self.breaches == 1 else "are"
        return f"{self.breaches:,} of {counted(self.judged, 'total')}{by} {verb} in breach"

    @property
    def attains(self) -> bool:
        """Whether 10% is a limit that most of them can meet."""
        return 2 * self.reachable > self.judged


@dataclass(frozen=True)
class Whole:
    """The grand total of one calendar."""

    verdicts: list[ModelStatus]
    """One for each model. The first is that of the last step, or else the most urgent."""
    trend: Chart | None
    errors: Chart | None
    earlier: tuple[int, float] | None
    """The oldest period of the trend, and the coefficient then."""


@dataclass(frozen=True)
class LevelsSummary:
    levels: list[Level]
    """The single series last."""
    wholes: list[Whole]
    urgent: list[int]
    """Positions among the verdicts, with none that another of them explains."""
    steps: list[tuple[Calendar, tuple[StepScore, ...]]]
    """Over all the single series of each calendar."""

    @property
    def judged(self) -> int:
        """The number of totals that could be judged."""
        return sum(each.judged for each in self.levels[:-1])

    @property
    def first_breach(self) -> Level | None:
        return next((each for each in self.levels[:-1] if each.breaching), None)


def summarise_levels(
    table: VerdictTable, verdicts: Sequence[ModelStatus], grouping: Grouping
) -> LevelsSummary:
    """`verdicts` hold at least all totals, and the CONSIDERED most urgent rows of the table."""
    leads: dict[str, dict[int, int]] = {name: {} for name in (*grouping.settings.levels, SERIES)}
    scored: list[WindowScore] = []
    wholes: dict[int, list[ModelStatus]] = defaultdict(list)
    for position, verdict in enumerate(verdicts):
        score = verdict.headline
        if not score.series.is_total:
            continue
        leads.setdefault(score.series.level, {}).setdefault(score.series.id, position)
        if verdict.status != "insufficient" and not isnan(score.theil):
            scored.append(score)
        if score.series.level == TOTAL and score.breakdown:
            wholes[score.series.id].append(verdict)
    columns = np.array([(each.theil, each.me, each.rmse) for each in scored]).reshape(-1, 3).T
    noisy = exceeds(without_bias(*columns), BREACH).tolist()
    reachable = {each.series.id for each, over in zip(scored, noisy, strict=True) if not over}
    levels, names = [], table.levels.names
    for name, positions in leads.items():
        mine = np.isin(table.levels.codes, [at for at, x in enumerate(names) if x == name])
        statuses = table.rows["status"][table.leads[mine[table.leads]]]
        scores = (verdicts[at].headline for at in positions.values())
        theils = _best_of_each(table, mine)
        levels.append(
            Level(
                name=name,
                size=len(statuses),
                positions=list(positions.values()),
                breaching=[
                    at
                    for at in positions.values()
                    if verdicts[at].status == "breach" and not verdicts[at].ended
                ],
                statuses=status_counts(np.bincount(statuses, minlength=len(STATUSES)).tolist()),
                median=float(np.median(theils)) if len(theils) else nan,
                within=int((~exceeds(theils, BREACH)).sum()),
                reachable=len(reachable.intersection(positions)),
                stepped=sorted(
                    (score for score in scores if score.breakdown and score.breakdown.steps),
                    key=_last_added,
                ),
            )
        )
    levels.sort(key=lambda level: level.name == SERIES)
    final = grouping.settings.steps[-1:]
    return LevelsSummary(
        levels=levels,
        wholes=[
            _whole(sorted(each, key=lambda verdict: verdict.headline.model not in final))
            for each in wholes.values()
        ],
        urgent=_urgent(verdicts, grouping),
        steps=_overall(levels[0].stepped),
    )


def _best_of_each(table: VerdictTable, among: Flags) -> Floats:
    """The lowest coefficient of each series that has one in those rows."""
    among = among & ~np.isnan(table.rows["theil"])
    ids, of_row = np.unique(table.rows["series"][among], return_inverse=True)
    best = np.full(len(ids), inf)
    np.minimum.at(best, of_row, table.rows["theil"][among])
    return best


def _last_added(score: WindowScore) -> float:
    assert score.breakdown
    *_, before, last = score.breakdown.steps
    return inf if isnan(last.item_wape) else before.item_wape - last.item_wape


def _urgent(verdicts: Sequence[ModelStatus], grouping: Grouping) -> list[int]:
    firsts: dict[int, int] = {}
    for position, verdict in enumerate(verdicts[:CONSIDERED]):
        firsts.setdefault(verdict.headline.series.id, position)
    places = [at for at in firsts.values() if verdicts[at].status == "breach"]
    scores = (verdicts[at].deciding for at in places)
    tellers = explained_by([Breach.of(each, grouping.holding(each)) for each in scores])
    told = {at for at, teller in zip(places, tellers, strict=True) if places[teller] != at}
    return [at for at in firsts.values() if at not in told][:URGENT]


def _overall(scores: Sequence[WindowScore]) -> list[tuple[Calendar, tuple[StepScore, ...]]]:
    """The steps' scores over all series, from one level's totals, which hold each series once."""
    groups: dict[Calendar, list[tuple[StepScore, ...]]] = defaultdict(list)
    for score in scores:
        if score.breakdown:
            groups[score.series.calendar].append(score.breakdown.steps)

    def pooled(steps: Sequence[StepScore]) -> StepScore:
        return steps[0]._replace(
            first=min(each.first for each in steps),
            last=max(each.last for each in steps),
            pairs=sum(each.pairs for each in steps),
            item_error=sum(each.item_error for each in steps),
            item_size=sum(each.item_size for each in steps),
            wape=nan if steps[1:] else steps[0].wape,
        )

    return [(key, tuple(map(pooled, zip(*each, strict=True)))) for key, each in groups.items()]


def _whole(verdicts: list[ModelStatus]) -> Whole:
    score = verdicts[0].headline
    assert score.breakdown and score.last is not None
    calendar, last, known = score.series.calendar, score.last, ~np.isnan(score.theil_trail)
    periods, theils = np.arange(last + 1 - len(known), last + 1)[known], score.theil_trail[known]
    trend = bars = None
    if len(periods) > 1:
        trend = banded(_narrow_axis(calendar, int(periods[0]), last), [theils])
        trend.line("actual", periods, theils)
        trend.dots("actual", periods[-1:], theils[-1:])
    errors = np.array(score.breakdown.errors)
    if len(errors) > 1 and np.isfinite(errors).any():
        reach = max(float(np.abs(errors[np.isfinite(errors)]).max()), 0.01)
        first = last + 1 - len(errors)
        bars = Chart(
            _narrow_axis(calendar, first - 1, last + 1), value_axis(-reach, reach, ratio=True)
        )
        for period, error in enumerate(errors.tolist(), first):
            if np.isfinite(error):
                bars.box("miss", period - 0.32, period + 0.32, min(error, 0), max(error, 0))
    return Whole(verdicts, trend, bars, (int(periods[0]), float(theils[0])) if trend else None)


def _narrow_axis(calendar: Calendar, first: int, last: int) -> Axis:
    """A third of a page has room for two labels."""
    axis = time_axis(calendar, first, last)
    inner = [tick for tick in axis.ticks if 5 < tick.at < 90] or axis.ticks
    return replace(axis, ticks=tuple(dict.fromkeys([*inner[:1], *inner[-1:]])))
