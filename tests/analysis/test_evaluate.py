import numpy as np
import pandas as pd
import polars as pl
import pytest

from theil_core import TheilError, evaluate, metrics

ACTUAL, FORECAST = [10.0, 14, 11, 19, 16], [11.0, 12, 12, 17, 19]


def panel(sizes=(12, 5, 1, 30)):
    random = np.random.default_rng(0)
    frame = pd.DataFrame(
        [(f"s{at}", month) for at, n in enumerate(sizes) for month in range(n)],
        columns=["series", "period"],
    )
    frame["period"] = pd.date_range("2020", periods=30, freq="MS")[frame["period"]]
    frame["actual"], frame["forecast"] = random.normal(100, 10, (2, len(frame)))
    return frame


@pytest.mark.parametrize("sizes", [(12, 5, 1, 30), (6, 6, 6)])
def test_each_group_scores_as_the_array_functions_do(sizes):
    frame = panel(sizes)
    frame.loc[3, "forecast"] = frame.loc[14, "actual"] = np.nan
    scores = evaluate(frame).set_index("series")
    assert list(scores.columns) == ["n", "band", *metrics.METRICS]
    for series, rows in frame.groupby("series"):
        for name in metrics.METRICS:
            expected = getattr(metrics, name)(rows.actual, rows.forecast)
            assert scores[name][series] == pytest.approx(expected, nan_ok=True), name


@pytest.mark.parametrize("kind", ["str", "object", "category", "string"])
def test_the_same_rows_in_another_order_give_the_same_result(kind):
    frame = panel().astype({"series": kind})
    shuffled = evaluate(frame.sample(frac=1, random_state=0), notes=True)
    pd.testing.assert_frame_equal(shuffled, evaluate(frame, notes=True), check_exact=True)


def test_named_metrics_come_alone_from_any_kind_of_table():
    frame = panel()
    expected = evaluate(frame)[["series", "n", "mae", "u2"]]
    for table in (
        pl.from_pandas(frame),
        frame.to_dict("list"),
        frame.set_index(["series", "period"]),
    ):
        pd.testing.assert_frame_equal(evaluate(table, metrics=["mae", "u2"]), expected)


def test_keys_stay_apart_and_a_missing_one_is_kept():
    keys = {"a": ["01", "1", "NA", "a/b", "a", None, "01"], "b": ["", "", "", "c", "b/c", "", ""]}
    scores = evaluate({**keys, "actual": [1] * 7, "forecast": [2] * 7}, by=["a", "b"])
    assert scores.n.tolist() == [2, 1, 1, 1, 1, 1] and pd.isna(scores.a.iloc[-1])


def test_a_group_without_pairs_keeps_its_row():
    scores = evaluate({"series": [1, 2], "actual": [1, 1], "forecast": [None, 2]}, notes=True)
    assert (scores.n.tolist(), scores.band[0]) == ([0, 1], "insufficient")
    assert scores.notes[0] == ["No period has both a forecast and an actual."]


@pytest.mark.parametrize(
    ("periods", "first"),
    [
        (range(2020, 2025), "2020"),
        (range(9, 14), "9"),
        ([202411, 202412, 202501, 202502, 202503], "2024-11"),
        (["Nov-24", "Dec-24", "Jan-25", "Feb-25", "Mar-25"], "2024-11"),
        (["01/11/2024", "01/12/2024", "01/01/2025", "01/02/2025", "01/03/2025"], "2024-11"),
        (["Q3 2024", "Q4 2024", "Q1 2025", "Q2 2025", "Q3 2025"], "2024-Q3"),
        ([f"2025-W{week}" for week in range(10, 15)], "2025-03-03"),
        (pd.date_range("2025-01", periods=5, freq="ME"), "2025-01"),
        (pd.date_range("2025-01-05", periods=5, freq="4W"), "2025-01-05"),
        (pd.date_range("2025-03-28", periods=5, tz="Europe/Paris"), "2025-03-28"),
        (pd.date_range("2025", periods=5, freq="MS", tz="Europe/Paris").astype(str), "2025-01"),
        (pd.date_range("2025-10-26", periods=5, freq="h", tz="CET"), "2025-10-26T00:00:00+02:00"),
        (pd.date_range("2025", periods=5, freq="5min"), "2025-01-01T00:00:00"),
        (pd.period_range("2024Q3", periods=5, freq="Q"), "2024-Q3"),
    ],
)
def test_periods_put_rows_in_order_and_show_their_gaps(periods, first):
    frame = pd.DataFrame({"period": periods, "actual": ACTUAL, "forecast": FORECAST})
    row = evaluate(frame.iloc[[4, 0, 3, 1]], notes=True).iloc[0]
    assert row["first"] == first
    assert row.u2 == pytest.approx(metrics.u2([10, 14, None, 19, 16], FORECAST))


def test_a_stated_frequency_pairs_dates_that_differ_between_series():
    days = [*pd.date_range("2025-01-06", periods=5, freq="7D")]
    days += [day + pd.Timedelta(days=2) for day in days]
    table = {
        "series": [1] * 5 + [2] * 5,
        "day": days,
        "actual": ACTUAL * 2,
        "forecast": FORECAST * 2,
    }
    u2 = evaluate(table, frequency="weekly").u2
    assert u2.tolist() == pytest.approx([metrics.u2(ACTUAL, FORECAST)] * 2)


