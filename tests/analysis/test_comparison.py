import numpy as np
import pytest

from theil_core import metrics
from theil_core.analysis import diebold_mariano
from theil_core.analysis.benchmark_models import benchmarks
from theil_core.analysis.comparison import against_the_best, compare_history
from theil_core.calendars.calendar import Calendar
from theil_core.queries.opening import open_snapshot
from theil_core.queries.scores import View, compare_stored
from theil_core.records.series import Actuals, Forecasts, History, Series

MONTHLY = Calendar("monthly")
PERIODS = 2020 * 12 + np.arange(48)
NOISE = np.random.default_rng(0).normal(size=(4, 48))
ACTUAL = 100 + 20 * np.sin(PERIODS * np.pi / 6) + 4 * NOISE[0]


def history(actual=ACTUAL, horizon=1, **models):
    forecasts = {}
    for name, values in models.items():
        has = ~np.isnan(values)
        forecasts[name] = Forecasts(PERIODS[has], np.full(has.sum(), horizon), values[has])
    has = ~np.isnan(actual)
    return History(Series(1, "a", MONTHLY), Actuals(PERIODS[has], *[actual[has]] * 2), forecasts)


def only(values, start, stop=48):
    return np.where((np.arange(48) >= start) & (np.arange(48) < stop), values, np.nan)


def test_the_better_model_is_named_with_its_test():
    good, bad = ACTUAL + NOISE[1], ACTUAL + 20 + NOISE[2]
    found = compare_history(history(good=good, bad=bad), "bad", window=12)
    assert [row.model for row in found.rows][:2] == ["good", "seasonal_naive"]
    assert found.rows[0].theil == pytest.approx(metrics.theil(ACTUAL[-12:], good[-12:]))
    test = diebold_mariano(ACTUAL[-12:], good[-12:], bad[-12:])
    assert (found.rows[0].statistic, found.rows[0].p) == pytest.approx((test.statistic, test.p))
    assert found.better.startswith('The model "good" did better')
    assert "same 12 months, beyond chance" in found.better
    assert compare_history(history(good=good, bad=bad), "good", window=12).better is None


def test_a_trivial_lead_names_no_better_model():
    close = history(one=ACTUAL + (-1.0) ** PERIODS, other=ACTUAL + np.resize([0.5, 1.3], 48))
    found = compare_history(close, "one", window=12)
    assert (found.rows[0].model, found.better) == ("other", None)


def test_models_meet_on_shared_periods_and_a_newcomer_does_not_empty_them():
    models = {"old": ACTUAL + 5, "recent": only(ACTUAL + 3, 40), "new": only(ACTUAL, 46)}
    found = compare_history(history(**models), "old", window=12)
    assert {row.n for row in found.rows} == {8}
    assert (found.first, found.left_out) == (PERIODS[40], ("new",))


def test_a_short_history_leaves_out_the_seasonal_benchmark():
    found = compare_history(history(only(ACTUAL, 36), plan=ACTUAL + 5), "plan", window=12)
    assert (found.n, found.left_out) == (9, ("seasonal_naive",))


def test_over_all_history_the_benchmarks_start_once_they_have_a_season():
    assert compare_history(history(plan=ACTUAL + 5), "plan", window=None).n == 36


def test_the_window_ends_at_the_last_pair_however_long_ago():
    gappy = ACTUAL + 1
    gappy[20:47] = np.nan
    actual = ACTUAL.copy()
    actual[47] = np.nan
    found = compare_history(history(actual, plan=gappy), "plan", window=6)
    assert (found.n, found.last) == (6, PERIODS[19])
    assert compare_history(history(plan=gappy), "plan", window=6, horizon=2).rows == ()


@pytest.mark.parametrize("horizon", [1, 3, 12, 13])
def test_a_benchmark_sees_nothing_after_its_origin(horizon):
    origin, target = 47 - horizon, PERIODS[-1:]
    spoilt = np.where(np.arange(48) > origin, 1e6, ACTUAL)
    made = benchmarks(
        history(spoilt).actuals.of("first"), MONTHLY, target, np.array([horizon]), np.arange(2)
    )
    seen = np.arange(origin - 23, origin + 1)
    assert made["naive"] == ACTUAL[origin]
    assert made["seasonal_naive"] == ACTUAL[47 - (12 if horizon <= 12 else 24)]
    assert made["trend"] == pytest.approx(np.polyval(np.polyfit(seen, ACTUAL[seen], 1), 47))


def test_a_stored_model_may_share_a_benchmarks_name():
    found = compare_history(history(naive=ACTUAL + 50), "naive", window=12)
    assert [row.benchmark for row in found.rows if row.model == "naive"] == [True, False]
    assert found.better.startswith('The benchmark "seasonal_naive"')


def test_by_default_all_meet_the_best_model_and_a_retired_one_stands_apart():
    models = {"a": ACTUAL + 9, "b": ACTUAL + NOISE[1], "retired": only(ACTUAL, 0, 20)}
    every = {name: compare_history(history(**models), name, window=12) for name in models}
    assert list(against_the_best(every)) == ["b", "retired"]


@pytest.mark.parametrize(
    "view", [{}, {"horizon": 2, "window": 5}, {"growth": 1}, {"window": "all"}]
)
def test_many_series_at_once_compare_as_each_does_alone(project, view):
    """With gaps, models that have ended, and sizes from a thousandth to a billion."""
    random = np.random.default_rng(5)
    for name in range(6):
        level = 10.0 ** (3 * name - 3) * (5 + np.sin(np.arange(60)) + random.random(60))
        project.actuals(level[2 * name :].tolist(), series=f"s{name}", first=1 + 2 * name)
        for model in range(1 + name % 3):
            for horizon in (1, 2):
                made = (level * random.normal(1, 0.2, 60))[: 60 - 17 * (model == 1)].tolist()
                made = [None if random.random() < 0.2 else each for each in made]
                project.forecasts(made, series=f"s{name}", model=f"m{model}", horizon=horizon)
    project.configure('grace = "never"\nseries_pages = 0')
    project.run()
    view = View(model="*", **view)
    found = compare_stored(project.config, view, lambda *each: [each])
    with open_snapshot(view.applied_to(project.config)) as snapshot:
        every = {x.series: x for x in snapshot.histories(snapshot.singles, every_horizon=True)}
    options = {"window": view.rule.window_in(MONTHLY), "horizon": view.horizon}
    assert len(found) == 12
    for series, model, comparison in found:
        assert comparison == compare_history(every[series].on(view.basis), model, **options)
