"""Which stored tracks are quantiles. Each level is stored as a model of its own."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..metrics.pairs import Floats, Integers

ModelKey = tuple[str, float | None]
"""A model's name, and the level of a quantile or None for its point forecasts."""


@dataclass(frozen=True)
class QuantileTracks:
    """Both arrays are indexed by the id of a stored model."""

    model: Integers
    """The id of the point forecasts of the same model."""
    level: Floats
    """NaN for point forecasts."""

    @classmethod
    def of(cls, ids: Mapping[ModelKey, int]) -> Self | None:
        """Make the arrays from the ids of the stored models. None if there are no quantiles."""
        if all(level is None for _, level in ids):
            return None
        size = max(ids.values()) + 1
        found = cls(np.arange(size), np.full(size, np.nan))
        for (name, level), key in ids.items():
            if level is not None:
                found.model[key], found.level[key] = ids[name, None], level
        return found
