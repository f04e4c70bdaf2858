"""What whole runs tell their readers."""

import io
import re

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from benchmarks.healthy import real
from tests.support.project import month, text_of
from theil_core.notify import chart_image

SOUND = [100, 104, 97, 101, 99, 103, 98, 102, 100, 96, 101, 99]
CLOSE = [101, 102, 99, 100, 101, 101, 100, 100, 102, 98, 100, 101]


def entries(message):
    return re.findall(r"^\* (.*?)\r?$", message.get_body(("plain",)).get_content(), re.M)


def stores(project, count, actuals):
    """`actuals` gives the values of the series of each store and item."""
    rows = {"actuals": [], "forecasts": []}
    for number in range(count):
        store, item = divmod(number, count // 4)
        key = {"series": f"store-{store}/item-{item}", "updated_at": project.stamp}
        tag, made = {"region": f"r{store}"}, {"model": "m", "horizon": 1}
        for name, values, more in (("actuals", actuals(store), tag), ("forecasts", CLOSE, made)):
            rows[name] += [
                key | more | {"period": month(at), "value": each}
                for at, each in enumerate(values, 1)
            ]
    for name, some in rows.items():
        project.insert(name, *some)
    project.now = project.now.replace(year=2025, day=20)


def test_an_actual_that_doubles_is_one_entry_which_points_at_the_actual(project):
    project.actuals([*SOUND[:9], 200, 204, 198])
    for model in ("ets", "gbm"):
        project.forecasts(CLOSE, model=model)
    assert project.run().opened == 2
    [message] = project.new_mail()
    assert message["Subject"].startswith("[Theil] A (ets, gbm) is in breach")
    assert len(entries(message)) == 1
    for words in ("The actual rose in 2024-10", "Look at the actual: other models missed it too"):
        assert text_of(message).count(words) == 1
    assert "Also model gbm: 38.1%" in text_of(message)
    assert [row["cause"] for row in project.json("alerts") + project.json("scores")] == ["low"] * 4


def test_one_stores_dead_feed_is_one_entry_with_what_its_series_share(project):
    stores(project, 40, lambda store: [*SOUND[:11], 0 if store == 2 else 99])
    assert project.run().opened == 10
    [message] = project.new_mail()
    assert entries(message) == ["10 series: actuals at zero since 2024-12"]
    assert (
        message["Subject"] == "[Theil] 10 new breaches (10 series: actuals at zero since 2024-12)"
    )
    text = text_of(message)
    assert 'All have "store-2" in their name, region = r2.' in text
    assert (text.count("- store-2/item-"), "And 7 more series" in text) == (3, True)
    assert not re.search("too high|a rule on|did better", text)
    [attached] = message.iter_attachments()
    assert attached.get_content().count(",zeros") == 10


def test_a_late_feed_and_its_return_are_one_entry_each(project):
    stores(project, 400, lambda store: SOUND[:10])
    assert project.run().opened == 400
    [late] = project.new_mail()
    assert entries(late) == ["400 series: no actual for 2024-11"]
    assert "That is every series that is scored." in text_of(late)
    project.sql(
        "insert into actuals select series, '2024-12', :now, 99, region from actuals "
        "where period = '2024-10'",
        now=project.stamp,
    )
    assert project.run().resolved == 400
    assert entries(*project.new_mail()) == ["400 series"]


def test_a_breach_that_only_revisions_made_says_so_and_no_benchmark_has_hindsight(project):
    project.pairs(SOUND, CLOSE)
    project.run()
    project.wait(minutes=1)
    project.sql("update actuals set value = value * 1.2, updated_at = :now", now=project.stamp)
    project.run()
    text = text_of(*project.new_mail())
    assert "The actuals were revised. On their first releases it passes, at 1.8%." in text
    assert "did better" not in text
    assert (project.alerts()[0].cause, project.score()["cause"]) == ("revised", "revised")
    assert project.stored("select cause from theil_view_alerts") == [("revised",)]
    assert min(row["theil"] for row in project.json("compare")) > 0.15


@pytest.mark.parametrize(("earlier", "words"), [(1, "That is usual"), (0.1, "more than usual")])
def test_large_noise_is_held_against_the_series_own_past(project, earlier, words):
    errors = np.tile([30, -40, 35, 20, -25, -30], 4) * np.repeat([earlier, 1], 12)
    project.pairs((100 + errors).tolist(), CLOSE * 2)
    project.run()
    text = text_of(*project.new_mail())
    assert ("No single cause stands out" in text, words in text) == (True, True)


def test_the_first_entries_have_a_chart_inline_with_its_alt_text(project):
    for name, factor in zip("ABCDE", (2, 1.2, 0.5, 0.7, 1000), strict=True):
        project.pairs(SOUND, [each * factor for each in CLOSE], series=f"{name} <東>")
    project.run()
    [message] = project.new_mail()
    html = message.get_body(("html",)).get_content()
    pictures = {part["Content-ID"][1:-1]: part for part in message.walk() if part["Content-ID"]}
    shown = re.findall(r'<img src="cid:(.*?)" alt="Chart of (.*?): actual against', html)
    assert [name for _, name in shown] == [f"{each} &lt;東&gt;" for each in "EAC"]
    for name, _ in shown:
        assert pictures[name].get_content_disposition() == "inline"
        image = Image.open(io.BytesIO(pictures[name].get_content())).convert("RGB")
        blue = [count for count, (red, _, blue) in image.getcolors() if blue > red + 100]
        assert (image.size, sum(blue) > 1000) == ((800, 300), True)
    assert not list(message.iter_attachments())


def test_a_chart_that_cannot_be_drawn_costs_no_alert(project, monkeypatch):
    monkeypatch.setattr(chart_image, "chart_image", None)
    project.pairs(SOUND, [150] * 12)
    project.run()
    assert "<img" not in project.new_mail()[0].get_body(("html",)).get_content()


@pytest.mark.parametrize(("every", "days"), [("weekly", [1, 7, 0]), ("monthly", [9, 30, 1])])
def test_a_summary_comes_once_a_period_even_with_no_news(project, every, days):
    project.configure('grace = "never"', end=f'[email]\nsummary = "{every}"')
    project.pairs(SOUND[:3], CLOSE[:3])
    project.run()
    [first] = project.new_mail()
    assert first["Subject"] == f"[Theil] {every.capitalize()} summary: no breach in 1 series"
    project.pairs(SOUND[:3], [150] * 3, series="B")
    counts = []
    for wait in days:
        project.wait(days=wait)
        project.run()
        counts.append([each for each in project.new_mail() if "summary" in each["Subject"]])
    none, [second], later = counts
    assert (none, later) == ([], [])
    assert second["Subject"].endswith("summary: 1 of 2 series in breach")
    for words in ("1 alert opened, 0 recovered", "In breach: 1 (last time 0)", "* B: 49."):
        assert words in text_of(second)


def test_a_summary_gives_no_all_clear_while_runs_fail(project):
    project.pairs(SOUND[:3], CLOSE[:3])
    project.run()
    project.configure(end='[email]\nsummary = "weekly"')
    project.sql("drop table actuals")
    project.run(errors=True)
    assert "[Theil] Weekly summary: runs are failing" in [m["Subject"] for m in project.new_mail()]


def test_smards_forecast_a_day_late_is_said_to_be_so(project, real_data):
    [(actual, forecast)] = next(each for each in real(real_data) if each.name == "smard").tracks
    days = pd.date_range("2023-01-01", periods=300)
    for name, values, late in (("actuals", actual, 0), ("forecasts", forecast, 1)):
        table = pd.DataFrame({"series": "load", "period": days.shift(late), "value": values[:300]})
        table.to_csv(project.folder / f"{name}.csv", index=False)
    project.configure(
        'grace = "never"',
        frequency="daily",
        actuals='file = "actuals.csv"',
        forecasts='file = "forecasts.csv"',
    )
    project.run()
    assert "The forecast runs one day late" in text_of(*project.new_mail())


def test_an_hourly_forecast_in_another_time_zone_is_said_to_be_so(project):
    hours = pd.date_range("2023-12-01", periods=400, freq="h")
    load = 100 + 30 * np.sin(np.arange(400) * np.pi / 12)
    actual = load + np.random.default_rng(0).normal(0, 2, 400)
    for name, values, early in (("actuals", actual, 0), ("forecasts", load, 5)):
        table = pd.DataFrame({"series": "load", "period": hours.shift(-early), "value": values})
        table.to_csv(project.folder / f"{name}.csv", index=False)
    project.configure(
        'grace = "never"',
        frequency="hourly",
        actuals='file = "actuals.csv"',
        forecasts='file = "forecasts.csv"',
    )
    project.run()
    assert re.search("runs 5 hours early.*different time zones", text_of(*project.new_mail()))


def test_the_bank_of_englands_breach_is_put_down_to_revisions(project, real_data):
    named = 'series = "variable", period = "date"'
    project.configure(
        'grace = "never"',
        frequency="quarterly",
        actuals=f'file = "{real_data}/boe/outturns.csv.gz"\n'
        f'columns = {{ {named}, released = "vintage_date" }}',
        forecasts=f'file = "{real_data}/boe/forecasts.csv.gz"\nfirst_horizon = 0\n'
        f'columns = {{ {named}, model = "source", horizon = "forecast_horizon" }}',
    )
    project.now = project.now.replace(year=2026)
    project.run()
    assert {alert.cause for alert in project.alerts() if alert.metric} == {"revised"}
    text = text_of(*project.new_mail())
    assert (text.count("The actuals were revised"), "did better" in text) == (1, False)


def test_a_feed_that_is_back_is_not_folded_with_one_that_is_still_dead(project):
    stores(project, 16, lambda store: [*SOUND[:8], 0, 0, *[SOUND[10] * (store > 0)] * 2])
    project.run()
    assert entries(*project.new_mail()) == [
        "12 series: actuals at zero from 2024-09 to 2024-10",
        "4 series: actuals at zero since 2024-09",
    ]


def test_detailed_charts_give_way_so_that_the_message_is_still_sent(case):
    draw, days = np.random.default_rng(0), pd.date_range(end="2026-12-19", periods=56).date
    usual = 10 + 5 * np.sin(np.arange(56) * 2 * np.pi / 7)
    actuals, forecasts = [], []
    for series, factor in zip("ABC", (1, 1.5, 0.6), strict=True):
        actuals += zip([series] * 56, days, draw.poisson(usual), strict=True)
        for model in "xyz":
            values = factor * usual * draw.uniform(0.7, 1.3, 56)
            forecasts += zip([series] * 56, [model] * 56, days, values, strict=True)
    case.write("a.csv", "series,period,value", actuals)
    case.write("f.csv", "series,model,period,value", forecasts)
    case.configure(actuals='file = "a.csv"', forecasts='file = "f.csv"', frequency="daily")
    assert case.run().opened == 9
    [message] = case.new_mail()
    assert 0 < message.get_body(("html",)).get_content().count("<img") < 3
    assert len(message.as_bytes()) < 80_000
