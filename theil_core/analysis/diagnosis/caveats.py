"""Warnings for the cases in which the coefficient misleads."""

from collections.abc import Iterator, Mapping

import numpy as np

from ...metrics.bands import exceeds
from ...metrics.definitions import Metric
from ...metrics.pairs import Flags, Floats
from ...metrics.scales import scale_notes
from ...metrics.sums import Sums
from ...text import counted, number, percent
from ..benchmark_models import assumption, made_far_ahead

NEAR_ZERO = (
    "The series lies near or across zero, where almost any forecast scores badly; "
    "a rule on u2 suits it better."
)
SMALL_RATES = (
    "Growth rates lie near zero, where almost any forecast has a large coefficient; rmse suits "
    "them better."
)


def caveats(
    sums: Sums,
    scores: Mapping[str, Floats],
    threshold: float,
    noun: str,
    assumed: Flags,
    metric: Metric,
) -> Iterator[tuple[int, str]]:
    """Yield a group's position and a warning, wherever its coefficient may mislead."""
    passes = ~exceeds(scores["theil"], threshold)
    u2, piskunov = scores["u2"], scores["piskunov"]
    beaten = passes & exceeds(u2, 1.0) & ~(assumed & made_far_ahead(noun))
    for group, value in zip(np.flatnonzero(beaten).tolist(), u2[beaten].tolist(), strict=True):
        yield (
            group,
            "The coefficient passes, but repeating the last known actual would have done better "
            f"(u2 {number(value)}).{assumption(noun) if assumed[group] else ''}",
        )
    smooth = passes & ~beaten & exceeds(piskunov, threshold)
    for group, value in zip(
        np.flatnonzero(smooth).tolist(), piskunov[smooth].tolist(), strict=True
    ):
        yield (
            group,
            "The coefficient passes, but the series' level flatters it: the forecast does not "
            f"match the actual's swings (piskunov {percent(value)}).",
        )

    step = np.abs(np.diff(sums.actual, prepend=0.0))
    step[sums.starts] = 0.0
    # A rule in the series' units, or on a scale, is not misled by a level near zero.
    if not (metric.needs or (metric.of_growth and metric.in_units)):
        for group in np.flatnonzero(~passes & (_near_zero(sums, step) | metric.of_growth)).tolist():
            yield group, SMALL_RATES if metric.of_growth else NEAR_ZERO
    yield from scale_notes(sums.pairs, metric)
    equal = sums.error_size <= 1e-14 * sums.actual_size
    same, moves = sums.count(equal), sums.count(step > 0)
    # Rare sales are often forecast exactly, as zero. A copy also matches where the actual moves.
    copied = (same >= 0.9 * sums.n) & (moves >= 2) & (sums.count(equal & (step > 0)) >= 0.8 * moves)
    for group in np.flatnonzero(copied).tolist():
        yield (
            group,
            f"The forecast equals the actual in {same[group]:,} of "
            f"{counted(int(sums.n[group]), noun)}, so it is probably a copy of it.",
        )


def _near_zero(sums: Sums, step: Floats) -> Flags:
    """Whether the actuals cross zero, are often zero, or are small compared with their steps."""
    crosses = (sums.level > np.abs(sums.actuals.mean) * (1 + 1e-9)) & (
        np.abs(sums.actuals.mean) <= 2 * sums.actuals.sd
    )
    small = sums.count(sums.actual_size <= sums.each(0.25 * sums.level))
    jumpy = sums.total(step) >= 0.5 * sums.level * (sums.n - 1)
    near: Flags = crosses | (sums.nonzero <= 0.75 * sums.n) | (jumpy & (small >= sums.n / 6))
    return near
