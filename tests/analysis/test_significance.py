import math

import numpy as np
import pytest

from benchmarks.calibration import error_rates
from tests.metrics.published import WWW_FIRST, WWW_SECOND, WWW_TEST, printed
from theil_core import metrics
from theil_core.analysis import diebold_mariano, evidence
from theil_core.errors import UsageError

ACTUAL = 100 + 20 * np.sin(np.arange(24))
NOISE = np.random.default_rng(0).normal(0, 2, 24)


def test_diebold_mariano_reproduces_r():
    found = diebold_mariano(np.zeros(20), WWW_FIRST, WWW_SECOND)
    assert (found.statistic, found.p) == (printed(WWW_TEST["statistic"]), printed(WWW_TEST["p"]))


@pytest.mark.parametrize(
    ("loss", "weight"), [([1, 2, 4, 7, 6, 9, 8, 3], 1.0), ([9, 1, 8, 0, 9, 2, 9, 1], 0.5)]
)
def test_two_steps_ahead_add_a_lag_with_bartletts_weight_if_need_be(loss, weight):
    d = np.array(loss) - np.mean(loss)
    assert (d @ d + 2 * d[1:] @ d[:-1] > 0) == (weight == 1)
    variance = (d @ d + 2 * weight * d[1:] @ d[:-1]) / 64
    expected = np.mean(loss) / math.sqrt(variance) * math.sqrt((8 + 1 - 4 + 2 / 8) / 8)
    found = diebold_mariano(np.zeros(8), np.sqrt(loss), np.zeros(8), horizon=2)
    assert found.statistic == pytest.approx(expected)


def test_diebold_mariano_uses_only_shared_periods_and_needs_a_difference():
    gappy = diebold_mariano([0] * 22, [*WWW_FIRST, 99, None], [*WWW_SECOND, None, 1])
    assert gappy.p == printed(WWW_TEST["p"])
    assert math.isnan(diebold_mariano(ACTUAL, ACTUAL + NOISE, ACTUAL + NOISE).p)
    assert math.isnan(diebold_mariano([1, 2], [2, 4], [1, 1], horizon=2).p)
    with pytest.raises(UsageError, match="horizon is 0"):
        diebold_mariano([1, 2], [2, 4], [1, 1], horizon=0)


def test_a_large_bias_is_beyond_chance():
    found = evidence(ACTUAL, ACTUAL + 20 + NOISE)
    assert 0.1 < found.low < metrics.theil(ACTUAL, ACTUAL + 20 + NOISE) < found.high
    assert found.beyond_chance and found.bias_p < 0.001 and found.mincer_zarnowitz_p < 0.001
    assert "above 10% beyond chance" in found.sentences[0] and "runs high" in found.sentences[1]


def test_a_breach_made_by_one_period_is_not_beyond_chance():
    forecast = ACTUAL + NOISE + 60 * (np.arange(24) == 5)
    assert metrics.theil(ACTUAL, forecast) > 0.1
    assert evidence(ACTUAL, forecast).beyond_chance is False


def test_wrong_swings_fail_mincer_zarnowitz_but_not_the_bias_test():
    found = evidence(ACTUAL + NOISE, 100 + (ACTUAL - 100) / 2)
    assert found.mincer_zarnowitz_p < 0.01 and found.bias_p > 0.05


def test_the_results_follow_the_seed_and_not_the_unit():
    one = evidence(ACTUAL, ACTUAL + NOISE)
    assert one == evidence(ACTUAL, ACTUAL + NOISE) != evidence(ACTUAL, ACTUAL + NOISE, seed=1)
    for unit in (1e-200, 1e200):
        assert evidence(ACTUAL * unit, (ACTUAL + NOISE) * unit).sentences == one.sentences


def test_what_does_not_apply_is_none():
    assert evidence(ACTUAL[:7], ACTUAL[:7] + 30).low is None
    assert evidence(ACTUAL, np.full(24, 100)).mincer_zarnowitz_p is None
    perfect, zero = evidence(ACTUAL, ACTUAL), evidence(np.zeros(12), np.full(12, 5))
    assert (perfect.high, perfect.bias_p) == (0, None)
    assert zero.low is None and zero.bias_p < 0.001


def test_coverage_and_size_are_near_their_levels_on_twelve_pairs():
    rates = error_rates("normal", 12, trials=600)
    assert 0.93 <= rates.pop("coverage") <= 0.985
    assert rates.pop("beyond") <= 0.04
    assert all(0.02 <= rate <= 0.09 for rate in rates.values()), rates


def test_too_few_pairs_rule_out_only_the_tests_that_need_eight():
    actual, forecast = ACTUAL[:3], ACTUAL[:3] + 20 + NOISE[:3]
    assert diebold_mariano(actual, actual + 1, forecast).p < 0.05
    assert evidence(actual, forecast).sentences == (
        "The coefficient's interval and the tests of bias and slope take 8 pairs.",
    )
