"""A metric as a function of two columns."""

from collections.abc import Callable, Mapping
from typing import Any

from numpy.typing import ArrayLike

from .definitions import Metric
from .inputs import pairs_of_arrays, pairs_of_quantiles, scaled_pairs
from .kernel import score
from .pairs import Pairs

ArrayFunction = Callable[..., float]


def array_function(metric: Metric) -> Any:
    """The public function of a metric. Its arguments are what the metric needs."""
    name = metric.name

    def of(pairs: Pairs) -> float:
        return float(score(pairs, [name])[name][0])

    def of_levels(actual: ArrayLike, forecast: ArrayLike) -> float:
        return of(pairs_of_arrays(actual, forecast))

    def of_changes(
        actual: ArrayLike, forecast: ArrayLike, *, previous: float | None = None
    ) -> float:
        """`previous` is the actual before the first, which else drops out."""
        return of(pairs_of_arrays(actual, forecast, previous))

    def of_history(
        actual: ArrayLike, forecast: ArrayLike, *, history: ArrayLike, season: int = 1
    ) -> float:
        """`history` holds the actuals before the first, and `season` is m."""
        return of(scaled_pairs(actual, forecast, history, season))

    def of_quantiles(actual: ArrayLike, quantiles: Mapping[Any, ArrayLike]) -> float:
        """`quantiles` has a column for each level, as in {0.1: lows, 0.9: highs}."""
        return of(pairs_of_quantiles(actual, quantiles, metric))

    needing: dict[str | None, Any] = {"history": of_history, "quantiles": of_quantiles}
    function = needing.get(metric.needs, of_changes if metric.uses_earlier else of_levels)
    function.__name__ = function.__qualname__ = name
    function.__module__ = "theil_core.metrics"
    function.__doc__ = (
        f"{metric.label}: {metric.formula}.\n\n{metric.meaning} {metric.misleads}\n\n"
        "A pair with a missing value is left out, and an undefined result is NaN. "
        + (function.__doc__ or "")
    ).strip()
    return function
