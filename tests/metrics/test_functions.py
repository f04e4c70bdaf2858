import math
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from tests.metrics.published import PEERS, THIONET, printed
from theil_core import metrics
from theil_core.errors import DataError
from theil_core.metrics.bands import bands, exceeds


def undefined(actual, forecast):
    return {n for n in metrics.METRICS if math.isnan(getattr(metrics, n)(actual, forecast))}


@pytest.mark.parametrize("series", THIONET)
def test_thionets_figures_are_reproduced(series):
    actual, forecast, published, u1, theil = THIONET[series]
    assert metrics.u1(actual, forecast) == printed(u1)
    assert metrics.u1(actual, forecast) == printed(published or u1)
    assert metrics.theil(actual, forecast) == printed(theil)


@pytest.mark.parametrize("source", PEERS)
def test_other_packages_figures_are_reproduced(source):
    actual, forecast, previous, figures = PEERS[source]
    options = {} if previous is None else {"previous": previous}
    for name, figure in figures.items():
        assert getattr(metrics, name)(actual, forecast, **options) == printed(figure), name


@pytest.mark.parametrize("actual", [[100, 100, 100], [3.3, 71.9, 1e6 / 3]])
def test_exactly_ten_percent_is_no_breach(actual):
    theil = metrics.theil(actual, np.array(actual) * 1.1)
    assert theil == pytest.approx(0.1)
    assert bands(np.array([theil]), np.array([3])) == ["watch"]


def test_each_band_has_its_edges():
    theil = np.array([0, 0.05, 0.0501, 0.100001, np.inf, 0.5, np.nan])
    assert bands(theil, np.array([3, 3, 3, 3, 3, 2, 0])) == [
        *("good", "good", "watch", "breach", "breach", "insufficient", "insufficient")
    ]
    assert exceeds(math.inf, 0.1) and not exceeds(math.nan, 0.1) and not exceeds(0.0, 0.0)


def test_percentage_errors_leave_out_zero_actuals():
    assert metrics.mape([0, 0, 100], [50, 50, 90]) == pytest.approx(0.1)
    assert metrics.rmspe([0, 0, 100], [50, 50, 90]) == pytest.approx(0.1)
    assert metrics.wape([0, 0, 100], [50, 50, 90]) == pytest.approx(1.1)
    assert metrics.smape([0, 100], [0, 300]) == pytest.approx(0.5)


@pytest.mark.parametrize(
    "forecast",
    [
        [None, 22],
        (math.nan, Decimal(22)),
        pd.Series([None, 22], dtype="Int64"),
        pd.DataFrame({"plan": [pd.NA, 22]}),
        np.ma.masked_equal([-999, 22], -999),
    ],
)
def test_a_missing_value_is_no_pair(forecast):
    assert metrics.mae([10, 20], forecast) == 2


def test_without_pairs_every_metric_is_undefined():
    assert undefined([1, None], [None, 2]) == set(metrics.METRICS)


@pytest.mark.parametrize("values", [[0, 0, 0], [5, 5, 5], [1, 2, 3]])
def test_a_perfect_forecast_scores_zero(values):
    for metric in (metrics.theil, metrics.u1, metrics.monfort, metrics.piskunov):
        assert metric(values, values) == 0


def test_an_error_on_zero_actuals_is_infinite_and_other_zero_denominators_undefined():
    assert metrics.theil([0, 0, 0], [5, 5, 5]) == math.inf
    assert undefined([0, 0, 0], [4, 5, 6]) == {
        *("piskunov", "u2", "u2_relative", "correlation", "cosine", "mpe", "mape", "rmspe", "wape")
    }
    assert undefined([1, 2, 4], [0.1, 0.1, 0.1]) == {"piskunov", "correlation", "ur", "ud"}
    assert math.isnan(metrics.piskunov([1, 2, 4], [0.3, 0.1 + 0.2, 0.3]))


def test_u2_of_an_unchanging_actual_is_undefined_not_zero():
    assert metrics.theil([5, 5, 5], [6, 6, 6]) == pytest.approx(0.2)
    assert math.isnan(metrics.u2([5, 5, 5], [6, 6, 6], previous=5))


def test_u2_measures_from_the_actual_before_even_if_that_had_no_forecast():
    assert metrics.u2([1, 10, 14, None, 7], [9, None, 12, 3, 99]) == pytest.approx(0.5)


def test_a_forecast_that_dwarfs_its_actuals_keeps_its_digits():
    assert metrics.theil([1e-100, 1e-100], [1e100, 1e100]) == pytest.approx(1e200)


def test_pandas_objects_with_the_same_labels_pair_by_label():
    actual = pd.Series([1, 2, 3], pd.date_range("2025", periods=3))
    assert metrics.mae(actual, actual[::-1] + 1) == 1
    assert metrics.mae(actual, pd.Series([2, 3, 4])) == 1
    with pytest.raises(DataError, match="only partly agree"):
        metrics.mae(actual, actual.shift(freq="D"))


@pytest.mark.parametrize(
    ("actual", "forecast", "message"),
    [
        ([1, 2, 3], [1, 2], "actual has 3 values and forecast has 2"),
        ([], [], "actual is empty"),
        ([1, 2], [1, "2"], 'forecast holds text, "2", at position 1'),
        (pd.Series(["a"]), [1], 'actual holds text, "a"'),
        ([1, math.inf], [1, 2], "actual is infinite at position 1"),
        ([[1, 2], [3, 4]], [1, 2], r"shape \(2, 2\)"),
        ("12", [1, 2], "actual is a str"),
        (pd.date_range("2025", periods=2), [1, 2], "not numbers"),
    ],
)
def test_bad_input_names_its_cause(actual, forecast, message):
    with pytest.raises(DataError, match=message):
        metrics.theil(actual, forecast)


def test_a_metric_is_written_in_its_own_unit():
    written = [metrics.METRICS[name].format(0.1234) for name in ("theil", "u2")]
    assert written == ["12.3%", "0.1234"]
    assert metrics.METRICS["theil"].format(None) == "–"
    assert [name for name, metric in metrics.METRICS.items() if metric.signed] == ["me", "mpe"]


@pytest.mark.parametrize("dates", [pd.date_range, pd.period_range])
def test_an_index_of_dates_puts_the_values_in_order(dates):
    actual = pd.Series([10, 12, 11, 14, 13, 15], dates("2025-01-01", periods=6))
    forecast = actual + np.arange(6)
    wanted = metrics.u2(actual, forecast, previous=9)
    for other in (forecast, forecast[::-1], forecast.tolist()[::-1]):
        assert metrics.u2(actual[::-1], other, previous=9) == wanted
    assert metrics.u2(actual.tolist()[::-1], forecast[::-1], previous=9) == wanted
    history = pd.Series([1, 5, 2, 9], dates("2024-12-28", periods=4))
    wanted = metrics.mase(actual, forecast, history=history)
    assert metrics.mase(actual, forecast, history=history.iloc[[0, 2, 1, 3]]) == wanted
    stacked = pd.concat([actual, 2 * actual])
    assert metrics.u2(stacked, stacked + 1) == metrics.u2(stacked.tolist(), list(stacked + 1))
