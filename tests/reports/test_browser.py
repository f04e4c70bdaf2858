import threading
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urldefrag
from zipfile import ZipFile

import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.reports.reading import Page
from tests.reports.records import NOW, configured, history, many, overview, publish, simulated
from tests.support.browser import chromium
from tests.totals.shops import BY, Shops
from theil_core.records.overview import Gap, Health
from theil_core.records.run_result import RejectedRow
from theil_core.reports.last_check import mark_checked

TYPED = 'Łódź 東京 <b>&amp; "x" </script> href="y"'
NAMES = [TYPED, "a/b", "a b", "A B", "CON", "../x", "n" * 300]
# The spacing makes any machine's monospace wider than the widest usual font.
FONTS = {
    "installed": "* {}",
    "wide": "* { font-family: monospace !important; letter-spacing: .15em !important; }",
}
# Phones, and the narrowest window of each wider layout in report.css.
WIDTHS = (320, 360, 561, 901)


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    """Twenty series with two models each; eight have pages."""
    config = configured(tmp_path_factory.mktemp("site"))
    every = [simulated(n, name, ets=0.03 * n, gbm=0.0) for n, name in enumerate(NAMES, 1)]
    every[0] = simulated(1, TYPED, ets=0.3, **{"<i>" + "m" * 60: 0.0})
    every.append(history(8, "Zeros", [0] * 4, tags={"<u>": "&"}, ets=[5] * 4, gbm=[0] * 4))
    unpaged = [simulated(n, f"Item {n}", ets=0.07, gbm=0.0) for n in range(9, 21)]
    health = Health(
        gaps=(Gap("overdue", every[1].series, None, None, "No actual since March."),),
        rejected=(RejectedRow("actuals", "<s>", "line 7: <img src=x>", "not a number"),),
        rejected_count=1,
        warnings=("A row is stamped 2999.",),
    )
    shown = overview(every + unpaged, health=health)
    shown.scores[4] = shown.scores[4]._replace(at_risk=True)
    publish(config, every, shown)
    mark_checked(config, NOW, ["The source <sales> did not answer."])
    return config.reports


