"""Pages that are kept, and pages that are drawn on request."""

import re
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime, timedelta

import pytest

from tests.store.freeze import FORMATS
from tests.support.ports import free_port
from tests.support.project import text_of
from tests.support.web import Site, links_in, text_in, token_in
from tests.totals.shops import BY, Shops
from tests.web.conftest import fill
from theil_core.queries import requested_page
from theil_core.queries.snapshot import Snapshot
from theil_core.store import schema


def score_on(reply):
    return re.search('<p class="score"><b>(.*?)</b>', reply.text)[1]


def everything_stored(project):
    return {name: project.stored(f"select * from {name}") for name in schema.metadata.tables}


def crawl(site):
    """Every address that links lead to."""
    seen, waiting = set(), {site.client.base_url}
    while waiting:
        seen.add(address := waiting.pop())
        assert str(address).startswith(site.url)
        reply = site.get(address)
        if reply.headers["content-type"].startswith("text/html"):
            waiting |= {each.copy_with(fragment=None) for each in links_in(reply)} - seen
    return {each.path for each in seen}


def test_every_link_leads_to_a_page_and_no_get_changes_anything(site_on_each_store):
    site, project = site_on_each_store, site_on_each_store.project
    project.overwrite("actuals", 12, 90)
    project.run()
    site.send("A", "exclude", note="strike", **{"from": "2024-03"})
    before = everything_stored(project)
    paths = crawl(site)
    assert {"/history/index.html", "/search", "/find", "/metrics.html"} <= paths
    site.page("A", action="acknowledge", alert=1)
    assert everything_stored(project) == before


def test_a_series_with_no_page_in_the_report_has_one_here(site):
    assert not list(site.project.folder.glob("reports/history/*/series/b-*"))
    (link,) = {each for each in links_in(site.get("")) if each.params.get("name") == "B"}
    assert "m is accurate" in text_in(site.get(link))


def test_the_view_is_the_one_that_theil_scores_gives(project):
    project.configure('grace = "never"')
    project.pairs([100] * 14, [100] * 11 + [130] * 3)
    project.forecasts([140] * 14, horizon=2)
    project.forecasts([105] * 14, model="n")
    project.run()
    day = project.now.date().isoformat()
    project.wait(days=2)
    project.overwrite("actuals", 14, 130)
    project.run()
    views = [{}, {"window": 3}, {"window": "all"}, {"horizon": 2}, {"release": "first"}]
    views += [{"as_of": day}, {"as_of": day, "window": 2}, {"model": "n", "window": 6}]
    with Site(project) as site:
        shown = [score_on(site.page("A", **view)) for view in views]
        assert "Alerts follow the rules" in text_in(site.page("A", window=3))
        assert "No row of this series was known by then" in text_in(
            site.page("A", as_of="2020-01-01")
        )
        assert "Acknowledge" in text_in(site.page("A", as_of="2099-01-01"))
        assert 'method="post"' not in site.page("A", as_of=day).text
    assert shown == [f"{project.score(**{'model': 'm'} | view)['theil']:.1%}" for view in views]
    assert len(set(shown)) == 7


@pytest.mark.parametrize(
    ("view", "words"),
    [
        ({"window": "0"}, "a number of periods"),
        ({"window": "９"}, "a number of periods"),
        ({"horizon": "-1"}, "a number from 1"),
        ({"release": "<b>"}, '"<b>" is no release'),
        ({"as_of": "soon"}, "2025-06-30"),
        ({"as_of": "0000-00-00"}, "2025-06-30"),
    ],
)
def test_a_wrong_view_is_explained(site, view, words):
    assert words in text_in(site.page("A", 400, **view))


def test_the_waterfall_has_a_row_for_each_issue(project):
    project.actuals([100, 200, 300])
    project.forecasts([104, 230, 280, 400])
    project.forecasts([210, 250, 410, 500], first=2, horizon=2)
    project.pairs([1, 2, 3], [1, 2, 3], series="once")
    project.run()
    with Site(project) as site:
        page = site.page("A").text
        assert "From issue to issue" not in site.page("once").text
    table = re.search('(?s)<table class="waterfall">.*?</table>', page)[0]
    rows = [re.findall("<t[dh][^>]*>([^<]*)", row)[-6:] for row in table.split("<tr>")[1:]]
    assert rows == [
        ["Issued in", "2024-01", "2024-02", "2024-03", "2024-04", "2024-05"],
        ["2024-01", "104", "210", "", "", ""],
        ["2024-02", "", "230", "250", "", ""],
        ["2024-03", "", "", "280", "410", ""],
        ["2024-04", "", "", "", "400", "500"],
        ["Actual", "100", "200", "300", "", ""],
    ]
    tones = re.findall('class="([a-z ]+)" title="[^"]*">([0-9]+)', table)
    assert tones == [("high far", "230"), ("low far", "250"), ("low", "280")]


