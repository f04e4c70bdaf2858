import json

import pytest

from tests.cli.in_process import json_of, output_of
from tests.support.command import theil
from theil_core import metrics


def test_a_spreadsheets_export_is_scored_in_order_of_period(tmp_path):
    file = tmp_path / "sales.csv"
    lines = [
        "Sales and plan",
        "Store;SKU;Month;Units;Plan",
        "Łódź;01;Mar-25;1.100,0;1.200,5",
        "Łódź;01;Jan-25;1.000,0;1.100,5",
        "Łódź;1;Jan-25;7,0;abc",
        "Łódź;01;Feb-25;1.400,0;1.500,5",
        "Łódź;1;Feb-25;8,0;9,0",
    ]
    file.write_text("\r\n".join(lines), encoding="utf-16")
    flags = "--actual units --forecast plan --series store --series sku --format json"
    done = theil("evaluate", file, *flags.split())
    full, short = json.loads(done.stdout)
    assert list(full) == [
        *("series", "model", "horizon", "n", "first", "last", "band", "notes", *metrics.METRICS),
        *("cause", *metrics.FURTHER_METRICS),
    ]
    assert (full["series"], full["first"], full["last"]) == ("Łódź/01", "2025-01", "2025-03")
    assert full["u2"] == pytest.approx(metrics.u2([1000, 1400, 1100], [1100.5, 1500.5, 1200.5]))
    assert "too high" in full["notes"][0]
    assert (short["series"], short["n"], short["band"]) == ("Łódź/1", 1, "insufficient")
    assert 'row 5: "abc" is not a number' in done.stderr


def test_an_ambiguous_file_names_the_flag_that_settles_it(tmp_path):
    file = tmp_path / "a.csv"
    file.write_text("period,actual,forecast\n01/02/2025,5,6\n02/02/2025,5,6\n03/02/2025,5,6\n")
    assert '--date-format "%d/%m/%Y"' in theil("evaluate", file, status=2).stderr
    table = output_of("evaluate", file, "--date-format", "%d/%m/%Y").stdout
    assert table.splitlines()[1].split()[:6] == [
        *("forecast", "3", "2025-02-01", "2025-02-03", "breach", "20.0%")
    ]


def test_horizons_are_scored_apart_on_request(tmp_path):
    file = tmp_path / "a.csv"
    rows = [f"ets,{year},{h},{year},{year + h + 1}" for year in range(2000, 2006) for h in (0, 1)]
    file.write_text("\n".join(["model,period,horizon,actual,forecast", *rows]))
    scores = json_of("evaluate", file, "--by", "horizon", "--first-horizon", "0")
    assert [(row["model"], row["horizon"], row["mae"], row["u2"]) for row in scores] == [
        ("ets", 1, 1, 1),
        ("ets", 2, 2, 1),
    ]


def test_the_better_of_several_forecast_columns_is_named(tmp_path):
    rows = [f"{100 + at},{101 + at},{130 - at}" for at in range(6)]
    (tmp_path / "a.csv").write_text("\n".join(["actual,ets,plan", *rows]))
    ets, plan = json_of("evaluate", tmp_path / "a.csv", "--forecast=ets", "--forecast=plan")
    assert plan["notes"][1].startswith('The model "ets" did better: 1.0% against')
    assert "did better" not in " ".join(ets["notes"])


def test_a_missing_column_is_a_usage_error_that_lists_the_others(tmp_path):
    (tmp_path / "a.csv").write_text("sold,plan\n1,2\n")
    error = theil("evaluate", tmp_path / "a.csv", status=2).stderr
    assert 'a.csv: no column "actual". The columns: sold, plan.' in error and "--actual" in error


def test_a_nixtla_table_is_read_as_it_is_and_tested_on_request(real_data):
    rows = json_of("evaluate", real_data / "m5" / "cv_df.csv", "--tests")
    assert {row["model"] for row in rows} == {"AutoNHITS", "AutoTFT", "AutoDeepAR"}
    row = rows[0]
    assert (row["series"], row["model"], row["n"]) == ("FOODS_3_001_CA_1", "AutoNHITS", 84)
    assert row["theil"] == pytest.approx(0.863453, abs=5e-7)
    assert row["theil_low"] < row["theil"] < row["theil_high"] and row["beyond_chance"]


def test_hourly_load_is_scored_and_a_copied_forecast_noticed(real_data):
    actual, forecast = (
        f"{kind} [MW] - BZN|CH" for kind in ("Actual Total Load", "Day-ahead Total Load Forecast")
    )
    (copied,), (honest,) = (
        json_of("evaluate", real_data / "entsoe" / name, "--actual", actual, "--forecast", forecast)
        for name in ("2022.csv", "2023.csv")
    )
    assert (honest["n"], honest["theil"]) == (8759, pytest.approx(0.088579, abs=5e-7))
    assert any("8,758 of 8,760 hours" in note for note in copied["notes"])
