import sqlite3
from contextlib import closing
from datetime import date, timedelta

import openpyxl
import pytest

from theil_core.config import load
from theil_core.errors import UsageError
from theil_core.scaffold.draft import draft
from theil_core.scaffold.write_config import write

MONTHS = [f"2025-{month:02d}-01" for month in range(1, 7)]


def lines(header, *forms, periods=MONTHS):
    """A CSV with a row for each period in each form, in which {} is the period."""
    rows = [form.format(period, n=n + 10.5) for form in forms for n, period in enumerate(periods)]
    return "\n".join([header, *rows, ""])


@pytest.fixture
def guess(tmp_path, monkeypatch):
    """The validated configuration written for some files, and its doubts."""
    monkeypatch.chdir(tmp_path)

    def guess(*sources, **files):
        for name, text in files.items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        guessed = draft([*sources, *(f"{name}.csv" for name in files)], tmp_path)
        write(guessed, tmp_path / "theil.toml")
        return load(tmp_path / "theil.toml"), " ".join(guessed.doubts)

    return guess


def roles(sources):
    (source,) = sources
    mapped = source.columns.model_dump(exclude_defaults=True)
    return {
        role: " ".join(each) if isinstance(each, tuple) else each for role, each in mapped.items()
    }


def test_one_table_may_hold_both_actual_and_forecast(guess):
    config, doubts = guess(
        data=lines("Product,Month,Actual Units,Forecast Units", "A,{},{n},2", "B,{},{n},4")
    )
    assert roles(config.actuals) == {
        "series": "Product",
        "period": "Month",
        "value": "Actual Units",
    }
    assert roles(config.forecasts)["value"] == "Forecast Units"
    assert (config.frequency, doubts) == ("monthly", "")


def test_other_measures_errors_and_comments_are_neither_models_nor_series(guess):
    header = "Month,Actual Units,Forecast Units,Actual Revenue,Forecast Revenue,Forecast Bias,Note"
    config, doubts = guess(data=lines(header, "{},{n},2,3,4,5,") + "2025-07-01,1,2,3,4,5,late\n")
    assert roles(config.forecasts) == {"period": "Month", "value": "Forecast Units"}
    assert "rather than Actual Revenue" in doubts


def test_nixtlas_intervals_are_not_models(guess):
    header = "unique_id,ds,cutoff,y,ETS,ETS-lo-90,ETS-hi-90,AutoARIMA"
    config, _ = guess(
        cv=lines(header, "1,{},2024-12-01,{n},2,1,3,2", "2,{},2024-12-01,{n},2,1,3,2")
    )
    assert roles(config.forecasts) == {
        "series": "unique_id",
        "period": "ds",
        "value": "ETS AutoARIMA",
        "cutoff": "cutoff",
        "quantiles": {0.05: "{model}-lo-90", 0.95: "{model}-hi-90"},
    }
    assert roles(config.actuals)["value"] == "y"


def test_nixtlas_training_table_and_its_forecasts_are_told_apart_by_their_columns(guess):
    config, _ = guess(
        b=lines("unique_id,ds,ETS,Naive", "A,{},{n},2"), a=lines("unique_id,ds,y", "A,{},{n}")
    )
    assert (config.actuals[0].file, roles(config.forecasts)["value"]) == ("a.csv", "ETS Naive")


def test_keys_are_the_columns_that_tell_series_apart_and_the_rest_are_tags(guess):
    keys = ["1,X,North", "1,Y,North", "2,X,North", "2,Y,North", "3,X,South"]
    config, doubts = guess(
        plan=lines(
            "store,item,region,month,qty,source",
            *(f"{key},{{}},{{n}},{by}" for key in keys for by in "ab"),
        ),
        sales=lines("store,sku,region,month,price,qty", *(key + ",{},9.9,{n}" for key in keys)),
    )
    assert roles(config.actuals) == {
        "series": "store sku",
        "period": "month",
        "value": "qty",
        "tags": "region",
    }
    assert roles(config.forecasts) == {
        "series": "store item",
        "period": "month",
        "value": "qty",
        "model": "source",
    }
    assert "rather than price" in doubts


