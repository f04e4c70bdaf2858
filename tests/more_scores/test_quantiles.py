"""Quantile forecasts: their formulas, how they are read and stored, and what is said of them."""

import warnings
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

from tests.cli.in_process import json_of
from tests.support.project import month, text_of
from tests.support.web import Site
from theil_core import evaluate, metrics
from theil_core.analysis.score_rows import score_rows
from theil_core.errors import DataError, UsageError
from theil_core.metrics.definitions import ALL_METRICS
from theil_core.metrics.pairs import Pairs
from theil_core.metrics.quantile_levels import read_levels
from theil_core.metrics.quantiles import Quantiles
from theil_core.parsing import libraries

COVERAGE = '[[rules]]\nmetric = "coverage_80"\nbelow = 0.6\n'
ACTUALS = [100, 112, 88, 109, 101, 90, 110, 87, 113, 91, 99, 108]
WIDE = 'columns.quantiles = { "0.1" = "p10", "0.9" = "p90" }'


def write(case, header, cells, settings, end=""):
    """`cells` gives the ends of each month's rows of forecasts."""
    case.write(
        "a.csv", "series,period,value", [("A", month(at), x) for at, x in enumerate(ACTUALS, 1)]
    )
    rows = [("A", month(at), *row) for at in range(1, 13) for row in cells(at)]
    case.write("f.csv", f"series,period,{header}", rows)
    case.configure(
        'grace = "never"',
        actuals='file = "a.csv"',
        forecasts=f'file = "f.csv"\n{settings}',
        end=end,
    )
    return case.run()


def long(case, rows, end=""):
    return write(case, "level,value", rows, 'columns.quantile = "level"', end)


def notes(case):
    return " ".join(case.score()["notes"])


@pytest.mark.parametrize("median", [True, False])
def test_the_formulas_against_a_plain_loop(median):
    random = np.random.default_rng(3)
    actual, tails = random.normal(size=40), (0.025, 0.1, 0.25)
    levels = sorted([*tails, *(1 - t for t in tails), *[0.5] * median])
    given = dict(zip(levels, np.sort(random.normal(size=(len(levels), 40)), axis=0), strict=True))
    n, middle = len(tails) + median / 2, given.get(0.5, actual)
    wanted = {
        "wis": 2 * np.mean([((actual < q) - t) * (q - actual) for t, q in given.items()]),
        "wis_dispersion": np.mean(sum(t * (given[1 - t] - given[t]) for t in tails)) / n,
        "wis_over": np.mean(
            sum(np.maximum(given[t] - actual, 0) for t in tails)
            + np.maximum(middle - actual, 0) / 2
        )
        / n,
        "wis_under": np.mean(
            sum(np.maximum(actual - given[1 - t], 0) for t in tails)
            + np.maximum(actual - middle, 0) / 2
        )
        / n,
        "coverage_80": np.mean((given[0.1] <= actual) & (actual <= given[0.9])),
    }
    assert {name: getattr(metrics, name)(actual, given) for name in wanted} == pytest.approx(wanted)
    assert metrics.coverage_50([1, 2], {25: [1, 0], 75: [3, 2]}) == 1
    with pytest.warns(UserWarning, match="needs both the levels 0.05 and 0.95"):
        assert np.isnan(metrics.coverage_90(actual, given))


@pytest.mark.parametrize(
    ("cells", "levels"),
    [
        ("0.1 0,9 0.10000000149 median point", [0.1, 0.9, 0.1, 0.5, None]),
        ("10 50 90", [0.1, 0.5, 0.9]),
        ("0.5 1 50 99 99.5", [0.005, 0.01, 0.5, 0.99, 0.995]),
        ("p10 q0.9 2.5% P50", [0.1, 0.9, 0.025, 0.5]),
        ("80 95", [..., ...]),
        ("1 2 3 Q1 Q3", [...] * 5),
        ("0.1 90 0 1 -0.1 low", [0.1, *[...] * 5]),
    ],
)
def test_levels_are_percentages_only_when_that_is_plain(cells, levels):
    found = read_levels(cells.split())
    assert [... if at in found.faults else x for at, x in enumerate(found.values)] == levels


