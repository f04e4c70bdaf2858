"""Totals that are kept up to date run by run must equal a plain sum of the tables."""

import os
import random

import numpy as np
import pandas as pd
import pytest

from tests.support.project import month
from tests.totals.shops import BY, LEVELS, plain_sums
from theil_core.calendars import to_micros
from theil_core.config import load
from theil_core.pipeline.run import run
from theil_core.queries import excluding, series_reader, totals_reader
from theil_core.queries.scores import View, score_stored
from theil_core.queries.stored_pairs import list_pairs

NAMES = [f"{store}/{item}" for store in "123" for item in "abc"]
CATEGORIES = ["tea", "coffee", "cocoa"]
CHANGES = ["revised", "revised", "regrouped", "repriced", "deleted"]


def tables(shops):
    return [pd.read_sql(f"select * from {name}", shops.engine) for name in ("sales", "plans")]


def listed(shops, horizon, **more):
    view = View(horizon=horizon, window="all", release=more.pop("release", "latest"))
    rows = list_pairs(shops.config, view, levels=list(LEVELS), **more)
    return {
        (row["level"], row["series"], row["model"], row["period"]): pytest.approx(
            (row["actual"], row["forecast"], row["actual_rows"])
        )
        for row in rows
    }


def expected(sales, plans, horizon, weighted):
    sums = plain_sums(sales, plans, horizon=horizon, weighted=weighted)
    return {key: (actual, forecast, parts) for key, (actual, forecast, _, parts) in sums.items()}


def one_month(shops, chance, number, tags, late, change):
    """New rows, some of them held back; late rows; and one of the CHANGES to earlier rows."""
    for name in NAMES[: 5 + number]:
        for model in "mn":
            for horizon in (1, 2, 3):
                if chance.random() < 0.7:
                    value = chance.randint(0, 50)
                    shops.plan(name, [value], first=number, model=model, horizon=horizon)
        late.append((name, number, chance.randint(0, 50)))
    for row in [row for row in late if chance.random() < 0.75]:
        late.remove(row)
        shops.sell(row[0], [row[2]], first=row[1], **tags[row[0]])
    rows = "plans where horizon = 1" if change == "deleted" else "sales"
    store, item, period = chance.choice(shops.sql(f"select store, item, period from {rows}"))
    name, series = f"{store}/{item}", f"store = '{store}' and item = '{item}'"
    one_row = f"{series} and period = '{period}'"
    match change:
        case "revised":
            shops.change("sales", f"value = {chance.randint(0, 99)}", one_row)
        case "regrouped":
            tags[name]["category"] = chance.choice(
                sorted({*CATEGORIES, "cider"} - {tags[name]["category"]})
            )
            shops.change("sales", f"category = '{tags[name]['category']}'", series)
        case "repriced":
            tags[name]["price"] = str(chance.randint(1, 9))
            shops.change("sales", f"price = '{tags[name]['price']}'", series)
        case "deleted":
            shops.sql(f"delete from plans where {one_row} and horizon = 1")


