"""The hold-out test: fit on the first observations, forecast the rest, and score."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..calendars import Calendar
from ..errors import DataError, UsageError
from ..metrics.definitions import METRICS
from ..metrics.inputs import aligned_columns
from ..metrics.pairing import make_pairs
from ..metrics.pairs import Integers, Pairs
from ..parsing.timeline import Timeline, TimeSettings, read_timeline
from ..text import counted, listed, suggestion
from .holdout_models import MODELS, Curve, Fit, HoldoutModel, Sample, fit_curve
from .score_rows import score_rows


def backtest(
    values: ArrayLike,
    train: int,
    *,
    models: Sequence[str | Curve] | str | Curve | None = None,
    regressors: Any = None,
    season: int | None = None,
    periods: Any = None,
    frequency: str | None = None,
    date_format: str | None = None,
) -> pd.DataFrame:
    """Fit each model on the first `train` values and score its forecasts of the rest.

    Gives a score row per model, with its fitted `parameters` and its `forecasts`. By default the
    models are trend and naive, seasonal_naive where a season is known, and regression where there
    are `regressors` (one column, or a frame or dict of them). `periods`, or a pandas index of
    dates, puts the values in order and shows their gaps and season.
    """
    settings = TimeSettings(frequency, date_format)
    given = _named(regressors)
    y, *xs = aligned_columns(
        values=values, **{f'regressor "{name}"': x for name, x in given.items()}
    )
    if isinstance(train, bool) or not isinstance(train, int | np.integer) or not 0 < train < len(y):
        raise UsageError(
            f"train is {train}, and there are {counted(len(y), 'value')}. It must be a whole "
            "number that leaves at least one to train on and one to forecast."
        )
    line, time = _timeline(values, periods, len(y), settings)
    order = np.argsort(time)
    start = int(time.min()) - 1
    sample = Sample(
        time[order] - start,
        y[order],
        {name: x[order] for name, x in zip(given, xs, strict=True)},
        int(train),
        line.season if season is None else season,
    )
    if np.isnan(sample.values[:train]).all():
        raise DataError(f"the first {counted(train, 'value')} are all missing. Raise train.")

    rows, failures = [], []
    for name, model in _chosen(models, sample, seasonal=season is not None):
        try:
            fit, note = model(sample), []
        except DataError as error:
            failures.append(f"{name} cannot be fitted: {error}.")
            fit, note = Fit({}, np.full(len(y) - train, np.nan)), failures[-1:]
        (row,) = score_rows(
            _held_out(sample, fit), label=lambda at: line.label(at + start), noun=line.noun
        )
        row["notes"] = note or [*row["notes"], *line.warnings]
        fitted = {"parameters": fit.parameters, "forecasts": fit.forecast.tolist()}
        rows.append({"model": name, **row, **fitted})
    if len(failures) == len(rows):
        raise DataError(" ".join(failures))
    return pd.DataFrame(rows).astype(dict.fromkeys(METRICS, np.float64))


def _named(regressors: Any) -> dict[str, Any]:
    if regressors is None:
        return {}
    if isinstance(regressors, Mapping | pd.DataFrame):
        return {str(name): column for name, column in regressors.items()}
    if isinstance(regressors, np.ndarray) and regressors.ndim == 2:
        return {f"x{at + 1}": column for at, column in enumerate(regressors.T)}
    return {str(getattr(regressors, "name", None) or "x"): regressors}


def _timeline(
    values: Any, periods: Any, n: int, settings: TimeSettings
) -> tuple[Timeline, Integers]:
    index = getattr(values, "index", None)
    if periods is None and isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        periods = index
    if periods is None:
        season = Calendar(settings.frequency).season if settings.frequency else 1
        return Timeline({}, "period {}".format, season=season), np.arange(1, n + 1)
    cells = pd.Index(periods, tupleize_cols=False)
    if len(cells) != n:
        raise DataError(f"there are {counted(n, 'value')} and {counted(len(cells), 'period')}.")
    line = read_timeline({"period": cells}, settings)
    column = line.columns["period"]
    if not column.usable.all():
        why = next(iter(column.faults.values()), "one is blank")
        raise DataError(f"every value needs a period, but {why}.")
    distinct, counts = np.unique(column.values, return_counts=True)
    if counts.max() > 1:
        raise DataError(
            f"{line.label(int(distinct[counts.argmax()]))} has {counts.max()} values. A hold-out "
            "test takes one series at a time, with one value for each period."
        )
    return line, column.values


def _chosen(
    models: Sequence[str | Curve] | str | Curve | None, sample: Sample, *, seasonal: bool
) -> list[tuple[str, HoldoutModel]]:
    if isinstance(models, str | Curve):
        models = [models]
    if not models:
        seasonal = seasonal or 1 < sample.season <= sample.origin
        models = ["trend", "naive", *["seasonal_naive"] * seasonal]
        models = [*models, "regression"] if sample.regressors else models
    chosen = []
    for wanted in models:
        if not isinstance(wanted, Curve) and wanted not in MODELS:
            hint = suggestion(str(wanted), MODELS) or f" The models: {listed(MODELS)}."
            if callable(wanted):
                hint = " Pass a function as Curve(function, start)."
            raise UsageError(f'no model "{wanted}".{hint}')
        name, model = (
            (wanted.name, wanted) if isinstance(wanted, Curve) else (wanted, MODELS[wanted])
        )
        chosen.append((name, partial(fit_curve, model) if isinstance(model, Curve) else model))
    return chosen


def _held_out(sample: Sample, fit: Fit) -> Pairs:
    """The held-out pairs. All were forecast at the end of training, so u2 measures from there."""
    time = sample.time[sample.train :]
    return make_pairs(sample.known, keys=time, forecast=fit.forecast, horizon=time - sample.origin)