@pytest.mark.parametrize(
    ("names", "levels"),
    [
        ("q05", [0.05]),
        ("q0.1", [0.1]),
        ("q.1 q.9", [0.1, 0.9]),
        ("p0.1 p0.9", [0.1, 0.9]),
        ("p5 p50 p90", [0.05, 0.5, 0.9]),
        ("p0.5 p99.5", [0.005, 0.995]),
        ("q025 q975", [0.025, 0.975]),
        ("q025 q10 q50 q975", [0.025, 0.1, 0.5, 0.975]),
        ("q050 q500 q950", [0.05, 0.5, 0.95]),
        ("q100 q500 q900", [0.1, 0.5, 0.9]),
        ("q005 q050 q095", [0.05, 0.5, 0.95]),
        ("q025", [...]),
        ("p0.5", [...]),
        ("p0.5 p90", [..., 0.9]),
        ("q05 q5 q95", [0.05, ..., 0.95]),
        ("q025 q5 q975", [0.025, ..., 0.975]),
        ("p025 p975 p100", [0.025, 0.975, ...]),
        ("p10 p90 p150", [0.1, 0.9, ...]),
        ("P100 P500 P900", [...] * 3),
        ("q01 q05 q09", [...] * 3),
    ],
)
def test_a_name_is_a_level_only_where_the_set_of_names_settles_it(names, levels):
    found = read_levels(names.split())
    assert [... if at in found.faults else x for at, x in enumerate(found.values)] == levels


@pytest.mark.parametrize(
    ("names", "levels"),
    [
        ("p0.1 p0.9", [0.1, 0.9]),
        ("y_q0.5 y_q99.5", [0.005, 0.995]),
        ("q025 q975", [0.025, 0.975]),
        ("q05 q5 q95", [0.05, None, 0.95]),
        ("P1 P2 P12", [None] * 3),
    ],
)
def test_columns_that_are_found_by_name_have_the_same_levels(names, levels):
    found = libraries.quantiles(names.split())
    assert [found.get(name, ("", None))[1] for name in names.split()] == levels


def test_a_name_that_could_be_two_levels_is_refused_with_the_cure():
    with pytest.raises(UsageError, match=r'"q025" does not show which level.*such as 0\.1'):
        metrics.wis([1, 2], {"q025": [0, 1], "q50": [1, 2]})


def test_both_layouts_and_evaluate_agree(case):
    write(case, "value,p10,p90", lambda at: [(100, 95 - at, 104 + at)], WIDE)
    wide = case.score()
    table = pd.read_csv("f.csv").assign(actual=ACTUALS)
    long(case, lambda at: [("", 100), (10, 95 - at), (90, 104 + at)])
    assert case.score() == wide
    rows = pd.read_csv("f.csv").assign(actual=np.repeat(ACTUALS, 3))
    for found in (
        evaluate(table, forecast="value"),
        evaluate(rows, forecast="value", quantile="level"),
    ):
        names = ["n", "theil", "wis", "wis_dispersion", "wis_over", "wis_under", "coverage_80"]
        assert found[names].iloc[0].tolist() == pytest.approx([wide[name] for name in names])
    assert (wide["coverage_80"], wide["coverage_50"]) == (9 / 12, None)


def test_the_median_or_the_middle_stands_in_for_a_point(case):
    long(case, lambda at: [(0.1, 80), (0.9, 130), *[(0.5, 101)] * (at > 1), *[("", 99)] * (at > 2)])
    assert [row["forecast"] for row in case.listed_pairs()[:3]] == [105, 101, 99]
    assert case.listed_pairs()[0]["quantiles"] == {"0.1": 80, "0.9": 130}
    assert "no point forecast or median for 1 of 12 months" in notes(case)
    assert "no point, median or whole interval" in " ".join(
        long(case, lambda at: [(0.9, 130), (0.95, 140), (0.99, 150)]).warnings
    )


def test_faults_in_the_quantiles_are_said(case):
    result = long(case, lambda at: [(0.1, 80), (0.5, 100), (0.9, 70 if at == 4 else 120), (1.5, 0)])
    assert 'the quantiles of 1 forecast cross, such as "A" in 2024-04' in " ".join(result.warnings)
    assert "cross in 1 of 12 months, first in 2024-04" in notes(case)
    assert case.score()["coverage_80"] == 11 / 12
    assert result.forecasts.rejected == 12
    assert '"1.5" is no level of a quantile' in case.rejected()[0].reason
    long(case, lambda at: [(0.1, 80), (0.5, 100), (0.9, 70 if at == 4 else 120), (0.99, 140)])
    row = case.score()
    assert "a quantile at 0.99 and none at 0.01" in notes(case)
    assert row["wis"] > 0 and row["wis_over"] is None and row["coverage_80"] == 11 / 12