def test_with_no_hint_the_forecasts_are_named_last_and_that_is_said(guess):
    text = lines("series,period,value", "A,{},{n}")
    config, doubts = guess(one=text, two=text)
    assert [each.file for each in config.actuals + config.forecasts] == ["one.csv", "two.csv"]
    assert "named last" in doubts


def test_roles_show_in_the_data_where_the_names_say_little(guess):
    plans = [
        f"{branch},{made},{{}},{{n}}" for branch in (7, 8) for made in ("2024-11-05", "2024-12-05")
    ]
    config, doubts = guess(
        actuals=lines("branch,month,kg", "7,{},{n}", "8,{},{n}"),
        forecasts=lines("branch,date,month,kg", *plans),
    )
    assert roles(config.forecasts) == {
        "series": "branch",
        "period": "month",
        "value": "kg",
        "issued": "date",
    }
    assert '"date" was taken' in doubts


def test_nixtlas_only_model_keeps_its_name(guess):
    config, _ = guess(cv=lines("unique_id,ds,cutoff,y,ETS", "A,{},2024-12-01,{n},2"))
    assert config.forecasts[0].model_name == "ETS"


def days(step, first=date(2025, 1, 6)):
    return [str(first + timedelta(days=step * n)) for n in range(20)]


@pytest.mark.parametrize(
    ("periods", "frequency"),
    [
        (["2023", "2024", "2025"], "yearly"),
        (["2024Q4", "2025Q1"], "quarterly"),
        (["2024-12-31", "2025-03-31", "2025-06-30"], "quarterly"),
        (["202411", "202412", "202501"], "monthly"),
        (["01/02/2025", "01/03/2025", "01/04/2025"], "monthly"),
        (["Jan-25", "Feb-25", "Jun-25"], "monthly"),
        (["2025-03"], "monthly"),
        (["2025-W08", "2025-W09"], "weekly"),
        ([f"2025{week:02d}" for week in range(5, 20)], "weekly"),
        (days(7), "weekly"),
        ([day for day in days(1) if date.fromisoformat(day).weekday() < 5], "business"),
        (["2025-01-01 00:00", "2025-01-01 01:00", "2025-01-01 02:00"], "hourly"),
        (["2025-01-01 00:00", "2025-01-01 00:15", "2025-01-01 00:30"], "15min"),
    ],
)
def test_the_frequency_follows_the_steps_between_periods(guess, periods, frequency):
    config, _ = guess(data=lines("period,actual,forecast", "{},{n},2", periods=periods))
    assert config.frequency == frequency
    assert config.actuals[0].series_name == config.forecasts[0].series_name == "total"


@pytest.mark.parametrize(
    ("form", "frequency"), [("01/0{}/2025", "monthly"), ("0{}/02/2025", "daily")]
)
def test_dates_that_could_be_days_or_months_get_the_likelier_and_a_warning(guess, form, frequency):
    periods = [form.format(n) for n in range(1, 8)]
    config, doubts = guess(data=lines("period,actual,forecast", "{},{n},2", periods=periods))
    assert config.frequency == frequency
    assert "the day or the month first" in doubts


def test_weeks_dated_by_their_first_and_last_days_are_made_to_pair(guess):
    config, _ = guess(
        actuals=lines("week,value", "{},{n}", periods=days(7, date(2025, 1, 11))),
        forecasts=lines("week,value", "{},{n}", periods=days(7, date(2025, 1, 5))),
    )
    assert config.week_starts == 6


def test_daily_actuals_are_summed_for_monthly_forecasts(guess):
    config, doubts = guess(
        sales=lines("sku,day,units", "A,{},{n}", periods=days(1)),
        forecasts=lines("sku,month,units", "A,{},{n}"),
    )
    assert (config.frequency, config.actuals[0].aggregate) == ("monthly", "sum")
    assert not config.forecasts[0].aggregate
    assert '"mean"' in doubts


