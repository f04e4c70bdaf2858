"""What the pairs of a draft say about it: whether they are plausible, and how close."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..metrics.kernel import per_group, score
from ..metrics.pairing import Lookup, series_period_key
from ..metrics.pairs import Pairs
from ..queries.trial import Trial
from ..scoring.series_batch import SeriesBatch
from ..text import counted, number
from .questions import Test

_OFF_SCALE = 8
"""Forecasts that are this many times too large or too small probably forecast something else."""
_FAR_CLOSER = 3
_LEAST_TO_OVERTURN, _LEAST_TO_SHIFT = 3, 6


@dataclass(frozen=True, kw_only=True)
class PairFit:
    periods: int = 0
    """The number of actuals that have a forecast."""
    error: float = np.inf
    """The median u1 of the series and models."""
    implausible: str = ""
    """Why the pairs cannot be right, if they cannot."""
    off_scale: dict[str, float] = field(default_factory=dict)
    """Forecasts divided by actuals, for each model that is far too large or too small."""
    suspect: str = ""
    """Why the pairs may be wrong: the actuals end in zeros, or fit better when shifted."""

    def could_improve(self, test: Test | None) -> bool:
        """Whether it is worth trying the other options of a question with this test."""
        return bool(test and self.implausible) or (test == "closer" and self.error > 0.01)

    def beats(self, other: "PairFit", test: Test | None) -> bool:
        """Whether this fit is so much better that its option replaces that of the other."""
        if self.implausible or self.periods < _LEAST_TO_OVERTURN:
            return False
        closer = _FAR_CLOSER * self.error < other.error and 2 * self.periods > other.periods
        return bool(other.implausible) or (test == "closer" and closer)


def fit_of(trial: Trial) -> PairFit:
    """Judge how well a trial's forecasts fit its actuals, each period at its shortest horizon."""
    batch = next(iter(trial.batches), None)
    if not batch or not (len(batch.ended) and len(batch.forecasts)):
        return PairFit()
    pairs = batch.pairs(None, "latest")
    tracks = np.flatnonzero(pairs.n)
    if not len(tracks):
        return PairFit(implausible="" if trial.cut else _unpaired(batch))
    pairs = pairs.select(tracks)
    sizes = per_group(
        pairs,
        {
            "actual": lambda s: s.total(abs(s.actual)),
            "forecast": lambda s: s.total(abs(s.forecast)),
        },
    )
    models, off_scale = batch.tracks["model"][tracks], {}
    for model in np.unique(models).tolist():
        actual, forecast = (sizes[side][models == model] for side in ("actual", "forecast"))
        with np.errstate(all="ignore"):
            # Both the total and the typical series, so that one odd series is left to its alert.
            ratios = forecast.sum() / actual.sum(), _median(forecast / actual)
        if min(ratios) > _OFF_SCALE or max(ratios) < 1 / _OFF_SCALE:
            off_scale[batch.models[model]] = float(ratios[0])
    implausible = ""
    if not sizes["actual"].any():
        implausible = "The actuals that have a forecast are all zero"
    elif len(off_scale) == len(np.unique(models)):
        implausible = f"The forecasts are {times(max(off_scale.values()))}"
    series = batch.tracks["series"][tracks][pairs.group]

    def suspect() -> str:
        return _zeros_at_the_end(pairs, batch.calendar.noun) or _shifted(batch, pairs, series)

    return PairFit(
        periods=len(np.unique(series_period_key(series, pairs.periods))),
        error=_error(pairs),
        implausible=implausible and f"{implausible}. A column or a unit is probably wrong.",
        off_scale=off_scale,
        suspect="" if implausible else suspect(),
    )


def times(ratio: float) -> str:
    """Words for forecasts that are so many times their actuals."""
    if ratio == 0:
        return "all zero"
    size = number(float(f"{max(ratio, 1 / ratio):.2g}"))
    return f"about {size} times {'as large as' if ratio > 1 else 'smaller than'} the actuals"


def _median(values: np.ndarray) -> float:
    known = values[~np.isnan(values)]
    return float(np.median(known)) if len(known) else np.nan


def _error(pairs: Pairs) -> float:
    return _median(score(pairs, ["u1"])["u1"])


def _unpaired(batch: SeriesBatch) -> str:
    """Why there are no pairs. It is empty if all the forecasts lie beyond the newest actual."""
    actuals, forecasts = batch.ended, batch.forecasts
    if not np.isin(forecasts["series"], actuals["series"]).any():
        ours, theirs = (batch.series[int(each["series"][0])].name for each in (actuals, forecasts))
        return (
            f'No series has both actuals and forecasts: the first are "{ours}" and "{theirs}". '
            "Check columns.series."
        )
    if forecasts["period"].min() > actuals["period"].max():
        return ""
    ours, theirs = (
        " to ".join(batch.calendar.label(edge(each["period"])) for edge in (np.min, np.max))
        for each in (actuals, forecasts)
    )
    return f"No forecast meets an actual. The actuals cover {ours}, and the forecasts {theirs}."


def _zeros_at_the_end(pairs: Pairs, noun: str) -> str:
    """Some publishers write 0 for an actual that is not yet known."""
    zeros = np.bincount(pairs.group, pairs.actual == 0, pairs.groups).astype(np.int64)
    place = pairs.bounds[1:][pairs.group] - np.arange(len(pairs.actual))
    stray = np.bincount(pairs.group, (pairs.actual == 0) != (place <= zeros[pairs.group]))
    ending = (zeros > 0) & (pairs.n - zeros >= _LEAST_TO_SHIFT) & (stray == 0)
    if 2 * ending.sum() <= pairs.groups:
        return ""
    return (
        f"The actuals are zero for the last {counted(int(zeros[ending].max()), noun)}, and never "
        "before. If that means not yet known, make those cells blank: zeros are scored."
    )


def _shifted(batch: SeriesBatch, pairs: Pairs, series: np.ndarray) -> str:
    """A sentence if the forecasts fit the actuals of an earlier or later period far better."""
    calendar, actuals = batch.calendar, Lookup(batch.ended_keys, batch.ended["latest"])
    if np.median(pairs.n) < _LEAST_TO_SHIFT:
        return ""
    hours = range(3600, 12 * 3600, 3600) if calendar.seconds else ()
    steps = {1, *(each // (calendar.seconds or 1) for each in hours)}
    moved = {
        step: replace(
            pairs, actual=actuals.at(series_period_key(series, pairs.periods + step))
        ).complete()
        for size in sorted(steps)
        for step in (size, -size)
    }
    errors = {
        step: _error(each) for step, each in moved.items() if 2 * each.n.sum() > pairs.n.sum()
    }
    step = min(errors, key=errors.__getitem__, default=0)
    # A forecast that is exactly the last actual is the naive one, and no mistake.
    if (
        not step
        or not _FAR_CLOSER * errors[step] < _error(pairs)
        or (step < 0 and not errors[step])
    ):
        return ""
    cure = (
        'Check "timestamps" and each source\'s "timezone"'
        if calendar.seconds
        else "Check that columns.period is the period forecast, and not the day of issue"
    )
    return (
        f"The forecasts fit the actuals of {counted(abs(step), calendar.noun)} "
        f"{'later' if step > 0 else 'earlier'} far better than their own. {cure}."
    )