def test_an_issue_that_covers_a_part_of_a_total_is_held_against_that_part(tmp_path):
    shops = Shops(tmp_path)
    for name in ("1/a", "2/a"):
        shops.both(name, [100] * 3, [100] * 3)
    shops.plan("1/a", [100] * 3, horizon=2)
    shops.run()
    with Site(shops) as site:
        cells = re.findall('<td([^>]*title="[^>]*)>([^<]*)', site.page("total").text)
    assert set(cells) == {(' title="Error +0.0%"', "* 100"), (' title="Error +0.0%"', "200")}


def test_search_covers_names_and_tags_of_every_series(project):
    project.configure("series_pages = 0")
    for at in range(60):
        project.pairs([100] * 3, [100] * 3, series=f"item {at}", region=("north", "south")[at % 2])
    project.pairs([100] * 3, [150] * 3, series="Crème 100%_")
    project.actuals([5], series="item 5 only sold")
    project.run()

    def names(words, **more):
        return re.findall('class="name"[^>]*>([^<]*)', site.get("search", q=words, **more).text)

    with Site(project) as site:
        assert names("ITEM 5")[:2] == ["item 5", "item 15"]
        assert names("south 5")[:2] == ["item 15", "item 25"]
        assert names("creme") == names("%") == names("") == ["Crème 100%_"]
        assert len({*names("item"), *names("item", page=2)}) == 61
        assert names("item", page=99) == names("item", page=2)
        assert names("\0") == [] and "No series with" in site.get("find", name="nothing").text
        assert "no forecast to judge" in text_in(site.page("item 5 only sold"))


def test_a_total_has_its_page_now_and_as_of_a_day(tmp_path):
    shops = Shops(tmp_path)
    shops.set_up(BY, top='series_pages = 0\ngrace = "never"')
    shops.both("1/a", [100] * 6, [150] * 6)
    shops.both("2/b", [100] * 6, [100] * 6, category="cocoa")
    shops.run()
    day = shops.now.date().isoformat()
    shops.wait(days=1)
    shops.change("sales", "value = 150", "item = 'a'")
    shops.run()
    with Site(shops) as site:
        now, then = site.page("total"), site.page("total", as_of=day)
        assert (score_on(now), score_on(then)) == ("0.0%", "25.0%")
        assert "100% of it is in" in text_in(then) and "1 open alert" in text_in(then)
        down = [each for each in links_in(then) if "category-tea" in each.path]
        assert [score_on(site.get(each)) for each in down] == ["50.0%"]
        site.send("1/a", "exclude", note="strike", **{"from": "2024-01", "to": "2024-06"})
        assert "Excluded from scoring" in text_in(site.page("total"))
        assert "/series/1-a-1.html" in crawl(site)


def test_a_totals_stored_scores_are_shown_only_while_they_hold(tmp_path, monkeypatch):
    shops = Shops(tmp_path)
    shops.both("1/a", [100, 100, 100, 50], [100] * 4)
    shops.now = datetime.now(UTC) - timedelta(minutes=1)
    shops.run()
    with Site(shops) as site:
        with monkeypatch.context() as only_stored:
            only_stored.delattr(Snapshot, "scored")
            assert score_on(site.page("total")) == "27.7%"
        shops.set_up(BY + "[[rules]]\nwindow = 3")
        assert score_on(site.page("total")) == "33.3%"
        shops.run()
        site.send("1/a", "exclude", note="strike", **{"from": "2024-04"})
        assert score_on(site.page("total")) == "0.0%"


