"""mase and rmsse against a plain loop, and what a run reads for them."""

from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from utilsforecast import losses

from tests.cli.in_process import json_of
from tests.support.project import month
from theil_core import evaluate, metrics
from theil_core.queries.excluding import exclude
from theil_core.store import versions

RULES = """
[totals]
by = [[]]
[[rules]]
metric = "mase"
above = 9
[[rules]]
metric = "rmsse"
above = 9
release = "first"
window = 6
"""


def plain(actuals, forecast, last, window, power):
    """`actuals` are by month, and every forecast is the same."""
    inside = [at for at in sorted(actuals) if last - window < at <= last]
    changes = [
        abs(x - actuals[at - 12])
        for at, x in actuals.items()
        if at < inside[0] and at - 12 in actuals
    ]
    errors = [abs(forecast - actuals[at]) for at in inside]
    return (np.mean(np.power(errors, power)) / np.mean(np.power(changes, power))) ** (1 / power)


def test_the_functions_and_evaluate_match_utilsforecast():
    random = np.random.default_rng(0)
    days = pd.date_range("2024-01-01", periods=60)
    table = pd.DataFrame({"unique_id": np.repeat(["a", "b"], 60), "ds": np.tile(days, 2)})
    table["y"] = random.poisson(0.4, 120) * np.repeat([1e12, 1e-3], 60)
    table["m"] = np.where(table.ds >= days[50], np.repeat([4e11, 4e-4], 60), np.nan)
    train, test = table[table.m.isna()], table.dropna()
    for rows in (table, table.sample(frac=1, random_state=1).assign(horizon=1)):
        ours = evaluate(rows)
        for name in ("mase", "rmsse"):
            theirs = getattr(losses, name)(test, ["m"], 7, train)["m"].tolist()
            assert ours[name].tolist() == pytest.approx(theirs, 1e-12)
            alone = getattr(metrics, name)(test.y[:10], test.m[:10], history=train.y[:50], season=7)
            assert alone == pytest.approx(theirs[0], 1e-12)


def test_a_zero_or_missing_scale_is_said(project):
    project.configure(end='[[rules]]\nmetric = "mase"\nabove = 1')
    project.pairs([0] * 14 + [3] * 12, [1] * 26)
    project.pairs([1, 2, 3] * 5, [1] * 15, series="B")
    assert not [each for each in project.run().warnings if "mase" in each]
    zero, short = json_of("scores", "--metric", "mase", "-c", project.path)
    assert (zero["mase"], zero["rmsse"], short["mase"]) == (None, None, None)
    assert "their scale is zero" in " ".join(zero["notes"])
    assert "more than a season" in " ".join(short["notes"])
    assert not [each for each in project.alerts() if each.rule == "mase"]
    with pytest.warns(UserWarning, match="more than a season"):
        assert np.isnan(evaluate({"actual": [1, 2], "forecast": [2, 2]}, metrics="mase").mase[0])


def test_a_run_reads_no_old_actuals_and_still_follows_every_change(
    project_on_each_store, monkeypatch
):
    project, random = project_on_each_store, np.random.default_rng(2)
    project.configure(
        'grace = "never"\nseries_pages = 0',
        actuals='absent = "zero"\nfull_every = "never"',
        end=RULES,
    )
    latest = dict(enumerate([4, *random.poisson(2, 99).tolist()], -99))
    first, read, plain_read = dict(latest), [], versions.read

    def add(at, value):
        project.now = max(project.now, datetime(2024, 1, 5, tzinfo=UTC))
        project.actuals([value], first=at)

    def check():
        read.clear()
        project.run()
        last, most = max(latest), max(read)
        found = project.stored("select rule, value from theil_view_scores order by rule")
        wanted = [("mase", pytest.approx(plain(latest, 2, last, 12, 1)))] * 2
        assert found == wanted + [("rmsse", pytest.approx(plain(first, 2, last, 6, 2)))] * 2
        assert [row["mase"] for row in project.scores()] == [wanted[0][1]] * 2
        return most

    def counting(session, kind, wanted, sources):
        rows = plain_read(session, kind, wanted, sources)
        read.extend([len(rows)] * (kind == "actuals"))
        return rows

    monkeypatch.setattr(versions, "read", counting)
    monkeypatch.setattr(
        "theil_core.queries.opening.datetime", type("", (), {"now": lambda _: project.now})
    )
    latest[0] = first[0] = 3
    for at in (at for at, value in latest.items() if value):
        add(at, latest[at])
    project.forecasts([2] * 110, first=-99)
    assert check() > 80
    for at in (1, 2):
        latest[at] = first[at] = 5
        add(at, 5)
        assert check() < 45
    project.overwrite("actuals", -99, 40)
    latest[-99] = 40
    check()
    late = next(at for at, value in latest.items() if not value)
    latest[late] = first[late] = 30
    add(late, 30)
    check()
    exclude(project.config, "*", month(-80), month(-80), "strike")
    del latest[-80], first[-80]
    check()


def test_replay_scales_each_window_by_what_came_before_it(project):
    actuals = dict(enumerate([10, 12] * 6 + [11, 13] * 6 + [20, 22] * 3, 1))
    project.pairs(list(actuals.values()), [12] * 30)
    project.run()
    flags = ("--metric", "mase", "--above", "3", "--window", "4")
    (episode,) = json_of("replay", *flags, "-c", project.path)
    assert (episode["opened"], episode["value"]) == (
        month(26),
        pytest.approx(plain(actuals, 12, 26, 4, 1)),
    )


def test_a_new_series_that_nobody_forecasts(project):
    project.configure('grace = "never"', end='[[rules]]\nmetric = "mase"\nabove = 1')
    project.pairs([100 + at % 5 for at in range(30)], [101] * 30)
    project.run()
    project.actuals([5], series="NEW", first=30)
    assert project.run().scored == 1
    assert project.scores(series="NEW") == []
