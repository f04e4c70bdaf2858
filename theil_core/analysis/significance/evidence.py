"""Whether a coefficient, and the faults behind it, are more than chance."""

from dataclasses import dataclass

from ...metrics.bands import BREACH, exceeds
from ...metrics.pairs import Pairs
from ...text import percent
from .hypothesis_tests import SIGNIFICANT, mincer_zarnowitz, no_bias, p_text
from .interval import LEAST_PAIRS, LEVEL, bootstrap_interval, related_periods


@dataclass(frozen=True, slots=True)
class Evidence:
    """A field is None where the pairs are too few, or the test does not apply."""

    low: float | None = None
    """With `high`, a 95% interval for `theil`."""
    high: float | None = None
    beyond_chance: bool | None = None
    """The whole interval is above the threshold."""
    bias_p: float | None = None
    mincer_zarnowitz_p: float | None = None
    sentences: tuple[str, ...] = ()


def weigh_evidence(pairs: Pairs, *, threshold: float = BREACH, seed: int = 0) -> Evidence:
    """The interval and the tests, for one group."""
    if len(pairs.actual) < LEAST_PAIRS:
        # It names them, because the same page may test two models against each other on fewer.
        tests = "The coefficient's interval and the tests of bias and slope"
        return Evidence(sentences=(f"{tests} take {LEAST_PAIRS} pairs.",))
    errors, horizon = pairs.forecast - pairs.actual, int(related_periods(pairs)[0])
    interval = bootstrap_interval(pairs, seed)
    bias = no_bias(errors, horizon)
    line = mincer_zarnowitz(pairs.actual, pairs.forecast, horizon)

    sentences = [_on_interval(*interval, threshold)] if interval else []
    if bias:
        side = "high" if bias.statistic > 0 else "low"
        verdict = f"runs {side} beyond chance" if bias.p < SIGNIFICANT else "shows no clear bias"
        sentences.append(f"The forecast {verdict} ({p_text(bias.p)}).")
    if line:
        verdict = "would improve it" if line.p < SIGNIFICANT else "would bring no clear gain"
        sentences.append(
            f"Shifting and rescaling it {verdict} (Mincer–Zarnowitz, {p_text(line.p)})."
        )
    low, high = interval or (None, None)
    return Evidence(
        low,
        high,
        None if low is None else exceeds(low, threshold),
        bias.p if bias else None,
        line.p if line else None,
        tuple(sentences),
    )


def _on_interval(low: float, high: float, threshold: float) -> str:
    limit = f"{threshold * 100:g}%"
    if exceeds(low, threshold):
        verdict = f"it is above {limit} beyond chance"
    elif exceeds(high, threshold):
        verdict = f"chance could put it on either side of {limit}"
    else:
        verdict = f"it is within {limit} beyond chance"
    return (
        f"The coefficient's {LEVEL:.0%} interval is {percent(low)} to {percent(high)}: {verdict}."
    )