@pytest.mark.parametrize(
    ("store_url", "seed"), [("sqlite", 0), ("postgres", 1), ("sqlite", 3)], indirect=["store_url"]
)
def test_totals_equal_a_plain_sum_now_and_as_of_each_run(shops_on_each_store, seed, monkeypatch):
    shops, chance, weighted = shops_on_each_store, random.Random(seed), seed % 2
    monkeypatch.setattr(totals_reader, "_LONGEST_SPAN", 4)
    settings = BY + 'weight = "price"\n' * weighted + "[execution]\npartition_size = 4"
    shops.set_up(settings, top='series_pages = 0\ngrace = "1s"')
    tags = {
        name: {"category": chance.choice(CATEGORIES), "price": str(chance.randint(1, 9) / 2)}
        for name in NAMES
    }
    late, past = [], []
    for number, change in enumerate(chance.sample(CHANGES * 2, 2 * len(CHANGES)), 1):
        one_month(shops, chance, number, tags, late, change)
        shops.run(full=change == "deleted")
        assert not shops.stored("select * from theil_unsummed")
        past.append((shops.now.isoformat(), tables(shops)))
        with monkeypatch.context() as only_stored:
            only_stored.delattr(totals_reader.TotalsReader, "afresh")
            for horizon in (None, 2):
                assert expected(*past[-1][1], horizon, weighted) == listed(shops, horizon)
    for moment, then in past[::3]:
        assert expected(*then, None, weighted) == listed(shops, None, as_of=moment)

    sums = pd.Series(plain_sums(*past[-1][1], weighted=weighted)).sort_index()
    judged = shops.stored("select level, series, model, theil from theil_view_scores where n > 0")
    judged = {row[:3]: row[3] for row in judged if row[0] != "series"}
    rows = [row for row in shops.scores() if row["level"] != "series"]
    assert len(rows) == len(judged) > 20
    for row in rows:
        key = row["level"], row["series"], row["model"]
        actual, forecast, error, _ = np.array(sums[key].tolist()).T
        theil = np.sqrt(((forecast - actual) ** 2).sum() / (actual**2).sum())
        assert (row["theil"], judged[key]) == pytest.approx((theil, theil))
        assert row["item_wape"] == pytest.approx(error.sum() / np.abs(actual).sum())

    # What was kept up to date is what a first run would have worked out.
    kept = shops.scores(by="horizon", window="all") + shops.scores(release="first")
    shops.alter_store("delete from theil_note where name = 'totals'")
    again = shops.scores(by="horizon", window="all") + shops.scores(release="first")
    for one, other in zip(kept, again, strict=True):
        numbers = {name: value for name, value in other.items() if isinstance(value, float)}
        assert {name: one[name] for name in numbers} == pytest.approx(numbers, abs=1e-9)


def same_as_afresh(shops, monkeypatch, as_of):
    def rows():
        found = shops.scores(as_of=as_of) + shops.scores(by="horizon", window="all", as_of=as_of)
        return [row for row in found if row["level"] != "series"]

    mended = rows()
    with monkeypatch.context() as afresh:
        afresh.setattr(totals_reader.TotalsReader, "stale", lambda *_: [totals_reader.EVERYTHING])
        for one, other in zip(mended, rows(), strict=True):
            numbers = {name: value for name, value in other.items() if isinstance(value, float)}
            assert one == other | {name: pytest.approx(x, abs=1e-7) for name, x in numbers.items()}
    return len(mended)


