"""What rules would have raised, had they watched each period arrive. Nothing is stored or sent."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

from ..alerts.decision import RuleScore, decide
from ..analysis import change
from ..analysis.diagnosis.diagnose import diagnose_groups
from ..config import Config, Rule
from ..config.matching import fits
from ..metrics.kernel import score
from ..metrics.pairs import Integers
from ..metrics.rolling import rolling_scores
from ..records import Alert, Series
from ..scoring.diagnosis_background import background_of, looked_at
from ..scoring.score_windows import tracks_under
from ..scoring.series_batch import SeriesBatch
from .opening import matching_series, open_snapshot
from .series_reader import by_calendar


@dataclass(frozen=True)
class Episode:
    """An alert from the period at which it would have opened to that at which it would resolve."""

    rule: Rule
    series: Series
    model: str
    opened: int
    value: float
    peak: float
    resolved: int | None = None
    cause: str | None = None
    """Of the diagnosis when it opened."""


def replay(
    config: Config,
    rules: Sequence[Rule],
    series: str | None,
    model: str | None,
    levels: Sequence[str] = (),
) -> tuple[list[Episode], int]:
    """The episodes, and the number of series, model and rule combinations that were judged."""
    episodes: list[Episode] = []
    judged = 0
    with open_snapshot(config.model_copy(update={"rules": tuple(rules)})) as snapshot:
        for calendar, alike in by_calendar(matching_series(snapshot, series, levels)).items():
            for batch in snapshot.batches(calendar, alike, None):
                wanted = np.array([fits(name, model) for _, name in batch.names], bool)
                for rule in rules:
                    tracks = np.flatnonzero(tracks_under(batch, rule) & wanted)
                    judged += len(tracks)
                    episodes += _episodes(batch, rule, tracks)
    episodes.sort(
        key=lambda each: (each.series.calendar.start(each.opened), each.series.name, each.model)
    )
    return episodes, judged


def _episodes(batch: SeriesBatch, rule: Rule, tracks: Integers) -> list[Episode]:
    pairs = batch.on(rule.basis).pairs(rule.fixed_horizon, rule.basis.release).select(tracks)
    window = rule.window_in(batch.calendar)
    if rule.kind == "change" and window:
        found = change.departures(pairs, window, rule.min_points)
        values, levels = found.recent, found.level
    else:
        rolled = rolling_scores(pairs, [rule.metric], window=window, min_points=rule.min_points)
        values = rolled[rule.metric]
        levels = np.full(len(values), change.DEPARTED, np.uint8)
    episodes, groups = [], []
    breaches = rule.limit.crossed(values) & (levels == change.DEPARTED)
    for group in np.unique(pairs.group[breaches]).tolist():
        rows = slice(pairs.bounds[group], pairs.bounds[group + 1])
        columns = (each[rows].tolist() for each in (pairs.periods, values, levels))
        series, model = batch.names[tracks[group]]
        for episode in follow(rule, series, model, zip(*columns, strict=True)):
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
    return [replace(one, cause=why.cause) for one, why in zip(episodes, diagnoses, strict=True)]


def follow(
    rule: Rule, series: Series, model: str, steps: Iterable[tuple[int, float, int]]
) -> Iterator[Episode]:
    """Take each period's value and departure through the very decision that a run makes."""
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
                episode = replace(episode, peak=value)
        elif alert and episode:
            yield replace(episode, resolved=period)
            alert = episode = None
    if episode:
        yield episode
