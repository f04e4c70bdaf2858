"""Every metric, defined once: the kernel, the array functions, rules and pages all draw on this."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from ..text import in_points, number, percent
from . import reasons as why
from .pairs import Flags, Floats, Pairs
from .quantiles import interval_levels
from .sums import Sums, ratio


@dataclass(frozen=True)
class Metric:
    """In a formula P is the forecast, R the actual, e = P − R and s a standard deviation."""

    name: str
    label: str
    formula: str
    meaning: str
    misleads: str
    compute: Callable[[Sums], Floats] = field(repr=False)
    undefined: tuple[why.UndefinedReason, ...] = field(default=(), repr=False)
    """Why it may have no value; the first that holds is given."""
    percentage: bool = True
    """Shown as a percentage. Values are always fractions."""
    signed: bool = False
    """It can be negative, and a rule judges its absolute value."""
    higher_is_better: bool = False
    """Its best value is 1, and a rule on it takes `below`."""
    uses_earlier: bool = False
    """It needs the actuals of earlier periods."""
    skips_zeros: bool = False
    """It leaves out the pairs whose actual is zero."""
    of_totals: bool = False
    """It differs from other metrics only for a total, so it is computed only on request."""
    needs: Literal["history", "quantiles"] | None = None
    """What it takes besides pairs: all the actuals before them, or quantile forecasts."""
    promised: float | None = None
    """Of a coverage: the share of the actuals that its interval is meant to hold."""
    in_units: bool = False
    """It is in the series' units."""
    of_growth: bool = False

    def on_growth(self) -> "Metric":
        """The same metric, with the label and format that it has when growth is scored."""
        return replace(self, label=f"{self.label} of growth", of_growth=True)

    def counts(self, pairs: Pairs) -> Flags | None:
        """Which of the pairs this metric can use, or None if it can use all."""
        if self.needs != "quantiles":
            return None
        if pairs.quantiles is None:
            return np.zeros(len(pairs.actual), bool)
        if self.promised is None:
            return pairs.quantiles.given
        return ~np.isnan(pairs.quantiles.interval(self.promised)[0])

    def format(self, value: float | None) -> str:
        if self.of_growth and self.in_units:
            return in_points(value)
        if not self.percentage:
            return number(value)
        small = value is not None and math.isfinite(value) and 0 < abs(value) < 0.00995
        return percent(value, 2 if small else 1)


ALL_METRICS: dict[str, Metric] = {}
_Compute = Callable[[Sums], Floats]


def _metric(
    label: str, formula: str, *undefined: why.UndefinedReason, **more: Any
) -> Callable[[_Compute], None]:
    """Define a metric by its function. The docstring's lines are `meaning` and `misleads`."""

    def define(compute: _Compute) -> None:
        meaning, _, misleads = map(str.strip, (compute.__doc__ or "").partition("\n"))
        name = compute.__name__
        words: dict[str, Any] = {"meaning": meaning, "misleads": misleads} | more
        ALL_METRICS[name] = Metric(
            name, label, formula, compute=compute, undefined=undefined, **words
        )

    return define


def _share(value: Floats) -> Floats:
    return np.clip(value, 0.0, 1.0)


def _needing_correlation(s: Sums, share: Floats) -> Floats:
    """The share, or NaN where it needs ρ and has none: the forecast is flat, the actual is not."""
    return np.where((s.forecasts.sd == 0) & (s.actuals.sd > 0), np.nan, _share(share))


_LEVEL = (
    "A series that moves little around a high level scores well under almost any forecast, "
    "and one near zero badly."
)
_SHARE = "It is a share of the error, and says nothing of the error's size."
_UNITS = "It is in the series' units, so it cannot be compared between series."
_IN_UNITS = {"misleads": _UNITS, "percentage": False, "in_units": True}
_SMALL_ACTUALS = "Actuals near zero dominate it, and zero actuals are left out."
_FLAT = (why.ONE_PAIR, why.FLAT_FORECAST, why.FLAT_ACTUAL)


# fmt: off
@_metric("Theil's coefficient", "√(Σe² / ΣR²)", why.ZERO_ACTUALS, misleads=_LEVEL)
def theil(s: Sums) -> Floats:
    """The typical error as a share of the typical actual: good up to 5%, a breach above 10%."""
    return s.theil


@_metric("Theil's coefficient, squared", "Σe² / ΣR²", why.ZERO_ACTUALS, percentage=False)
def theil_squared(s: Sums) -> Floats:
    """The square of the coefficient, as some texts give it: 0.01 here is 10% there.
    It looks far smaller than the error is."""
    return s.theil**2


@_metric("Monfort's coefficient", "Σe² / (ΣP² + ΣR²)", percentage=False)
def monfort(s: Sums) -> Floats:
    """The squared error against forecast and actual together, from 0 (perfect) to 2.
    Of two forecasts that are equally far off, it favours the larger."""
    return s.error_over(np.hypot(s.forecast_rms, s.actual_rms)) ** 2


