"""Real runs against the Bank of England's package, scoringutils and hierarchicalforecast."""

import numpy as np
import pandas as pd
import pytest

from tests.cli.in_process import json_of
from tests.support.project import text_of
from theil_core import evaluate

PARTS = {"wis": "wis", "wis_over": "overprediction", "wis_under": "underprediction"}
PARTS |= {"wis_dispersion": "dispersion", "coverage_50": "interval_coverage_50"}
PARTS |= {"coverage_90": "interval_coverage_90"}


@pytest.fixture
def bank(case, real_data):
    shared = 'columns.series = "variable"\ncolumns.period = "date"'
    case.configure(
        'grace = "never"',
        frequency="quarterly",
        actuals=f'file = "{real_data}/boe/outturns.csv.gz"\n{shared}\n'
        'columns.released = "vintage_date"',
        forecasts=f'file = "{real_data}/boe/forecasts.csv.gz"\n{shared}\n'
        'columns.model = "source"\ncolumns.issued = "vintage_date"',
        end='[[rules]]\nwindow = "all"\nrelease = "1200d"\nmatch = { model = "mpr" }',
    )
    case.run()
    return case


def test_the_banks_errors_at_every_horizon(bank, real_data):
    peer = pd.read_csv(real_data / "boe" / "peer_accuracy.csv.gz")
    for (metric, k), theirs in peer.groupby(["metric", "k"]):
        growth = {"levels": None, "pop": 1, "yoy": 4}[metric]
        release = "1200d" if k else "first"
        rows = bank.scores(by="horizon", window="all", growth=growth, release=release)
        ours = {(row["model"], row["horizon"] - 1): row for row in rows}
        assert len(ours) == len(theirs) == 91
        for each in theirs.itertuples():
            row = ours[each.source, each.horizon]
            assert (row["n"], row["rmse"]) == (each.n_observations, pytest.approx(each.rmse, 1e-6))


def test_the_banks_breach_is_called_a_rebasing_and_its_cure_works(bank):
    (alert,), (message,) = bank.alerts(), bank.new_mail()
    assert (alert.cause, round(alert.value, 6)) == ("revised", 0.116336)
    assert all(
        x in text_of(message) for x in ("like a rebasing", "growth = 4", 'release = "first"')
    )
    cure = 'metric = "rmse"\ngrowth = 4\nabove = 0.02\n'
    bank.edit("[[rules]]\n", f"[[rules]]\n{cure}")
    assert bank.run().open == 0
    (value,) = bank.stored("select value from theil_view_scores where model = 'mpr'")
    assert value == (pytest.approx(0.01327645, 1e-6),)


def test_evaluate_gives_the_banks_figure_from_one_table(real_data):
    actuals, forecasts = (
        pd.read_csv(real_data / "boe" / f"{x}.csv.gz") for x in ("outturns", "forecasts")
    )
    table = pd.concat(
        [
            actuals.rename(columns={"value": "actual", "vintage_date": "out"}),
            forecasts.query("source == 'mpr'").rename(
                columns={"value": "forecast", "vintage_date": "issued"}
            ),
        ]
    )
    table = table[table["forecast"].isna() | (table["forecast_horizon"] == 0)]
    table = table.drop(columns="unique_id")
    found = evaluate(table, period="date", released="out", release="1200d", growth=4)
    assert (found.n[0], found.rmse[0]) == (89, pytest.approx(0.01327645, 1e-6))


def test_the_hubs_published_scores(case, real_data):
    path = real_data / "eurohub" / "example_quantile.csv.gz"
    shared = f'file = "{path}"\ncolumns.series = ["location", "target_type"]\n'
    shared += 'columns.period = "target_end_date"\n'
    case.configure(
        'week_starts = "sunday"',
        frequency="weekly",
        actuals=f'{shared}columns.value = "observed"',
        forecasts=f'{shared}columns.value = "predicted"\ncolumns.quantile = "quantile_level"',
    )
    assert case.run().forecasts.rejected == 0
    stored = pd.DataFrame(case.scores(by="horizon", window="all"))
    flags = ["--actual", "observed", "--forecast", "predicted", "--period", "target_end_date"]
    flags += ["--series", "location", "--series", "target_type"]
    peer = pd.read_csv(real_data / "eurohub" / "published_scores.csv")
    for ours in (stored, pd.DataFrame(json_of("evaluate", path, *flags))):
        for each in peer.to_dict("records"):
            rows = ours[
                (ours.model == each["model"]) & ours.series.str.endswith(each["target_type"])
            ]
            means = {name: np.average(rows[name], weights=rows.n) for name in (*PARTS, "mae")}
            for name, theirs in (PARTS | {"mae": "ae_median"}).items():
                assert float(f"{means[name]:.3g}") == pytest.approx(each[theirs], abs=1e-3)
            if (each["model"], each["target_type"]) == ("EuroCOVIDhub-ensemble", "Deaths"):
                assert (rows.n.sum(), round(means["wis"], 6)) == (128, 41.422493)


def test_tourisms_scaled_errors_at_every_level(case, real_data):
    folder, keys = real_data / "tourism", 'columns.series = ["State", "Region", "Purpose"]'
    case.configure(
        frequency="quarterly",
        actuals=f'file = "{folder}/tourism.csv.gz"\n{keys}\n'
        'columns.period = "Quarter"\ncolumns.value = "Trips"',
        forecasts=f'file = "{folder}/forecasts_bottom.csv.gz"\n{keys}\n'
        'columns.period = "ds"\ncolumns.value = "AutoETS"',
        end="[totals]\n"
        'by = [[], ["State"], ["Purpose"], ["State", "Region"], ["State", "Purpose"]]\n'
        '[[rules]]\nmetric = "mase"\nabove = 3',
    )
    case.run()
    peer = pd.read_csv(folder / "peer_scores.csv").set_index(["level", "metric"])[
        "AutoETS/BottomUp"
    ]
    listed = pd.DataFrame(case.scores()).groupby("level")[["mase", "rmsse"]].mean()
    judged = dict(case.stored("select level, avg(value) from theil_view_scores group by level"))
    assert len(listed) == 6
    for level, ours in listed.iterrows():
        names = {"total": "Country", "series": "Country/State/Region/Purpose"}
        theirs = peer[names.get(level, f"Country/{level.replace('+', '/')}")]
        assert ours.tolist() == pytest.approx(theirs[["mase", "rmsse"]].tolist(), abs=1e-6)
        assert judged[level] == pytest.approx(theirs["mase"], abs=1e-6)