@pytest.fixture(scope="module")
def reports_with_totals(tmp_path_factory):
    shops = Shops(tmp_path_factory.mktemp("totals"))
    shops.set_up(BY + 'steps = ["naive", "m"]', top="series_pages = 8")
    for at in range(12):
        sales = [100 + 30 * ((month * at) % 5) for month in range(1, 15)]
        shops.both(f"{at % 2}/{at}", sales, [160] * 14, category=(TYPED, "n" * 150)[at % 4 // 2])
    shops.run()
    return shops.folder / "reports"


@pytest.fixture(params=["reports", "reports_with_totals"])
def any_reports(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def visit(browser):
    """Open a page. Any console message, or request from outside its site, fails the test."""
    faults, contexts = [], []

    def opened(url, **options):
        contexts.append(browser.new_context(**options))
        page, inside = contexts[-1].new_page(), (url.rpartition("/")[0], "data:")
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("request", lambda each: each.url.startswith(inside) or faults.append(each.url))
        page.goto(url)
        return page

    yield opened
    for context in contexts:
        context.close()
    assert faults == []


@contextmanager
def served(folder):
    class Quiet(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    handler = partial(Quiet, directory=folder.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/{folder.name}/"
        server.shutdown()


def column(page, selector):
    page.locator(".scores:not([aria-busy])").wait_for()
    return page.locator(f".scores tbody {selector}").all_text_contents()


def index(reports):
    return (reports / "index.html").as_uri()


def test_the_table_is_searched_filtered_and_sorted(visit, reports):
    page = visit(index(reports))
    as_written = column(page, "tr"), page.locator(".scores .line").first.get_attribute("d")
    page.get_by_label("Search").fill("ITEM 12")
    assert column(page, ".name")[:2] == ["Item 12"] * 2
    page.get_by_label("Search").fill("ŁODZ")
    assert column(page, ".name") == [TYPED] * 2
    page.get_by_label("Search").fill("no such thing")
    assert page.get_by_role("status").text_content() == "None of the 40 rows matches"
    page.get_by_label("Search").fill("")
    assert as_written == (
        column(page, "tr"),
        page.locator(".scores .line").first.get_attribute("d"),
    )
    page.get_by_role("button", name="Show more").click()
    assert len(column(page, "tr")) == 40

    page.select_option("[name=band]", "watch")
    page.select_option("[name=model]", "ets")
    page.select_option("[name=tag]", "region: North")
    page.get_by_role("button", name="Series").click()
    assert column(page, ".name") == ["a b", "Item 9", "Item 12", "Item 15", "Item 18"]

    page.locator(".bands").get_by_role("link", name="Breach").click()
    page.get_by_role("button", name="Theil").click()
    assert column(page, ".name") == ["Zeros", TYPED, "n" * 300, "../x", "CON", "A B"]
    page.get_by_role("button", name="Theil").click()
    assert column(page, ".name")[0] == "A B"


def test_the_keyboard_reaches_a_series_and_going_back_keeps_the_search(visit, reports):
    page = visit(index(reports))
    page.keyboard.press("Tab")
    assert page.locator(":focus").text_content() == "Skip to the content"
    page.get_by_label("Search").focus()
    page.keyboard.type("zeros")
    assert column(page, ".name") == ["Zeros"] * 2
    for _ in range(10):
        page.keyboard.press("Tab")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    assert page.locator("h1").text_content() == "Zeros"
    page.go_back()
    page.wait_for_function("document.querySelector('.scores tbody').rows.length === 2")


def test_every_link_works_from_a_file_and_from_a_server(visit, reports):
    with served(reports) as address:
        for start in (index(reports), address):
            page, waiting, seen = visit(start), [start], set()
            with page.expect_download() as download:
                page.get_by_role("link", name="Download scores").click()
            assert download.value.path().read_bytes().count(b"\r\n") == 41
            while waiting:
                url = waiting.pop()
                if url not in seen and not url.endswith(".csv"):
                    seen.add(url)
                    assert page.goto(url).ok
                    assert page.evaluate("document.styleSheets[0].href").endswith("report.css")
                    links = page.evaluate("[...document.links].map(link => link.href)")
                    waiting += [urldefrag(link).url for link in links]
            assert len(seen - {address}) == len(list(reports.rglob("*.html")))


def test_awkward_names_get_their_own_pages_and_are_shown_as_typed(visit, reports):
    files = list(reports.glob("history/*/series/*.html"))
    assert len({path.name.lower() for path in files}) == len(NAMES) + 1
    page, shown = visit(index(reports)), set()
    assert page.locator("main i, main u, main s, main img, .name b").count() == 0
    for path in files:
        page.goto(path.as_uri())
        shown.add(page.locator("h1").inner_text())
        assert page.locator("main i, main u, h1 *").count() == 0
    assert shown == {*NAMES, "Zeros"}


@pytest.mark.parametrize(("scheme", "width"), [("light", 1280), ("dark", 360)])
def test_axe_finds_nothing_serious(visit, reports, scheme, width):
    page = visit(index(reports), color_scheme=scheme, viewport={"width": width, "height": 800})
    patterns = ("index.html", "history/index.html", "*/*/all.html", "*/*/metrics.html")
    for pattern in (*patterns, "*/*/series/*-1.html"):
        page.goto(next(reports.glob(pattern)).as_uri())
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        options = {"preload": False, "resultTypes": ["violations"]}
        found = Axe().run(page, options=options).response["violations"]
        assert [(each["id"], each["nodes"][0]["html"]) for each in found] == [], pattern


def test_the_pages_of_totals_are_accessible_and_lead_down_and_up(visit, reports_with_totals):
    page = visit(index(reports_with_totals))
    for link in (".whole h2 a", ".parts a", ".up a"):
        found = Axe().run(page, options={"preload": False}).response["violations"]
        assert [(each["id"], each["nodes"][0]["html"]) for each in found] == [], link
        page.locator(link).first.click()
    assert page.get_by_role("heading", level=1).inner_text() == "total"
    page.goto(index(reports_with_totals))
    page.get_by_label("Tag").select_option("level: category")
    assert sorted(column(page, ".name")) == sorted(
        [f"category={TYPED}".replace("/", r"\/"), f"category={'n' * 150}"]
    )


@pytest.mark.parametrize("font", FONTS)
def test_no_page_is_wider_than_the_window_in_any_font(visit, any_reports, font):
    page, too_wide = visit(index(any_reports)), []
    for path in any_reports.rglob("*.html"):
        page.goto(path.as_uri())
        page.add_style_tag(content=FONTS[font])
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        for width in WIDTHS:
            page.set_viewport_size({"width": width, "height": 800})
            if (found := page.evaluate("document.documentElement.scrollWidth")) > width:
                too_wide.append((path.name[:20], width, found))
    assert too_wide == []


def test_pointing_at_a_chart_reads_out_its_numbers(visit, reports):
    page = visit(index(reports))
    page.goto(next(reports.glob("*/*/series/zeros*")).as_uri())
    chart = page.locator(".chart").first
    chart.hover(position={"x": chart.bounding_box()["width"] - 30, "y": 100})
    assert page.locator(".tip").inner_text().split() == [
        *("2025-03", "Actual", "0", "ets", "5", "gbm", "0")
    ]


def test_a_failed_run_takes_the_all_clear_away(visit, config, histories):
    page = visit(publish(config, histories[:1]).as_uri(), java_script_enabled=False)
    assert page.get_by_role("heading", level=1).inner_text() == "The series is not in breach"
    mark_checked(config, NOW, ["The database did not answer."])
    page.reload()
    assert "last run failed" in page.get_by_role("heading", level=1).inner_text()
    assert page.get_by_role("alert").bounding_box()["y"] < 200


def test_print_is_light_and_unfolds_the_details(visit, reports):
    page = visit(index(reports), color_scheme="dark")
    page.goto(next(reports.glob("*/*/series/con*")).as_uri())
    assert not page.locator(".metrics").evaluate("table => table.checkVisibility()")
    page.emulate_media(media="print")
    assert page.locator(".metrics").evaluate("table => table.checkVisibility()")
    assert page.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(255, 255, 255)"


def test_a_search_does_not_pretend_when_its_rows_are_missing(browser, config, histories):
    url = publish(config, histories).as_uri()
    next(config.reports.rglob("rows-1.js")).unlink()
    with browser.new_page() as page:
        page.goto(url)
        page.get_by_label("Search").fill("tea")
        assert len(column(page, "tr")) == 6
        assert "could not be loaded" in page.get_by_role("status").text_content()


def test_any_of_ten_thousand_series_is_found_in_a_small_report(visit, config, histories):
    shown = replace(overview(histories), scores=many(10_000, histories))
    url = publish(config, histories, shown).as_uri()
    assert sum(path.stat().st_size for path in config.reports.rglob("*.*")) < 2e6
    page = visit(url)
    assert page.evaluate("window.theilRows") is None
    first = column(page, ".name")
    page.get_by_role("button", name="Show more").click()
    page.get_by_text("115 of 20,000 rows").wait_for()
    page.get_by_label("Search").fill("sku-9999")
    assert column(page, ".name") == ["SKU-9999"] * 2
    page.get_by_label("Search").fill("")
    assert column(page, ".name") == first and column(page, "a.name") == ["Coffee"]

    page = visit(url, java_script_enabled=False)
    page.get_by_role("link", name="The most urgent from A to Z").click()
    assert page.get_by_text("These are 300 of 20,000 rows").is_visible()
    link = page.get_by_role("link", name="Download scores (zipped CSV)").get_attribute("href")
    with ZipFile(next(config.reports.glob(f"history/*/{link}"))) as zipped:
        assert zipped.read("scores.csv").count(b"\r\n") == 20_001


def test_any_of_a_thousand_series_is_found_without_scripts(visit, config, histories):
    shown = replace(overview(histories), scores=many(1000, histories))
    page = visit(publish(config, histories, shown).as_uri(), java_script_enabled=False)
    assert not page.get_by_label("Search").is_visible()
    page.get_by_role("link", name="All series from A to Z").click()
    page.wait_for_url("**/all.html")
    page.locator(".directory a").last.click()
    page.wait_for_url("**/all-2.html")
    assert page.get_by_text("SKU-999", exact=True).count() == 2
    sheets = list(config.reports.glob("history/*/all*.html"))
    assert sum(path.read_bytes().count(b"<th scope=row>") for path in sheets) == 2000
    assert {path.name for path in sheets} <= set(Page(sheets[0].with_name("all.html")).links)
