"""The scores and comparisons of stored series, for `theil scores` and `theil compare`."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from math import isfinite
from typing import Any, Literal, TypeVar

import numpy as np

from ..analysis.benchmark_models import periods_needed
from ..analysis.comparison import Comparison, against_the_best
from ..analysis.diagnosis.diagnose import Diagnosis
from ..calendars import Calendar
from ..causes import DATA_FAULTS
from ..config import DEFAULT_RULE, Basis, Config, Rule
from ..config.basis import LEVELS
from ..config.matching import fits
from ..metrics.kernel import score
from ..metrics.limit import Limit
from ..metrics.pairs import Integers, Pairs
from ..records import Series
from ..scoring.batch_comparison import compare_tracks
from ..scoring.diagnosis_background import background_of, looked_at
from ..scoring.read_range import ReadRange
from ..scoring.series_batch import SeriesBatch
from ..scoring.window_doubts import lacking_earlier, window_doubts
from ..text import counted
from .opening import for_each_batch, in_order, matching_series, open_snapshot, warn_of_doubts
from .snapshot import Snapshot

T = TypeVar("T")


@dataclass(frozen=True)
class View:
    """Which pairs make a score."""

    by: Literal["model", "horizon", "issue"] = "model"
    horizon: int | None = None
    window: int | Literal["all"] | None = None
    release: str = "latest"
    model: str | None = None
    growth: int | None = None

    @cached_property
    def rule(self) -> Rule:
        """The default rule, on these pairs."""
        terms = {"horizon": self.horizon or "latest", "window": self.window}
        return DEFAULT_RULE.model_copy(
            update=terms | {"release": self.release, "growth": self.growth}
        )

    @property
    def basis(self) -> Basis:
        return self.rule.basis

    def applied_to(self, config: Config) -> Config:
        """The configuration with only this view's rule. The rules decide what a snapshot reads."""
        return config.model_copy(update={"rules": (self.rule,)})

    def read_range(self, calendar: Calendar, *, compared: bool = False) -> ReadRange | None:
        """How far back to read for this view; None is all history."""
        window = self.rule.window_in(calendar)
        if window is None or self.by != "model":
            return None
        return ReadRange(
            looked_at(window) + (self.growth or 0),
            frozenset([self.horizon]),
            bases=frozenset([self.basis if self.growth else LEVELS]),
            compared=(periods_needed(calendar) + (self.growth or 0)) * compared,
        )

    def pairs(self, levels: SeriesBatch) -> tuple[Pairs, Integers, Integers]:
        """The pairs in one group for each score, cut to the window.

        Also gives each group's track, and its horizon or issue.
        """
        batch, release = levels.on(self.basis), self.basis.release
        if self.by == "model":
            pairs = batch.pairs(self.horizon, release)
            tracks = keys = np.arange(pairs.groups)
        else:
            pairs, tracks, keys = batch.split(self.by, self.horizon, release)
        wanted = np.array([fits(model, self.model) for _, model in batch.names], bool)
        shown = pairs.n > 0
        if self.growth and self.by == "model":  # a row with no pair can say why it has none
            shown = levels.pairs(self.horizon, release).n > 0
        groups = np.flatnonzero(wanted[tracks] & shown)
        pairs = pairs.select(groups).window(self.rule.window_in(batch.calendar))
        return pairs, tracks[groups], keys[groups]


def score_stored(
    config: Config,
    view: View,
    *,
    series: str | None = None,
    levels: Sequence[str] = (),
    through: str | None = None,
    as_of: str | None = None,
    metric: str | None = None,
) -> list[dict[str, Any]]:
    """The rows of `theil scores`, for the series whose name fits the glob.

    The notes say why a `metric` that was asked for has no value.
    """

    def chosen(snapshot: Snapshot) -> dict[int, Series]:
        warn_of_doubts(snapshot)
        return matching_series(snapshot, series, levels)

    rows = for_each_batch(
        partial(open_snapshot, view.applied_to(config), through, as_of, with_scales=True),
        chosen,
        partial(view.read_range, compared=True),
        lambda batch: _scored(batch, view, metric),
    )
    return in_order(rows, config)