def test_a_later_issue_replaces_every_level(case):
    def rows(at):
        early, late = (f"{month(at)}-0{day}" for day in (1, 9))
        return [
            (early, 0.05, 0),
            (early, 0.5, 50),
            (early, 0.95, 60),
            (late, 0.1, 80),
            (late, 0.9, 120),
        ]

    write(case, "issued,level,value", rows, 'columns.quantile = "level"')
    assert case.listed_pairs()[0]["quantiles"] == {"0.1": 80, "0.9": 120}


def test_quantiles_keep_their_revisions_and_stay_out_of_totals(project_on_each_store):
    project = project_on_each_store
    project.sql("alter table forecasts add column level double precision")
    columns = 'columns = { cursor = "updated_at", quantile = "level" }'
    project.configure('grace = "never"', forecasts=columns, end=f"[totals]\nby = [[]]\n{COVERAGE}")
    for level, value in ((0.1, 98), (0.5, 100), (0.9, 102)):
        project.forecasts([value] * 13, level=level)
    project.actuals(ACTUALS[:11])
    project.run()
    project.wait(days=1)
    revise = "update forecasts set value = 150, updated_at = :at "
    revise += "where level = 0.9 and period > '2024-10'"
    project.sql(revise, at=project.stamp)
    assert project.run().forecasts.restated == 1
    project.actuals(ACTUALS[11:], first=12)
    project.run()
    total, own = project.scores()
    assert (total["mae"], total["wis"], own["coverage_80"]) == (own["mae"], None, 4 / 12)
    assert [alert.series.name for alert in project.alerts()] == ["A"]
    kept = (
        "select value, status from theil_view_quantiles where quantile = 0.9 and period = '2024-11'"
    )
    assert sorted(project.stored(kept)) == [(102, "stored"), (150, "restated")]
    assert project.stored("select count(*) from theil_view_forecasts") == [(0,)]


def test_a_coverage_rule_alerts_explains_and_draws(case):
    write(case, "value,p10,p90", lambda at: [(100, 98, 102)], WIDE, COVERAGE)
    (alert,), (message,) = case.alerts(), case.new_mail()
    assert (alert.value, alert.cause) == (0.25, "too_narrow")
    said = "too narrow: the 80% interval held the actual in 3 of 12 months, with 4 below it"
    assert said in text_of(message) and "25.0%, under 60%" in text_of(message)
    assert "80% interval" in message.get_body(("html",)).get_content()
    (page,) = case.folder.glob("reports/history/*/series/*.html")
    assert all(
        x in page.read_text() for x in ('<path class="interval" d="M', "<small>3 of 12</small>")
    )
    assert json_of("replay")[0]["opened"] == "2024-03"


def test_a_rule_waits_for_enough_pairs_with_quantiles(case):
    write(
        case,
        "value,p10,p90",
        lambda at: [(100, 0, 1) if at > 10 else (100, "", "")],
        WIDE,
        COVERAGE,
    )
    assert case.alerts() == json_of("replay") == []
    assert "coverage_80 leaves out 10 of 12 months" in case.report


@pytest.mark.parametrize(
    ("n", "width", "shift", "cause", "least"),
    [
        (12, 1, 0, "other", 0.96),
        (52, 1, 0, "other", 0.95),
        (24, 0.3, 0, "too_narrow", 0.85),
        (24, 4, 0, "too_wide", 0.85),
        (24, 1, 1.5, "off_centre", 0.85),
        (3, 0.8, 0.3, "other", 0.9),
    ],
)
def test_the_diagnosis_speaks_only_where_the_pairs_support_it(n, width, shift, cause, least):
    levels, size = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975]), 400 * n
    row = 100 + shift + width * np.array(list(map(NormalDist().inv_cdf, levels)))
    quantiles = Quantiles(levels, np.tile(row, (size, 1)), np.zeros(size, bool))
    actual = np.random.default_rng(n).normal(100, 1, size)
    pairs = Pairs(actual, quantiles.centres(), np.arange(401) * n, quantiles=quantiles)
    causes = [row["cause"] for row in score_rows(pairs, metric=ALL_METRICS["wis"])]
    named = ("too_narrow", "too_wide", "off_centre")
    assert np.mean([(each if each in named else "other") == cause for each in causes]) >= least
    assert np.mean([each in named and each != cause for each in causes]) <= 0.1


