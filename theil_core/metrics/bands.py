"""The verdict on a coefficient."""

from typing import Any

import numpy as np

from .pairs import Floats, Integers

GOOD = 0.05
BREACH = 0.10
BANDS = ("good", "watch", "breach", "insufficient")

_NOISE = 1e-9


def exceeds(value: Any, threshold: float) -> Any:
    """Whether a number, or each in an array, is above by more than rounding noise. NaN never is."""
    return value > threshold * (1 + _NOISE)


def band_codes(theil: Floats, n: Integers, min_points: int = 3) -> Integers:
    """Each group's place in BANDS."""
    verdict = exceeds(theil, GOOD).astype(np.int64) + exceeds(theil, BREACH)
    return np.where((n < min_points) | np.isnan(theil), BANDS.index("insufficient"), verdict)


def bands(theil: Floats, n: Integers, min_points: int = 3) -> list[str]:
    """The name of each group's band."""
    return [BANDS[code] for code in band_codes(theil, n, min_points).tolist()]


def without_bias(theil: Floats, me: Floats, rmse: Floats) -> Floats:
    """Theil's coefficient as it would be with no mean error.

    If this is above a limit, correcting the bias cannot bring the forecast within that limit.
    """
    with np.errstate(all="ignore"):
        return np.where(rmse > 0, theil * np.sqrt(np.maximum(1 - (me / rmse) ** 2, 0)), theil)