def compare_stored(
    config: Config,
    view: View,
    describe: Callable[[Series, str, Comparison], Iterable[T]],
    *,
    series: str | None = None,
    levels: Sequence[str] = (),
    through: str | None = None,
    as_of: str | None = None,
) -> list[T]:
    """Describe the comparison against each model of the view; by default, each series' best."""

    def compared(batch: SeriesBatch) -> Iterator[T]:
        tracks = np.flatnonzero([fits(model, view.model) for _, model in batch.names])
        every: dict[Series, dict[str, Comparison]] = defaultdict(dict)
        for track, found in zip(tracks, compare_tracks(batch, view.rule, tracks), strict=True):
            every[batch.names[track][0]][batch.names[track][1]] = found
        for one, models in every.items():
            wanted = (
                against_the_best(models) if view.model is None else dict(sorted(models.items()))
            )
            for model, found in wanted.items():
                yield from describe(one, model, found)

    return for_each_batch(
        partial(open_snapshot, view.applied_to(config), through, as_of),
        lambda snapshot: matching_series(snapshot, series, levels),
        partial(view.read_range, compared=True),
        compared,
    )


def _scored(levels: SeriesBatch, view: View, metric: str | None) -> Iterator[dict[str, Any]]:
    from ..analysis.score_rows import score_rows

    batch, rule = levels.on(view.basis), view.rule
    label, noun = cache(batch.calendar.label), batch.calendar.noun
    pairs, tracks, keys = view.pairs(levels)
    theil, background = score(pairs, ["theil"])["theil"], None
    if view.by == "model":
        history = batch.pairs(view.horizon, view.basis.release).select(tracks)
        background = background_of(levels, tracks, rule, history, rule.limit.crossed(theil))
    assumed = batch.assumed_horizon(pairs)

    def explained(found: list[Diagnosis]) -> list[Diagnosis]:
        return batch.explained(tracks, rule, pairs, found)[0] if view.by == "model" else found

    scored = score_rows(
        pairs,
        label=label,
        noun=noun,
        assumed=assumed,
        background=background,
        explained=explained,
        metric=Limit(metric or "theil", 0, growth=bool(view.growth)).definition,
    )
    item_wapes = score(pairs, ["item_wape"])["item_wape"].tolist()
    if view.by == "model":
        for group, doubts in window_doubts(levels, tracks, rule, pairs, theil).items():
            scored[group]["notes"][1:1] = [text for _, text in doubts]
        _name_better_models(levels, rule, tracks, scored)
    lost = lacking_earlier(batch, batch.tracks["series"][tracks], pairs)
    for group in np.flatnonzero(lost * 10 > pairs.n).tolist():
        dropped = counted(int(lost[group]), noun)
        scored[group]["notes"].append(f"u2 leaves out {dropped}, whose earlier actual is missing.")
    for track, key, row, item_wape in zip(
        tracks.tolist(), keys.tolist(), scored, item_wapes, strict=True
    ):
        series, model = batch.names[track]
        horizon = (
            key
            if view.by == "horizon"
            else view.horizon or ("latest" if view.by == "model" else None)
        )
        issue = {"issue": label(key)} if view.by == "issue" else {}
        row |= {"level": series.level, "item_wape": item_wape if isfinite(item_wape) else None}
        yield {"series": series.name, "model": model, "horizon": horizon, **issue, **row}


def _name_better_models(
    levels: SeriesBatch, rule: Rule, tracks: Integers, rows: list[dict[str, Any]]
) -> None:
    flagged = np.flatnonzero(
        [x["band"] == "breach" and x["cause"] not in DATA_FAULTS for x in rows]
    )
    for at, found in zip(flagged, compare_tracks(levels, rule, tracks[flagged]), strict=True):
        if found.better:
            rows[at]["notes"].insert(1, found.better)