def test_rare_sales_inside_a_bound_of_zero_are_not_too_wide():
    table = {"actual": [0] * 58 + [1, 0], "p25": 0, "p50": 0, "p75": 0, "p10": 0, "p90": 1}
    (said,) = evaluate(pd.DataFrame(table), notes=True).notes
    assert "too wide" not in " ".join(said)


@pytest.mark.parametrize(
    ("header", "settings"),
    [
        ("unique_id,ds,A,A-lo-80,A-hi-80,B,B-lo-80,B-hi-80", '"0.1" = "{model}-lo-80"'),
        ("unique_id,ds,A,A-q-10,A-q-90", '"0.9" = "A-q-90"'),
        ("item_id,timestamp,mean,0.1,0.9", '"0.1" = "0.1"'),
        ("item_id,date,p50,p10,p90", '"0.5" = "p50"'),
    ],
)
def test_init_and_evaluate_know_the_libraries_names(case, header, settings):
    names = header.split(",")
    rows = [
        ("A", f"{month(at)}-01", *[100 + at / 9, 90, 110] * (len(names) // 3))
        for at in range(1, 13)
    ]
    target = "y" if "ds" in names else "target"
    case.write("forecasts.csv", header, rows)
    case.write(
        "sales.csv",
        ",".join([*names[:2], target]),
        [(*x[:2], y) for x, y in zip(rows, ACTUALS, strict=True)],
    )
    assert case.init() == ""
    assert settings in case.path.read_text()
    case.run()
    found = evaluate(pd.read_csv("forecasts.csv").assign(**{target: ACTUALS}))
    assert (
        [row["coverage_80"] for row in case.scores()]
        == found.coverage_80.tolist()
        == [8 / 12] * len(found)
    )


@pytest.mark.parametrize("levels", [(0.1, 0.5, 0.9), (10, 50, 90), ("p10", "p90")])
def test_init_finds_a_row_for_each_level(case, levels):
    rows = [
        ("A", month(at), actual, level, 90 + 20 * place / (len(levels) - 1))
        for at, actual in enumerate(ACTUALS, 1)
        for place, level in enumerate(levels)
    ]
    case.write("hub.csv", "location,date,observed,quantile,predicted", rows)
    assert case.init() == ""
    case.run()
    assert case.score()["coverage_80"] == 8 / 12


def test_init_asks_what_prophets_bounds_mean(case):
    case.write("sales.csv", "ds,y", [(f"{month(at)}-01", x) for at, x in enumerate(ACTUALS, 1)])
    rows = [(f"{month(at)}-01", 100 + at / 9, 90, 110) for at in range(1, 13)]
    case.write("forecast.csv", "ds,yhat,yhat_lower,yhat_upper", rows)
    assert "interval_width" in case.init()
    assert not case.config.forecasts[0].columns.quantiles
    case.path.unlink()
    assert case.init(ask=lambda question: "95%") == ""
    assert case.config.forecasts[0].columns.quantiles == {0.025: "yhat_lower", 0.975: "yhat_upper"}


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ('columns.quantiles = { 0.1 = "a" }', "in quotes"),
        ('columns.quantiles = { "80" = "a", "95" = "b" }', '"80" is no level'),
        ('columns.quantiles = { "0.1" = "a", "p10" = "b" }', "given twice"),
        (f'{WIDE}\naggregate = "sum"', "do not add up"),
        (f'{WIDE}\ncolumns.value = ["a", "b"]', "one source for each model"),
        ('columns.quantiles = { "0.1" = "p1", "0.9" = "p90" }', 'no column "p1"'),
    ],
)
def test_a_wrong_setting_names_its_cure(case, settings, said):
    with pytest.raises(UsageError, match=said):
        write(case, "value,p10,p90", lambda at: [(100, 98, 102)], settings)


