"""`theil init`, and then a run with no edit."""

import csv
import uuid
from contextlib import closing

import pytest
import sqlalchemy as sa

from tests.support.command import theil
from theil_core.config import load
from theil_core.config.loading import expanded
from theil_core.demo.project import build
from theil_core.pipeline import run
from theil_core.queries.scores import View, score_stored
from theil_core.scaffold.draft import draft
from theil_core.scaffold.find_tables import FoundTables
from theil_core.scaffold.write_config import toml, write

SAMPLE = "series,period,actual,forecast\n" + "".join(f"A,2025-0{n},100,120\n" for n in (1, 2, 3))


def first_run(folder, *sources):
    """The run's result, and its scores over all history by series and model."""
    path = folder / "theil.toml"
    write(draft([str(source) for source in sources], folder), path)
    result = run.run(path)
    assert not result.errors
    rows = score_stored(load(path), View(window="all"))
    return result, {(row["series"], row["model"]): (row["n"], row["theil"]) for row in rows}


def test_init_says_what_it_guessed_and_the_next_commands_work(tmp_path):
    (tmp_path / "data [1].csv").write_text(SAMPLE)
    done = theil("init", "data [1].csv", "-c", "monitor/theil.toml", cwd=tmp_path)
    assert "frequency: monthly" in done.stdout
    assert "theil run -c monitor/theil.toml" in done.stderr
    theil("run", cwd=tmp_path / "monitor")
    config = load(tmp_path / "monitor" / "theil.toml")
    assert score_stored(config, View())[0]["theil"] == pytest.approx(0.2)


def test_init_never_overwrites(tmp_path):
    (tmp_path / "data.csv").write_text(SAMPLE)
    (tmp_path / "theil.toml").write_text("mine")
    assert "already exists" in theil("init", "data.csv", cwd=tmp_path, status=2).stderr
    assert (tmp_path / "theil.toml").read_text() == "mine"


def test_m5_needs_no_edit(tmp_path, real_data):
    _, scores = first_run(tmp_path, real_data / "m5" / "cv_df.csv")
    assert {model for _, model in scores} == {"AutoNHITS", "AutoTFT", "AutoDeepAR"}
    assert scores["FOODS_3_001_CA_1", "AutoNHITS"] == (84, pytest.approx(0.863453, abs=5e-7))


def test_cbos_files_need_no_edit_however_they_are_named(tmp_path, real_data):
    folder = real_data / "cbo"
    result, scores = first_run(tmp_path, folder / "actuals.csv", folder / "forecasts.csv")
    assert (len(scores), result.open) == (40, 11)
    for sources in ([folder], sorted(folder.glob("*.csv"), reverse=True)):
        assert (
            toml(draft(list(map(str, sources)), tmp_path)) == (tmp_path / "theil.toml").read_text()
        )


def test_cbo_in_a_database_needs_no_edit(tmp_path, real_data, source_url):
    types = {"target": sa.Integer, "horizon": sa.Integer, "value": sa.Double}
    with sa.create_engine(source_url, poolclass=sa.NullPool).begin() as connection:
        for path in (real_data / "cbo").glob("*.csv"):
            with path.open() as file:
                rows = list(csv.DictReader(file))
            columns = (sa.Column(name, types.get(name, sa.Text)) for name in rows[0])
            table = sa.Table(path.stem, sa.MetaData(), *columns)
            table.create(connection)
            connection.execute(table.insert(), rows)
    result, scores = first_run(tmp_path, source_url)
    assert (len(scores), result.open) == (40, 11)


def test_the_demos_database_needs_no_edit(tmp_path):
    with closing(build(tmp_path / "demo")) as runs:
        next(runs)
    _, scores = first_run(tmp_path, f"sqlite:///{tmp_path}/demo/source.db")
    config = load(tmp_path / "demo" / "theil.toml")
    rows = score_stored(config, View(window="all"), levels=["series"])
    monthly = {(r["series"], r["model"]): (r["n"], r["theil"]) for r in rows if "-" in r["last"]}
    assert {
        key: score for key, score in scores.items() if "/" in key[0] and "=" not in key[0]
    } == monthly
    assert len(scores) > 50


