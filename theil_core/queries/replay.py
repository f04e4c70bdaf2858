"""What rules would have raised, had they watched each period arrive. Nothing is stored or sent."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..alerts.decision import RuleScore, decide
from ..analysis import change
from ..analysis.diagnosis.diagnose import diagnose_groups
from ..calendars import Calendar
from ..config import Config, Rule
from ..config.matching import fits
from ..metrics.kernel import score
from ..metrics.pairs import Floats, Integers
from ..metrics.rolling import rolling_scores
from ..records import Alert, Series
from ..records.spans import UNBOUNDED
from ..records.window_score import DEPARTED
from ..scoring.diagnosis_background import background_of, looked_at
from ..scoring.read_range import ReadRange
from ..scoring.score_windows import tracks_under
from ..scoring.series_batch import SeriesBatch
from .opening import for_each_batch, matching_series, open_snapshot


class Episode(NamedTuple):
    """An alert from the period at which it would have opened to that at which it would resolve."""

    rule: Rule
    series: Series
    model: str
    opened: int
    value: float
    peak: float
    resolved: int | None = None
    cause: str | None = None
    """The cause that was diagnosed when it opened."""


def replay(
    config: Config,
    rules: Sequence[Rule],
    series: str | None,
    model: str | None,
    levels: Sequence[str] = (),
) -> tuple[list[Episode], int]:
    """The episodes, and the number of series, model and rule combinations that were judged."""
    horizons = frozenset(rule.fixed_horizon for rule in rules)

    def replayed(batch: SeriesBatch) -> Iterator[tuple[list[Episode], int]]:
        wanted = np.array([fits(name, model) for _, name in batch.names], bool)
        for rule in rules:
            tracks = np.flatnonzero(tracks_under(batch, rule) & wanted)
            yield _episodes(batch, rule, tracks), len(tracks)

    found = for_each_batch(
        partial(open_snapshot, config.model_copy(update={"rules": tuple(rules)})),
        lambda snapshot: matching_series(snapshot, series, levels),
        lambda _: ReadRange(UNBOUNDED, horizons),
        replayed,
    )
    start = cache(Calendar.start)
    episodes = sorted(
        (each for some, _ in found for each in some),
        key=lambda each: (start(each.series.calendar, each.opened), each.series.name, each.model),
    )
    return episodes, sum(judged for _, judged in found)


def _episodes(batch: SeriesBatch, rule: Rule, tracks: Integers) -> list[Episode]:
    pairs = batch.on(rule.basis).pairs(rule.fixed_horizon, rule.basis.release).select(tracks)
    window = rule.window_in(batch.calendar)
    if rule.kind == "change" and window:
        found = change.departures(pairs, window, rule.min_points)
        values, levels = found.recent, found.level
    else:
        rolled = rolling_scores(pairs, [rule.metric], window=window, min_points=rule.min_points)
        values = rolled[rule.metric]
        levels = np.full(len(values), DEPARTED, np.uint8)
    episodes, groups = [], []
    breaches = rule.limit.crossed(values) & (levels == DEPARTED)
    rows = _turning_points(rule, pairs.group, values, levels)
    steps = list(zip(*(x[rows].tolist() for x in (pairs.periods, values, levels)), strict=True))
    bounds = np.searchsorted(rows, pairs.bounds).tolist()
    for group in np.unique(pairs.group[breaches]).tolist():
        series, model = batch.names[tracks[group]]
        for episode in follow(rule, series, model, steps[bounds[group] : bounds[group + 1]]):
            episodes.append(episode)
            groups.append(group)
    if not episodes:
        return []
    at, opened = np.array(groups), np.array([each.opened for each in episodes])
    known = pairs.between(at, opened - (looked_at(window) if window else 2**30) + 1, opened)
    windows = known.window(window)
    diagnoses = diagnose_groups(
        windows,
        score(windows, ["theil", "u2", "piskunov"]),
        noun=batch.calendar.noun,
        min_points=1,
        flagged=True,
        metric=rule.limit.definition,
        background=background_of(batch, tracks[at], rule, known, np.ones(len(at), bool)),
    )
    return [one._replace(cause=why.cause) for one, why in zip(episodes, diagnoses, strict=True)]


def _turning_points(rule: Rule, group: Integers, values: Floats, levels: NDArray[Any]) -> Integers:
    """The rows that can change an alert or its peak.

    While values stay on the same side of both limits, only the first few and the worst matter.
    """
    rows = np.flatnonzero(~np.isnan(values))
    values, clear = values[rows], replace(rule.limit, value=rule.clear_at)
    sides = np.stack([group[rows], rule.limit.crossed(values), clear.crossed(values), levels[rows]])
    begins = np.diff(sides, prepend=-1).any(axis=0)
    stretch, starts = np.cumsum(begins) - 1, np.flatnonzero(begins)
    kept = np.arange(len(rows)) - starts[stretch] < rule.for_periods
    size = np.where(kept, -np.inf, -values if rule.limit.below else np.abs(values))
    worst = np.flatnonzero(size == np.maximum.reduceat(size, starts)[stretch])
    kept[worst[np.diff(stretch[worst], prepend=-1) > 0]] = True
    return rows.compress(kept)


def follow(
    rule: Rule, series: Series, model: str, steps: Iterable[tuple[int, float, int]]
) -> Iterator[Episode]:
    """Take each period's value and departure through the same decision that a run makes."""
    now = datetime.now(UTC)
    alert: Alert | None = None
    episode: Episode | None = None
    for period, value, level in steps:
        seen = RuleScore(
            series=series, model=model, rule=rule, period=period, trail=[value], departures=[level]
        )
        alert = decide(alert, seen, now)
        if alert and alert.state == "open":
            episode = episode or Episode(rule, series, model, period, value=value, peak=value)
            if rule.limit.severity(value) > rule.limit.severity(episode.peak):
                episode = episode._replace(peak=value)
        elif alert and episode:
            yield episode._replace(resolved=period)
            alert = episode = None
    if episode:
        yield episode