@pytest.mark.parametrize("seed", range(int(os.environ.get("THEIL_TEST_SEEDS", 2))))
def test_stored_sums_that_are_used_equal_fresh_ones(shops, seed, monkeypatch):
    """With rows that are late, revised or absent, and exclusions that come and go between runs."""
    chance, absent = random.Random(seed), 'absent = "zero"' * (seed % 2)
    shops.set_up(BY + 'steps = ["naive", "m"]', top="series_pages = 0", actuals=absent)
    late, past, excluded = [], [], []
    for number in range(1, 17):
        for name in NAMES[: 4 + number // 3]:
            for horizon in (1, 3):
                value = chance.randint(10, 50)
                shops.plan(name, [value], first=number + horizon, horizon=horizon)
            late += [(name, number)] * (chance.random() < 0.9)
        for name, month_sold in [row for row in late if chance.random() < 0.9]:
            late.remove((name, month_sold))
            shops.sell(name, [chance.randint(10, 50)], first=month_sold, category=name[-1])
        some_month = month(chance.randint(max(number - 9, 1), number))
        shops.wait(days=1)
        if number % 3 == 0:
            shops.change("sales", "value = value + 7", f"item = 'a' and period = '{some_month}'")
        if number % 4 == 2:
            glob = chance.choice(["1/*", "*/b", "1/a"])
            excluded.append(excluding.exclude(shops.config, glob, some_month, some_month, "x")[0])
            if number % 8 == 2:  # first one that no run has seen, then one that runs have
                excluding.lift_exclusion(shops.config, excluded.pop(0).id)
            clock = to_micros(shops.now)
            for time in ("created", "lifted"):
                shops.alter_store(
                    f"update theil_exclusion set {time} = {clock} where {time} > {clock}"
                )
            same_as_afresh(shops, monkeypatch, None)
        shops.run()
        past.append(shops.now.isoformat())
    assert sum(same_as_afresh(shops, monkeypatch, each) for each in [None, *past[1::2]]) > 50


def test_an_earlier_day_and_an_exclusion_add_up_only_their_periods(shops, monkeypatch):
    for name in NAMES:
        shops.both(name, [10] * 30, [11] * 30)
    shops.set_up(top="series_pages = 0")
    shops.run()
    then = shops.now.isoformat()
    shops.change("sales", "value = 20", f"period = '{month(28)}'")
    shops.run()
    spans, add_up = [], totals_reader.TotalsReader.add_up
    monkeypatch.setattr(
        totals_reader.TotalsReader,
        "add_up",
        lambda self, *given: spans.append(given[3]) or add_up(self, *given),
    )
    assert shops.totals("total", as_of=then)["total"]["theil"] == pytest.approx(0.1)
    assert {high - low + 1 for low, high in spans} == {3}
    spans.clear()
    excluding.exclude(shops.config, "*", month(28), month(28), "strike")
    shops.run()
    assert shops.totals("total")["total"]["theil"] == pytest.approx(0.1)
    assert {high - low + 1 for low, high in spans} == {3}


def test_a_new_period_reads_only_the_recent_rows(shops, monkeypatch):
    for name in NAMES:
        shops.both(name, [10] * 30, [11] * 30)
    shops.set_up(top="series_pages = 0")
    shops.run()
    for name in NAMES:
        shops.both(name, [10], [12], first=31)
    spans, add_up = [], totals_reader.TotalsReader.add_up
    monkeypatch.setattr(
        totals_reader.TotalsReader,
        "add_up",
        lambda self, *given: spans.append(given[3]) or add_up(self, *given),
    )
    shops.run()
    assert [high - low for low, high in spans] == [0]
    monkeypatch.delattr(series_reader.SeriesReader, "read")
    assert shops.run().scored == 0


def test_tourism_has_the_scores_of_the_peer_at_every_level(real_data, tmp_path):
    data, keys = real_data / "tourism", 'series = ["State", "Region", "Purpose"]'
    levels = ([], ["State"], ["Purpose"], ["State", "Region"], ["State", "Purpose"])
    (tmp_path / "theil.toml").write_text(
        f"""
        frequency = "quarterly"
        series_pages = 3
        [[actuals]]
        file = "{data / "tourism.csv.gz"}"
        columns = {{ {keys}, period = "Quarter", value = "Trips" }}
        [[forecasts]]
        file = "{data / "forecasts_bottom.csv.gz"}"
        columns = {{ {keys}, period = "ds", value = "AutoETS" }}
        [totals]
        by = {list(levels)}
        """
    )
    assert not run(tmp_path / "theil.toml").errors
    rows = pd.DataFrame(score_stored(load(tmp_path / "theil.toml"), View()))
    peer = pd.read_csv(data / "peer_scores.csv", index_col=["level", "metric"])["AutoETS/BottomUp"]
    names = {"+".join(level) or "total": "/".join(["Country", *level]) for level in levels}
    for ours, theirs in (names | {"series": "Country/State/Region/Purpose"}).items():
        for metric in ("rmse", "mae"):
            mean = rows[rows.level == ours][metric].mean()
            assert mean == pytest.approx(peer[theirs, metric], abs=1e-6)
    total = rows.iloc[0][["theil", "wape", "item_wape"]].tolist()
    assert total == pytest.approx([0.115705, 0.109962, 0.184617], abs=1e-6)