@pytest.mark.parametrize(
    ("folder", "series", "n"),
    [
        ("eia", "COPRPUS", 52),
        ("smard", "Gesamt (Netzlast) [MWh] Berechnete Auflösungen", 365),
    ],
)
def test_downloads_as_they_come_need_no_edit(tmp_path, real_data, folder, series, n):
    _, scores = first_run(tmp_path, real_data / folder)
    assert scores[series, "forecast"][0] >= n


def test_entsoes_years_are_each_a_source_in_the_zone_that_their_header_names(tmp_path, real_data):
    guessed = draft([str(real_data / "entsoe")], tmp_path)
    assert guessed.settings == {"frequency": "hourly", "timezone": "Europe/Brussels"}
    assert [each.table.label for each in guessed.forecasts] == ["2022.csv", "2023.csv"]
    assert guessed.actuals[0].columns["value"] == ["Actual Total Load [MW] - BZN|CH"]
    assert guessed.forecasts[0].columns["value"] == ["Day-ahead Total Load Forecast [MW] - BZN|CH"]


def test_a_password_becomes_a_variable_and_other_schemas_are_searched(
    tmp_path, postgres_url, monkeypatch
):
    engine = sa.create_engine(postgres_url, poolclass=sa.NullPool)
    with engine.begin() as connection:
        connection.exec_driver_sql("""
            create view broken_sales as select 1 / (random() * 0)::int as units;
            create schema planning;
            create view planning."order" as select 'A' as sku, day as month, 100 as actual,
                120 as forecast
            from generate_series(timestamptz '2025-01-01Z', '2025-06-01Z', '1 month') day
        """)
    # A server that trusts loopback takes any password.
    password = engine.url.password or f"s3cr@t/{uuid.uuid4().hex}"
    url = engine.url.set(password=password).render_as_string(hide_password=False)
    done = theil("init", url, cwd=tmp_path)
    assert "export THEIL_DB_PASSWORD" in done.stdout
    assert f":{url.split(':')[2].split('@')[0]}@" not in (tmp_path / "theil.toml").read_text()
    assert password[-8:] not in done.stdout + done.stderr
    monkeypatch.setenv("THEIL_DB_PASSWORD", password)
    assert run.run(tmp_path / "theil.toml").open == 1
    failed = theil("init", f"{url}_gone", "-c", "other.toml", cwd=tmp_path, status=1)
    assert password[-8:] not in failed.stderr


def test_a_password_is_not_written_after_a_user_name_that_is_an_address(tmp_path, monkeypatch):
    written = FoundTables(tmp_path)._without_secrets("postgresql://ann@example.com:s3%40t@h/db")
    assert written == "postgresql://ann%40example.com:${THEIL_DB_PASSWORD}@h/db"
    monkeypatch.setenv("THEIL_DB_PASSWORD", "s3@t")
    url = sa.make_url(expanded(written, tmp_path))
    assert (url.username, url.password, url.host) == ("ann@example.com", "s3@t", "h")


def test_decimal_columns_are_numbers(tmp_path, source_url, monkeypatch):
    monkeypatch.setenv("THEIL_DB_PASSWORD", sa.make_url(source_url).password or "")
    with sa.create_engine(source_url, poolclass=sa.NullPool).begin() as connection:
        for table, units in [("sales", 100.5), ("forecasts", 120.6)]:
            columns = "sku char(6), month numeric(6), units numeric(9, 2)"
            connection.exec_driver_sql(f"create table {table} ({columns})")
            rows = ", ".join(f"('A', 20250{month}, {units})" for month in (1, 2, 3))
            connection.exec_driver_sql(f"insert into {table} values {rows}")
    _, scores = first_run(tmp_path, source_url)
    assert scores == {("A", "forecast"): (3, pytest.approx(0.2))}
