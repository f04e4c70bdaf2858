"""Forecast accuracy metrics, each a function of `actual` and `forecast`."""

from typing import TYPE_CHECKING

from .definitions import FURTHER_METRICS, METRICS, Metric
from .functions import ArrayFunction, array_function

__all__ = ["METRICS", "Metric"]
_FUNCTIONS = METRICS | FURTHER_METRICS
__all__ += _FUNCTIONS
globals().update({name: array_function(metric) for name, metric in _FUNCTIONS.items()})

if TYPE_CHECKING:

    def __getattr__(name: str) -> ArrayFunction: ...
