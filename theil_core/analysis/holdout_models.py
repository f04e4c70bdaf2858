"""The models of a hold-out test. Each is fitted on the first periods and forecasts the rest."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import DataError
from ..metrics.pairing import Lookup
from ..metrics.pairs import Floats, Integers
from ..text import counted
from .benchmark_models import season_before


@dataclass(frozen=True)
class Curve:
    """A function f(x, b), whose parameters b are fitted by least squares from `start`.

    x is the regressor, a matrix if there are several, and without any the time 1, 2, 3, ...
    """

    function: Callable[[Floats, Floats], Floats]
    start: Sequence[float] | Callable[[Floats, Floats], Sequence[float]]
    """The first guess, or a function of the training x and y that makes one."""
    name: str = "nonlinear"
    parameters: Sequence[str] = ()
    """Their names; b0, b1, ... by default."""


@dataclass(frozen=True)
class Sample:
    """One series in order of time. A missing value is NaN."""

    time: Integers
    """1 for the first period."""
    values: Floats
    regressors: dict[str, Floats]
    train: int
    season: int

    @property
    def known(self) -> Lookup:
        return Lookup(self.time, self.values)

    @property
    def origin(self) -> int:
        """The last period of training that has a value."""
        return int(self.time[: self.train][~np.isnan(self.values[: self.train])][-1])


@dataclass(frozen=True)
class Fit:
    parameters: dict[str, float]
    forecast: Floats
    """For each period after the training."""


def naive(sample: Sample) -> Fit:
    level = float(sample.known.at(np.array([sample.origin]))[0])
    return Fit({"level": level}, np.full(len(sample.time) - sample.train, level))


def seasonal_naive(sample: Sample) -> Fit:
    if sample.season < 2:
        raise DataError("it needs the length of a season")
    if sample.season % 1:
        raise DataError(f"season must be a whole number of periods, not {sample.season}")
    if sample.origin < sample.season:
        raise DataError(f"it needs a whole season, {sample.season} periods, to train on")
    ahead = sample.time[sample.train :]
    earlier = season_before(ahead, ahead - sample.origin, sample.season)
    return Fit({"season": sample.season}, sample.known.at(earlier))


def trend(sample: Sample) -> Fit:
    return _linear(sample, {"slope": sample.time.astype(np.float64)})


def regression(sample: Sample) -> Fit:
    if not sample.regressors:
        raise DataError("it needs a regressor")
    if "intercept" in sample.regressors:
        raise DataError('it has an intercept already, so leave out the regressor "intercept"')
    return _linear(sample, sample.regressors)


def _training(sample: Sample, x: Floats, parameters: int) -> tuple[Floats, Floats]:
    x, y = x[: sample.train], sample.values[: sample.train]
    usable = ~(np.isnan(y) | np.isnan(x.reshape(len(x), -1)).any(axis=1))
    if usable.sum() < parameters:
        raise DataError(f"it needs {counted(parameters, 'complete row')} to train on")
    return x[usable], y[usable]


def _linear(sample: Sample, columns: dict[str, Floats]) -> Fit:
    every = np.column_stack(list(columns.values()))
    x, y = _training(sample, every, len(columns) + 1)
    centre, spread = x.mean(axis=0), np.ptp(x, axis=0)
    scaled = (x - centre) / np.where(spread > 0, spread, np.inf)
    slopes, _, rank, _ = np.linalg.lstsq(scaled, y - y.mean(), rcond=1e-10)
    if rank < len(columns):
        raise DataError("a regressor is constant in training, or follows from the others")
    slopes = slopes / spread
    parameters = {"intercept": float(y.mean() - centre @ slopes)}
    parameters |= dict(zip(columns, slopes.tolist(), strict=True))
    return Fit(parameters, y.mean() + (every[sample.train :] - centre) @ slopes)


def fit_curve(curve: Curve, sample: Sample) -> Fit:
    from scipy.optimize import least_squares

    columns = list(sample.regressors.values()) or [sample.time.astype(np.float64)]
    every = columns[0] if len(columns) == 1 else np.column_stack(columns)
    x, y = _training(sample, every, max(len(curve.parameters), 1))
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        start = np.array(curve.start(x, y) if callable(curve.start) else curve.start, np.float64)
        _training(sample, every, len(start))
        if not np.isfinite(curve.function(x, start)).all():
            raise DataError("the curve has no finite value at its starting parameters")
        unit = float(np.abs(y).max()) or 1.0

        def misses(b: Floats) -> Floats:
            return (curve.function(x, b) - y) / unit

        solved = least_squares(
            misses,
            start,
            x_scale="jac",
            ftol=1e-12,
            xtol=1e-12,
            gtol=1e-12,
            max_nfev=2000,
        )
        if not solved.success:
            raise DataError("least squares did not converge")
        ahead = every[sample.train :]
        forecast = np.broadcast_to(curve.function(ahead, solved.x), len(ahead)).astype(np.float64)
    given = ~np.isnan(ahead.reshape(len(ahead), -1)).any(axis=1)
    if not np.isfinite(forecast[given]).all():
        raise DataError("the fitted curve has no finite value in a held-out period")
    names = curve.parameters or [f"b{at}" for at in range(len(start))]
    return Fit(dict(zip(names, solved.x.tolist(), strict=True)), np.where(given, forecast, np.nan))


def _line(x: Floats, y: Floats) -> tuple[float, float]:
    """The intercept and slope through the finite points, as a first guess."""
    if x.ndim > 1:
        raise DataError("it takes one regressor at most")
    usable = np.isfinite(x) & np.isfinite(y)
    if len(np.unique(x[usable])) < 2:
        raise DataError("it needs at least two points above zero")
    slope, intercept = np.polyfit(x[usable], y[usable], 1)
    return intercept, slope


def _exponential_start(x: Floats, y: Floats) -> list[float]:
    intercept, slope = _line(x, np.log(y))
    return [np.exp(intercept), slope]


def _logistic_start(x: Floats, y: Floats) -> list[float]:
    ceiling = 1.2 * y.max()
    intercept, slope = _line(x, np.log(y / (ceiling - y)))
    return [ceiling, slope, -intercept / slope]


CURVES = (
    Curve(
        lambda x, b: b[0] * np.exp(b[1] * x), _exponential_start, "exponential", ("scale", "rate")
    ),
    Curve(
        lambda x, b: b[0] * x ** b[1],
        lambda x, y: _exponential_start(np.log(x), y),
        "power",
        ("scale", "exponent"),
    ),
    Curve(
        lambda x, b: b[0] / (1 + np.exp(-b[1] * (x - b[2]))),
        _logistic_start,
        "logistic",
        ("ceiling", "rate", "midpoint"),
    ),
)

HoldoutModel = Callable[[Sample], Fit]
MODELS: dict[str, HoldoutModel | Curve] = {
    **{model.__name__: model for model in (trend, naive, seasonal_naive, regression)},
    **{curve.name: curve for curve in CURVES},
}