@_metric("Theil's U1 (Thionet's Q)", "√Σe² / (√ΣP² + √ΣR²)")
def u1(s: Sums) -> Floats:
    """The error on a scale from 0 (perfect) to 100% (the opposite of what happened).
    It is about half of Theil's coefficient, and favours forecasts that are too large."""
    return np.minimum(s.error_over(s.forecast_rms + s.actual_rms), 1.0)


@_metric("Piskunov's coefficient", "theil × max(s²_R / s²_P, s²_P / s²_R)", *_FLAT)
def piskunov(s: Sums) -> Floats:
    """The coefficient, raised when the forecast swings more or less than the actual.
    It punishes a smooth forecast of a noisy series, even the best one possible."""
    p, r = s.forecasts.sd, s.actuals.sd
    return np.where(s.rmse == 0, 0.0, s.theil * ratio(np.maximum(p, r), np.minimum(p, r)) ** 2)


@_metric(
    "Theil's U2", "√(Σe² / Σ(R − N)²)", why.NO_BENCHMARK, why.NO_CHANGE, percentage=False,
    uses_earlier=True,
)
def u2(s: Sums) -> Floats:
    """The error against that of repeating the last actual known (N); under 1 is better than it.
    Repeating the last actual is easy to beat on a seasonal or trending series."""
    return s.against(s.pairs.no_change, relative=False)


@_metric(
    "Theil's U2 on relative changes", "√(Σ(e / R₋₁)² / Σ((R − R₋₁) / R₋₁)²)", why.NO_PREVIOUS,
    why.ZERO_BEFORE, why.NO_CHANGE, percentage=False, uses_earlier=True,
)
def u2_relative(s: Sums) -> Floats:
    """U2 on percentage changes from the period before, as gretl, R and EViews give it.
    Beyond one step ahead its benchmark knows more than the forecaster did."""
    return s.against(s.pairs.previous, relative=True)


@_metric("Bias share", "(P̄ − R̄)² / MSE", why.PERFECT, misleads=_SHARE)
def um(s: Sums) -> Floats:
    """The part of the squared error that comes from running high or low."""
    return _share((s.me / s.rmse) ** 2)


@_metric("Variance share", "(s_P − s_R)² / MSE", why.PERFECT)
def us(s: Sums) -> Floats:
    """The part of the squared error that comes from swinging more or less than the actual.
    The best forecast of a noisy series swings less than it does, so zero is not the aim."""
    return _share(s.spread_error**2)


@_metric(
    "Covariance share", "2(1 − ρ) s_P s_R / MSE", why.PERFECT, misleads=_SHARE,
    higher_is_better=True,
)
def uc(s: Sums) -> Floats:
    """The part of the squared error that comes from not moving in step with the actual."""
    return _share(s.unbiased_share - s.spread_error**2)


@_metric("Regression share", "(s_P − ρ s_R)² / MSE", why.PERFECT, why.FLAT_FORECAST)
def ur(s: Sums) -> Floats:
    """The part of the squared error that rescaling the forecast's swings would remove.
    On few pairs it is well above zero by chance."""
    return _needing_correlation(s, s.slope_error**2)


@_metric(
    "Disturbance share", "(1 − ρ²) s²_R / MSE", why.PERFECT, why.FLAT_FORECAST, misleads=_SHARE,
    higher_is_better=True,
)
def ud(s: Sums) -> Floats:
    """The part of the squared error that no shift or rescaling of the forecast would remove."""
    return _needing_correlation(s, s.unbiased_share - s.slope_error**2)


@_metric("Correlation", "cov(P, R) / (s_P s_R)", *_FLAT, percentage=False, higher_is_better=True)
def correlation(s: Sums) -> Floats:
    """How closely forecast and actual move together, from −1 to 1.
    A forecast that is always double the actual scores a perfect 1."""
    return s.correlation


@_metric(
    "Cosine (Thionet's ρ*)", "ΣPR / √(ΣP² ΣR²)", why.ZERO_ACTUALS, why.ZERO_FORECASTS,
    percentage=False, higher_is_better=True,
)
def cosine(s: Sums) -> Floats:
    """The correlation measured from zero instead of from the means.
    It is close to 1 for almost any forecast of a series far from zero."""
    return s.cosine


@_metric("Mean error", "Σe / n", percentage=False, in_units=True, signed=True)
def me(s: Sums) -> Floats:
    """How far the forecast is too high on average; negative means too low.
    Errors in opposite directions cancel."""
    return s.me


@_metric("Mean absolute error", "Σ|e| / n", **_IN_UNITS)
def mae(s: Sums) -> Floats:
    """The average size of an error."""
    return s.mae


@_metric("Root mean squared error", "√(Σe² / n)", **_IN_UNITS)
def rmse(s: Sums) -> Floats:
    """The typical size of an error, with large errors counting for more."""
    return s.rmse


@_metric(
    "Mean percentage error", "mean of e / |R|", why.ZERO_ACTUALS, misleads=_SMALL_ACTUALS,
    skips_zeros=True, signed=True,
)
def mpe(s: Sums) -> Floats:
    """By what percentage the forecast is too high on average; negative means too low."""
    return s.total(s.relative_error) / s.nonzero


