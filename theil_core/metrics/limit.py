"""A threshold on a metric, which a value crosses by being above it or below it."""

from dataclasses import dataclass
from functools import lru_cache
from math import inf
from typing import Any

from .bands import exceeds
from .definitions import ALL_METRICS, Metric


@dataclass(frozen=True, slots=True)
class Limit:
    """A metric with its threshold, and the side of it on which a value is in breach."""

    metric: str
    value: float
    below: bool = False
    growth: bool = False
    """The metric is of growth rates."""

    @property
    def definition(self) -> Metric:
        metric = ALL_METRICS[self.metric]
        return metric.on_growth() if self.growth else metric

    @property
    def side(self) -> str:
        return "below" if self.below else "above"

    def crossed(self, value: Any) -> Any:
        """Whether a number, or each in an array, is on the wrong side. NaN is not."""
        size = abs(value) if ALL_METRICS[self.metric].signed else value
        return size < self.value - 1e-9 if self.below else exceeds(size, self.value)

    def severity(self, value: float) -> float:
        """The value's distance from a perfect score, as a multiple of the limit's."""
        size, allowed = (1 - value, 1 - self.value) if self.below else (abs(value), self.value)
        return 0.0 if not size > 0 else size / allowed if allowed else inf


limit_of = lru_cache(maxsize=1024, typed=True)(Limit)
"""A cached `Limit`. Every score and alert asks for one, and only a few are distinct."""