def test_evaluate_refuses_two_values_for_one_level():
    table = {"period": 1, "actual": 1, "quantile": [0.1, 0.1, 0.9], "forecast": [1, 2, 3]}
    with pytest.raises(DataError, match="tells them apart"):
        evaluate(pd.DataFrame(table))


ISSUED = 'columns.quantile = "level"'


@pytest.mark.parametrize(
    "again", [[(0.1, 0), (0.5, 150), (0.9, 200)], [(0.5, 150)], [(0.05, 0), (0.95, 200)]]
)
def test_a_reissue_in_hindsight_changes_no_score(case, again):
    def rows(at):
        return [(1, f"{month(at)}-01", *each) for each in ((0.1, 140), (0.5, 150), (0.9, 160))]

    write(case, "horizon,issued,level,value", rows, ISSUED)
    before = case.score()
    later = [(1, "2025-03-01", *each) for each in again]
    result = write(case, "horizon,issued,level,value", lambda at: rows(at) + later, ISSUED)
    assert "restated" in " ".join(result.warnings)
    assert case.score() == before and before["coverage_80"] == 0


def test_a_point_added_after_the_fact_is_a_restatement_but_a_level_is_not(project):
    project.sql("alter table forecasts add column level double precision")
    project.configure(
        'grace = "never"', forecasts='columns = { cursor = "updated_at", quantile = "level" }'
    )
    project.forecasts([150] * 12, level=0.5)
    project.actuals([100] * 12)
    project.run()
    project.wait(days=9)
    project.forecasts([150], first=13, level=0.5)
    project.run()
    project.wait(days=1)
    project.forecasts([100] * 12, level=None)
    assert project.run().forecasts.restated == 12
    project.wait(days=1)
    project.forecasts([90] * 12, level=0.1)
    project.forecasts([160] * 12, level=0.9)
    assert project.run().forecasts.restated == 0
    assert (project.score()["mae"], project.score()["coverage_80"]) == (50, 1)


@pytest.mark.parametrize("later", [("", 190, 210), (200, "", "")])
def test_two_issues_are_never_mixed(case, later):
    def rows(at):
        return [(f"{month(at)}-05", 100, 80, 120), (f"{month(at)}-25", *later)]

    write(case, "issued,value,p10,p90", rows, WIDE)
    table = pd.read_csv("f.csv").assign(actual=np.repeat(ACTUALS, 2))
    with warnings.catch_warnings(action="ignore"):
        found = evaluate(table, forecast="value", quantiles={0.1: "p10", 0.9: "p90"})
    row = case.score()
    assert row["mae"] == pytest.approx(found.mae[0]) and row["mae"] > 90
    assert row["coverage_80"] == (None if later[0] else 0)


def test_levels_written_minutes_apart_are_one_issue(case):
    def rows(at):
        return [(f"{month(at)}-05 10:0{4 * i}", 0.1 + 0.4 * i, 80 + 20 * i) for i in range(3)]

    write(case, "issued,level,value", rows, ISSUED)
    assert case.score()["coverage_80"] == 1


def test_a_rule_whose_interval_is_never_given_says_so(case):
    rule = COVERAGE.replace("80", "90")
    result = write(case, "value,p10,p90", lambda at: [(100, 98, 102)], WIDE, rule)
    assert 'judges nothing. "theil scores --metric coverage_90"' in " ".join(result.warnings)


def test_the_page_of_a_period_with_one_bound_alone(case):
    def rows(at):
        return [(h, t, 90 + 20 * t) for h in (1, 2) for t in (0.1, 0.5, 0.9) if at != 10 or t > 0.5]

    write(case, "horizon,level,value", rows, ISSUED)
    with Site(case) as site:
        assert site.client.get("find", params={"name": "A"}).status_code == 200


@pytest.mark.filterwarnings("ignore:.*quantiles")
@pytest.mark.parametrize("more", [{"quantile": 0.9}, {"quantile": 3}, {"p10": 0, "p90": 9}])
def test_columns_that_nobody_named_change_no_point_score(more):
    table = pd.DataFrame({"period": [1, 2, 3], "actual": 2, "forecast": [None, 1, 4]})
    assert evaluate(table.assign(**more))[["n", "mae"]].iloc[0].tolist() == [2, 1.5]