@_metric(
    "Mean absolute percentage error", "mean of |e| / |R|", why.ZERO_ACTUALS,
    misleads=_SMALL_ACTUALS, skips_zeros=True,
)
def mape(s: Sums) -> Floats:
    """The average error as a percentage of its own actual."""
    return s.total(np.abs(s.relative_error)) / s.nonzero


@_metric(
    "Root mean squared percentage error", "√(mean of (e / R)²)", why.ZERO_ACTUALS,
    misleads=_SMALL_ACTUALS, skips_zeros=True,
)
def rmspe(s: Sums) -> Floats:
    """The typical percentage error, with large ones counting for more."""
    return s.rms(s.relative_error) * np.sqrt(s.n / s.nonzero)


@_metric("Weighted absolute percentage error", "Σ|e| / Σ|R|", why.ZERO_ACTUALS)
def wape(s: Sums) -> Floats:
    """All the errors as a percentage of all the actuals.
    On rare sales, always forecasting zero is hard to beat."""
    return ratio(s.mae, s.level)


@_metric("Symmetric mean absolute percentage error", "mean of 2|e| / (|P| + |R|)", why.ZERO_ACTUALS)
def smape(s: Sums) -> Floats:
    """The average error as a percentage of forecast and actual together, from 0 to 200%.
    It punishes a low forecast more than a high one, and any miss of a zero scores 200%."""
    return s.smape


@_metric(
    "WAPE of the single series", "Σ|e| / Σ|R| over series and periods", why.ZERO_ACTUALS,
    of_totals=True,
)
def item_wape(s: Sums) -> Floats:
    """The errors of a total's series as a percentage of their actuals, with no cancelling.
    It is large wherever single series are noisy, however good their total is."""
    error, size = s.pairs.item_error, s.pairs.item_size
    if error is None or size is None:
        return ratio(s.mae, s.level)
    return ratio(s.total(error), s.total(size))


_SCALED: dict[str, Any] = {"percentage": False, "needs": "history"}
_OF_QUANTILES = _IN_UNITS | {"needs": "quantiles"}


@_metric("Mean absolute scaled error", "mae / mean of |R − R₋ₘ| before the window", **_SCALED)
def mase(s: Sums) -> Floats:
    """The average error against the usual change from one season to the next; 1 is as large.
    It needs more than a season of earlier actuals, and on rare sales it favours zeros."""
    return s.scaled(s.mae, s.pairs.scale)


@_metric(
    "Root mean squared scaled error", "rmse / √(mean of (R − R₋ₘ)²) before the window", **_SCALED
)
def rmsse(s: Sums) -> Floats:
    """The typical error against the typical change from season to season. It suits rare sales.
    It needs more than a season of earlier actuals, and grows if the series has grown since."""
    return s.scaled(s.rmse, s.pairs.square_scale)


@_metric("Weighted interval score", "mean of 2 (1[R < q] − t)(q − R)", **_OF_QUANTILES)
def wis(s: Sums) -> Floats:
    """The average error of the quantiles q at their levels t. Both width and misses cost."""
    return s.of_quantiles(lambda each: each.scores(s.actual))


@_metric("WIS from dispersion", "mean of Σ t (u − l) / N", **_OF_QUANTILES)
def wis_dispersion(s: Sums) -> Floats:
    """The part of the interval score that comes from the width of the N intervals (l, u)."""
    return s.of_quantiles(lambda each: each.dispersions())


@_metric("WIS from running high", "mean of Σ max(l − R, 0) / N", **_OF_QUANTILES)
def wis_over(s: Sums) -> Floats:
    """The part of the interval score that comes from intervals that lie above the actual."""
    return s.of_quantiles(lambda each: each.misses(s.actual, 1))


@_metric("WIS from running low", "mean of Σ max(R − u, 0) / N", **_OF_QUANTILES)
def wis_under(s: Sums) -> Floats:
    """The part of the interval score that comes from intervals that lie below the actual."""
    return s.of_quantiles(lambda each: each.misses(s.actual, -1))


def _coverage(promised: float) -> Metric:
    low, high = interval_levels(promised)
    return Metric(
        name=f"coverage_{100 * promised:.0f}",
        label=f"Coverage of the {promised:.0%} interval",
        formula=f"share of R from the {low} quantile to the {high} quantile",
        meaning=f"The share of the actuals inside the interval. It should be near {promised:.0%}.",
        misleads="A very wide interval covers everything, and on few pairs it varies by chance.",
        compute=lambda s: s.coverage(promised),
        higher_is_better=True,
        needs="quantiles",
        promised=promised,
    )


ALL_METRICS |= {each.name: each for each in map(_coverage, (0.5, 0.8, 0.9, 0.95))}
METRICS = {name: each for name, each in ALL_METRICS.items() if not (each.of_totals or each.needs)}
"""Those that need only pairs, and are worked out when none is named."""
SCALED_METRICS, QUANTILE_METRICS = (
    {name: each for name, each in ALL_METRICS.items() if each.needs == needs}
    for needs in ("history", "quantiles")
)
FURTHER_METRICS = SCALED_METRICS | QUANTILE_METRICS