def test_a_workbook_may_have_a_wide_sheet_for_each_side(guess, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    for name in ("Budget", "Actuals"):
        sheet = book.create_sheet(name)
        for row in (["Account", "Jan-25", "Feb-25", "Total"], ["Rent", 1, 2, 3], ["Pay", 4, 5, 9]):
            sheet.append(row)
    book.save(tmp_path / "finance.xlsx")
    config, _ = guess("finance.xlsx")
    assert [(each.sheet, each.layout) for each in config.actuals + config.forecasts] == [
        ("Actuals", "wide"),
        ("Budget", "wide"),
    ]
    assert (config.frequency, roles(config.actuals)) == ("monthly", {"series": "Account"})


def test_files_of_one_form_each_become_a_source(guess):
    text = lines("series,period,actual,forecast", "A,{},{n},2")
    config, _ = guess(north=text, south=text.replace("A,", "B,"))
    assert [each.file for each in config.forecasts] == ["north.csv", "south.csv"]


def test_what_would_stop_the_first_run_is_said_at_once(guess):
    _, doubts = guess(data=lines("period;actual;forecast", "{};1,234;2,345"))
    assert 'Set decimal = "."' in doubts


def test_odd_names_survive_the_configuration(guess):
    config, _ = guess(
        data=lines('"a ""b"" \\ ${HOME} 東京",period,actual,forecast', "A,{},{n},2", "B,{},{n},2")
    )
    assert config.actuals[0].columns.series == ('a "b" \\ ${HOME} 東京',)


def test_a_database_is_searched_for_the_likeliest_tables(guess, tmp_path):
    with closing(sqlite3.connect(tmp_path / "theil.db")) as database, database:
        database.executescript("""
            create table customers (id, name, since);
            insert into customers values (1, 'Ann', '2020-01-01');
            create table sales (id, sku, month, units, created_at, updated_at);
            create table "demand forecast" (id, sku, month, units, created_at, updated_at);
        """)
        for table in ("sales", '"demand forecast"'):
            rows = [
                (sku, month, 5.5, MONTHS[n - 1], month)
                for sku in "AB"
                for n, month in enumerate(MONTHS)
            ]
            database.executemany(
                f"insert into {table} values (?, ?, ?, ?, ?, ?)",
                [(n, *row) for n, row in enumerate(rows)],
            )
        database.execute('create table forecasts_old as select * from "demand forecast"')
        database.execute("create view broken as select * from gone")
    config, _ = guess("theil.db")
    assert (config.actuals[0].table, config.forecasts[0].table) == ("sales", "demand forecast")
    assert roles(config.actuals) == {
        "series": "sku",
        "period": "month",
        "value": "units",
        "cursor": "updated_at",
    }
    assert roles(config.forecasts) == roles(config.actuals) | {"issued": "created_at"}
    assert config.store.get_secret_value() != config.actuals[0].url.get_secret_value()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,colour\nAnn,red\n", "Found no table with rows of periods and numbers"),
        (lines("series,period,value", "A,{},{n}"), "Name the other file"),
        (lines("kind,period,value", "X,{},{n}", "Y,{},{n}"), r"If a column \(kind\) tells"),
        (lines("month,this,that", "{},{n},{n}"), "with --actual and --forecast"),
        ("sku,Jan,Feb,Mar\nA,1,2,3\nB,2,3,4\n", "the year is missing"),
        (lines("time,y_lower,y_upper", "{},{n},{n}"), "no point forecast"),
    ],
)
def test_where_no_guess_is_sound_nothing_is_written(guess, tmp_path, text, message):
    with pytest.raises(UsageError, match=message):
        guess(data=text)
    assert not (tmp_path / "theil.toml").exists()