def test_u2_is_measured_from_the_actual_at_the_cutoff():
    table = {"period": range(5), "actual": range(5), "forecast": [None, -1, 0, 1, 2]}
    assert evaluate(table).u2[0] == 2
    for ahead in ({"cutoff": [0] * 5}, {"horizon": [1, 1, 2, 3, 4]}):
        assert evaluate(table | ahead).u2[0] == pytest.approx(0.7303, abs=5e-5)


def test_a_nixtla_table_gives_a_row_per_series_and_model():
    frame = panel((6, 6)).set_axis(["unique_id", "ds", "y", "ETS"], axis=1)
    frame = frame.assign(cutoff=pd.Timestamp("2019-12-01"), region="north")
    for name in ("ETS-lo-80", "ETS-hi-99.5", "ETS-median", "NHITS-median", "NHITS-lo-90"):
        frame[name] = frame.y + 1
    scores = evaluate(frame, metrics=["mae"])
    assert scores[["unique_id", "model"]].to_numpy().tolist() == [
        [series, model] for series in ("s0", "s1") for model in ("ETS", "NHITS-median")
    ]
    assert scores.mae[1] == pytest.approx(1)


@pytest.mark.filterwarnings("ignore:.*The quantiles cross")
def test_the_m5_table_gives_its_known_figure(real_data):
    scores = evaluate(pd.read_csv(real_data / "m5" / "cv_df.csv")).set_index(["unique_id", "model"])
    assert len(scores) == 30
    assert scores.theil["FOODS_3_001_CA_1", "AutoNHITS"] == pytest.approx(0.863453, abs=5e-7)


def test_a_model_column_splits_groups_and_pooled_series_keep_their_own_changes():
    frame = panel((6, 6))
    long = pd.concat([frame.assign(model="a"), frame.assign(model="b", forecast=frame.actual)])
    assert evaluate(long).u2.tolist()[::2] == evaluate(frame).u2.tolist()
    lagging = frame.assign(forecast=frame.groupby("series").actual.shift())
    assert evaluate(lagging, by=None).u2.tolist() == [1]


@pytest.mark.parametrize(
    ("column", "message", "n"),
    [
        ({"period": [1, 2, 3, 4, 5], "cutoff": [1] * 5}, "row 0: the forecast was made after", 4),
        ({"period": ["2025-01", "2025-02", "soon", "2025-04", "2025-05"]}, 'row 2.*"soon"', 4),
        ({"period": ["Jan", "Feb", "Mar", "Apr", "May"]}, "in the order they come", 5),
        ({"period": [1, None, 3, 4, 5]}, 'row 1: "period" is blank', 4),
        ({"period": [1, 2, 1, 2, 3]}, "1 has more than one actual", 5),
    ],
)
def test_doubtful_rows_are_warned_of(column, message, n):
    with pytest.warns(UserWarning, match=message):
        assert evaluate({"actual": ACTUAL, "forecast": FORECAST, **column}).n[0] == n


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({}, {"actual": "actuals"}, 'no column "actuals".*Did you mean "actual"'),
        ({}, {"by": "store"}, 'no column "store"'),
        ({}, {"frequency": "often"}, 'no frequency "often"'),
        ({"actual": [], "forecast": []}, {}, "empty"),
        ({"actual": [1]}, {}, "same length"),
        ({"forecast": list("abcde")}, {}, 'column "forecast" holds text'),
        ({"forecast": [1, 2, np.inf, 4, 5]}, {}, "infinite in row 2"),
        ({"horizon": range(5)}, {}, "first_horizon = 0"),
        ({"period": [f"0{day}/03/2025" for day in range(1, 6)]}, {}, "ambiguous.*date_format"),
    ],
)
def test_bad_input_names_its_cause(change, options, message):
    with pytest.raises(TheilError, match=message):
        evaluate({"actual": ACTUAL, "forecast": FORECAST, **change}, **options)


def repeating(**columns):
    """Five periods, of which the last two come twice."""
    frame = pd.DataFrame({"period": range(5), "actual": ACTUAL, "forecast": FORECAST, **columns})
    return frame.iloc[[0, 1, 2, 3, 4, 3, 4]].reset_index(drop=True)


def test_a_warning_about_one_forecast_column_leaves_the_next_alone():
    frame = repeating(other=FORECAST)
    with pytest.warns(UserWarning, match="Growth leaves out"):
        assert evaluate(frame, forecast=["forecast", "other"], growth=1).n.tolist() == [4, 4]
    frame.loc[6, ["forecast", "other"]] = 0
    with pytest.warns(UserWarning, match="more rows") as said:
        evaluate(frame, forecast=["forecast", "other"])
    assert len(said) == 2


@pytest.mark.parametrize(
    ("column", "message"), [("forecast", "^2 more rows"), ("actual", "more than one actual")]
)
def test_a_conflict_in_one_series_leaves_the_others_alone(column, message):
    frame = pd.concat([repeating(series="a"), repeating(series="b")], ignore_index=True)
    frame.loc[13, column] = 0
    with pytest.warns(UserWarning, match=message):
        assert evaluate(frame).n.tolist() == [5, 7]


@pytest.mark.parametrize("role", ["issued", "cutoff"])
def test_a_time_of_issue_with_no_periods_is_warned_of(role):
    table = {"actual": ACTUAL, "forecast": FORECAST, "made": pd.Timestamp("2025-01-01")}
    with pytest.warns(UserWarning, match='"made" gives no horizon without a column of periods'):
        assert evaluate(table, **{role: "made"}).n[0] == 5
