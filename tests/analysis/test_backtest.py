import numpy as np
import pandas as pd
import pytest

from tests.metrics.published import CAR_TREND, CARS, printed
from theil_core import TheilError, backtest
from theil_core.analysis import Curve

TIME = np.arange(1, 25.0)


def by_model(*arguments, **options):
    return backtest(*arguments, **options).set_index("model")


def test_the_car_trend_is_reproduced_and_naive_is_u2s_yardstick():
    rows = by_model(CARS, 17)
    assert list(rows.index) == ["trend", "naive"]
    assert rows.theil["trend"] == printed(CAR_TREND["theil"])
    assert rows.forecasts["naive"] == [9.752] * 3 and rows.u2["naive"] == 1


def test_dates_give_the_order_the_season_and_the_gaps():
    values = pd.Series(TIME % 4 + 10, pd.period_range("2019Q1", periods=24, freq="Q"))
    seasonal = by_model(values.drop(values.index[2])[::-1], 11).loc["seasonal_naive"]
    assert (seasonal.n, seasonal["first"], seasonal.theil) == (12, "2022-Q1", 0)
    line = pd.Series(3 + 2 * TIME, values.index).drop(values.index[2:6])
    assert by_model(line, 10).parameters["trend"] == pytest.approx({"intercept": 3, "slope": 2})


def test_a_regression_finds_its_coefficients_despite_missing_values():
    price, heat = np.random.default_rng(0).normal([[1e9], [20]], [[1e3], [5]], (2, 24))
    values = 7 + 0.002 * price - 3 * heat
    heat[[3, 20]] = values[5] = np.nan
    row = by_model(values, 18, regressors={"price": price, "heat": heat}).loc["regression"]
    assert row.parameters == pytest.approx({"intercept": 7, "price": 0.002, "heat": -3}, rel=1e-4)
    assert row.n == 5 and row.theil < 1e-12


@pytest.mark.parametrize(
    ("model", "values", "parameters"),
    [
        ("exponential", 5 * np.exp(0.1 * TIME), {"scale": 5, "rate": 0.1}),
        ("power", 2e9 * TIME**0.7, {"scale": 2e9, "exponent": 0.7}),
        (
            "logistic",
            90 / (1 + np.exp(-0.4 * (TIME - 12))),
            {"ceiling": 90, "rate": 0.4, "midpoint": 12},
        ),
        (
            Curve(lambda x, b: b[0] * x / (b[1] + x), [1, 1]),
            8 * TIME / (3 + TIME),
            {"b0": 8, "b1": 3},
        ),
    ],
)
def test_a_curve_is_recovered_by_least_squares(model, values, parameters):
    row = backtest(values, 18, models=[model]).iloc[0]
    assert row.parameters == pytest.approx(parameters) and row.theil < 1e-6


def test_a_curve_takes_several_regressors_as_a_matrix():
    x = np.random.default_rng(0).uniform(1, 9, (24, 2))
    curve = Curve(lambda x, b: b[0] * x[:, 0] ** b[1] * x[:, 1] ** (1 - b[1]), [1, 0.5])
    row = backtest(4 * x[:, 0] ** 0.3 * x[:, 1] ** 0.7, 18, models=curve, regressors=x).iloc[0]
    assert row.parameters == pytest.approx({"b0": 4, "b1": 0.3})


def test_held_out_values_do_not_reach_the_fit():
    models = ["trend", "naive", "seasonal_naive", "exponential"]
    one, other = (by_model(v, 12, models=models, season=4) for v in (CARS, CARS[:12] + [1] * 8))
    assert one.forecasts.tolist() == other.forecasts.tolist()


def test_a_model_that_cannot_be_fitted_keeps_its_row_and_says_why():
    row = by_model(CARS, 17, regressors=[1] * 20).loc["regression"]
    assert row.n == 0 and "a regressor is constant" in row.notes[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"train": 20}, "train is 20, and there are 20 values"),
        ({"models": ["trnd"]}, 'Did you mean "trend"'),
        ({"models": ["seasonal_naive"]}, "needs the length of a season"),
        ({"models": [np.exp]}, r"as Curve\(function, start\)"),
        ({"regressors": [1, 2]}, "lengths must be equal"),
        ({"periods": [2000, 2001] * 10}, "2000 has 10 values"),
    ],
)
def test_a_wrong_argument_names_its_cause(options, message):
    with pytest.raises(TheilError, match=message):
        backtest(CARS, **{"train": 17, **options})


def test_a_season_that_is_not_whole_gives_no_seasonal_score():
    rows = by_model(TIME, 12, season=2.5)
    assert rows.n.to_dict() == {"trend": 12, "naive": 12, "seasonal_naive": 0}
    assert "whole number of periods, not 2.5" in rows.notes["seasonal_naive"][0]
    assert by_model(TIME, 12, season=2.0).n["seasonal_naive"] == 12


def test_train_is_a_count_and_not_a_switch():
    with pytest.raises(TheilError, match=r"train is True.*whole number"):
        backtest(TIME, True)
