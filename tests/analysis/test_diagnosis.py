import numpy as np
import pandas as pd
import pytest

from benchmarks.calibration import FAULTS, hit_rate
from theil_core.analysis import diagnose, diebold_mariano
from theil_core.analysis.score_rows import score_rows
from theil_core.metrics import METRICS
from theil_core.metrics.inputs import pairs_of_arrays
from theil_core.metrics.pairs import Pairs

TIME = np.arange(12)
SEASON = 20 * np.sin(TIME * np.pi / 6)
ACTUAL = pd.Series(100 + SEASON, pd.period_range("2025-01", periods=12, freq="M"))
NOISE = np.array([3, -8, 5, 9, -4, -7, 8, -2, -9, 6, 1, -3.0])


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("n", [12, 36])
def test_a_simulated_fault_is_named_nine_times_in_ten(fault, n):
    assert hit_rate(fault, n) >= 0.9


@pytest.mark.parametrize(
    ("forecast", "cause", "words"),
    [
        (ACTUAL * 1.15, "high", "has run 15.0% too high throughout, since 2025-01"),
        (ACTUAL * np.where(TIME >= 7, 0.8, 1), "low", "has run 20.0% too low since 2025-08"),
        (ACTUAL * np.where(TIME < 5, 1.3, 1), "high", "ran 30.0% too high until 2025-05"),
        (ACTUAL * np.where(TIME < 6, 0.85, 1.2), "high", "20.0% too high since 2025-07"),
        (100 + 0.25 * SEASON, "swings_small", "swings are too small: 25% of the actual's"),
        (100 + 0 * SEASON, "swings_small", "it is flat"),
        (100 + 2 * SEASON, "swings_large", "swings are too large: 2.0 times the actual's"),
        (ACTUAL + 50 * (TIME == 3), "outlier", "2025-04, makes 100% of the squared error"),
        (ACTUAL + NOISE, "noise", "since 2025-01, of about 6.0%, look like plain noise"),
        (ACTUAL + NOISE * np.where(TIME < 6, 0.05, 1), "noise", "have grown since 2025-07"),
        (ACTUAL, "exact", "matches the actual in every period"),
    ],
)
def test_a_diagnosis_says_what_how_much_and_since_when(forecast, cause, words):
    found = diagnose(ACTUAL, forecast)
    assert (found.cause, words in found.text) == (cause, True), found.text


def test_errors_that_wander_are_not_called_plain_noise():
    time = np.arange(200)
    actual = 100 + 30 * np.sin(time)
    assert "come in runs" in diagnose(actual, actual + 10 * np.sin(time / 4)).text


def test_too_few_points_are_said_to_be_so():
    found = diagnose([10, 20], [None, 22])
    assert (found.cause, found.warnings) == ("insufficient", ())
    assert "1 period of the 3 needed" in found.text


@pytest.mark.parametrize(
    ("actual", "forecast", "words"),
    [
        (1000 + TIME, 1020 + TIME, "repeating the last known actual would have done better"),
        (100 + NOISE, 100 + NOISE / 2, "level flatters it"),
        (NOISE, NOISE[::-1], "a rule on u2"),
        ([0, 0, 3, 0, 1, 0], [1, 0.5, 1, 1, 0.5, 1], "near or across zero"),
        (ACTUAL, ACTUAL + (TIME == 0), "in 11 of 12 periods, so it is probably a copy"),
    ],
)
def test_each_way_of_misleading_has_its_warning(actual, forecast, words):
    (warning,) = diagnose(actual, forecast).warnings
    assert words in warning


@pytest.mark.parametrize(
    ("actual", "forecast"),
    [
        (ACTUAL, ACTUAL + NOISE / 4),
        (ACTUAL, ACTUAL * 1.3),
        (ACTUAL * (TIME != 5), ACTUAL + NOISE),
        (1.1 ** np.arange(40), 1.2 * 1.1 ** np.arange(40)),
        ([5, 5, 5, 5], [5, 5, 5, 5]),
    ],
)
def test_an_honest_coefficient_has_no_warning(actual, forecast):
    assert diagnose(actual, forecast).warnings == ()


def test_forecasting_rare_sales_as_zero_is_no_copy():
    actual = np.zeros(60)
    actual[[10, 40]] = 2
    assert not any("copy" in warning for warning in diagnose(actual, np.zeros(60)).warnings)


def test_zero_actuals_with_an_error_are_a_breach_with_a_note():
    (row,) = score_rows(pairs_of_arrays([0, 0, 0], [5, 5, 5]))
    assert (row["theil"], row["band"]) == (None, "breach")
    assert "theil and theil_squared are infinite: every actual is zero." in row["notes"]


def test_zero_actuals_are_counted_in_the_notes():
    (row,) = score_rows(pairs_of_arrays([0, 0, 100], [50, 50, 90]))
    assert "mpe, mape and rmspe leave out 2 zero actuals." in row["notes"]


def test_every_undefined_metric_has_a_reason_and_groups_do_not_affect_each_other():
    random = np.random.default_rng(0)
    bounds = np.cumsum([0, *random.integers(0, 6, 400)])
    actual, forecast, before = random.choice([0.0, 0, 1, 1, -1, 2], (3, bounds[-1]))
    before[random.random(len(before)) < 0.3] = np.nan
    pairs = Pairs(actual, forecast, bounds, no_change=before, previous=before)
    for group, row in enumerate(score_rows(pairs)):
        assert [row] == score_rows(pairs.select(np.array([group])))
        reasons = [note for note in row["notes"] if "undefined: " in note or "infinite: " in note]
        named = {word for note in reasons for word in note.split(":")[0].replace(",", "").split()}
        gaps = {name for name in METRICS if row[name] is None}
        assert named & set(METRICS) == (gaps if row["n"] else set())
        assert not {"nan", "inf", "∞", "hold."} & set(" ".join(row["notes"]).split())


def test_a_series_that_is_newest_first_is_analysed_in_order_of_time():
    forecast = ACTUAL + NOISE / 4 + 30 * (TIME >= 8)
    wanted, found = diagnose(ACTUAL, forecast), diagnose(ACTUAL[::-1], forecast[::-1])
    assert (found.text, wanted.onset, found.onset) == (wanted.text, 8, 3)
    columns = ACTUAL, forecast, ACTUAL + NOISE
    mixed = (each.sample(frac=1, random_state=0) for each in columns)
    assert diebold_mariano(*mixed, horizon=2) == diebold_mariano(*columns, horizon=2)