def test_a_link_in_an_email_leads_to_today_and_one_in_the_history_to_that_day(project):
    fill(project, end=f"[web]\nport = {free_port()}")
    text = text_of(project.new_mail()[0])
    assert "open its series" in text and "theil ack" not in text
    (link,) = re.findall(r"http://\S+/series/\S+", text)
    project.wait(days=3)
    project.sql(f"update actuals set value = 150, updated_at = '{project.stamp}'")
    project.run()
    kept = link.partition("?")[0]
    with Site(project) as site:
        assert "The last was alert" not in text_in(site.get(link))
        assert score_on(site.get(link)) == "20.0%"
        assert score_on(site.get(kept)) == "50.0%"
        assert "This is the report of 2025-01-05" in text_in(site.get(kept))
        shutil.rmtree(project.folder / "reports/history/2025-01-05-run-1")
        assert score_on(site.get(kept)) == "50.0%"
        assert "not kept" in text_in(site.get("history/2025-01-05-run-1/index.html", 404))
        assert "No series has this address" in text_in(site.get("series/other-1.html", 404))


def test_links_go_to_report_url_first(project):
    fill(project, top='report_url = "https://example.com/theil/"', end="[web]")
    links = re.findall(r"http\S+", text_of(project.new_mail()[0]))
    assert links and all(each.startswith("https://example.com/theil/history/") for each in links)


def test_without_its_store_it_serves_what_is_kept(site):
    (page,) = site.project.folder.glob("reports/history/*/series/*")
    live = site.page("A").url
    (site.project.folder / "theil.db").write_text("damaged" * 1000)
    assert "1 of 2 series is in breach" in text_in(site.get(""))
    assert score_on(site.get(page.relative_to(page.parents[3]).as_posix())) == "50.0%"
    assert "not a database" in text_in(site.get(live, 503))


def test_it_leaves_an_old_store_to_the_next_run(project):
    with Site(project) as site:
        assert "no report yet" in text_in(site.get("", 404))
        assert "Nothing is stored yet" in text_in(site.get("search", 503))
        assert not (project.folder / "theil.db").exists()
        with closing(sqlite3.connect(project.folder / "theil.db")) as store:
            store.executescript((FORMATS / "0001.sqlite.sql").read_text("utf-8"))
        assert "next run upgrades it" in text_in(site.get("search", 503))
        assert project.stored("select * from theil_version") == [("0001",)]
        project.alerts()
        assert "Acknowledged (20" in text_in(site.page("A"))


def test_it_follows_the_settings_and_outlasts_a_mistake_in_them(site):
    site.project.configure('grace = "never"', end="[[rules]]\nabove = 0.6")
    assert "is within its rules" in text_in(site.page("A"))
    site.project.path.write_text("frequency = ")
    assert "is within its rules" in text_in(site.page("A"))


def test_a_fault_of_ours_shows_no_detail(site, monkeypatch):
    address = site.page("B").url
    monkeypatch.setattr(requested_page, "waterfall", lambda *_: 1 / 0)
    assert "division" not in site.get(address, 500).text
    assert site.said.pop() == "/series/b-2.html failed: ZeroDivisionError: division by zero"


def test_twenty_readers_during_runs_get_no_error(tmp_path, store_url):
    shops = Shops(tmp_path, store_url)
    shops.set_up(BY, top='series_pages = 4\ngrace = "never"\nkeep_reports = 2')
    names = [f"{store}/{item}" for store in "12" for item in "abcde"]
    for name in names:
        shops.both(name, [100] * 6, [150] * 12)
    shops.run()
    running, statuses, changes = True, [], []

    def read(at):
        paths = ["", "history/", "search?q=a", "metrics", f"find?name={names[at % 10]}"]
        paths += ["find?name=total", "find?name=total&as_of=2024-07-06"]
        with site.new_client() as client:
            while running:
                statuses.append(client.get(paths[(at := at + 1) % len(paths)]).status_code)

    with Site(shops) as site, ThreadPoolExecutor(20) as pool:
        page = site.page("1/a")
        form = {"token": token_in(page), "action": "silence", "name": "Ada", "until": "2300-01-01"}
        readers = [pool.submit(read, at) for at in range(20)]
        try:
            for number in (7, 8):
                for name in names:
                    shops.sell(name, [100], first=number)
                with ThreadPoolExecutor(1) as runner:
                    run = runner.submit(shops.theil, "run")
                    while not run.done():
                        form["note"] = f"change {len(changes)}"
                        reply = site.client.post(page.url, data=form, follow_redirects=False)
                        changes.append(reply.status_code)
                    run.result()
        finally:
            running = False
        assert [each.result() for each in readers] == [None] * 20
    assert set(statuses) == {200} and len(statuses) >= 20 and site.said == []
    assert set(changes) == {303}
    assert shops.stored("select count(*) from theil_silence") == [(len(changes),)]
