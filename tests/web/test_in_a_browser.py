"""A reader with no shell, in Chromium."""

import html
import re
import subprocess
import sys
from contextlib import suppress

import httpx
import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe

from tests.support.browser import chromium
from tests.support.ports import free_port
from tests.support.project import month
from tests.support.service import eventually
from tests.support.smtp import SmtpServer
from tests.support.web import Site
from tests.totals.shops import BY, Shops

LONG = "Łódź <b>&" + "n" * 150


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def answers(url):
    with suppress(httpx.TransportError):
        return httpx.get(url, trust_env=False)


def test_from_the_email_to_an_acknowledged_alert(browser, project):
    """210 series are far worse than the one that the desk is told of."""
    port = free_port()
    with SmtpServer() as mail:
        project.configure(
            'grace = "never"',
            end=f"""
            [[rules]]
            name = "mine"
            match = {{ series = "mild" }}
            to = "desk@example.com"
            remind_every = "1d"
            [[rules]]
            exclude = {{ series = "mild" }}
            [email]
            host = "127.0.0.1"
            port = {mail.port}
            security = "none"
            from = "theil@example.com"
            to = "others@example.com"
            [web]
            port = {port}
            password = "open sesame"
            """,
        )
        for table, value in (("actuals", 100), ("forecasts", 200)):
            more = {"model": "m", "horizon": 1} if table == "forecasts" else {}
            cells = [(f"wild {at}", month(number)) for at in range(210) for number in (1, 2, 3)]
            project.insert(
                table, *({"series": s, "period": p, "value": value} | more for s, p in cells)
            )
        project.pairs([100] * 3, [115] * 3, series="mild")

        def next_run():
            mail.messages.clear()
            project.wait(days=2)
            project.run()
            return [each for each in mail.messages if each.recipients == ["desk@example.com"]]

        next_run()
        (reminder,) = next_run()
        assert "Reminder" in reminder["Subject"]
        scores = pd.read_csv(next(project.folder.glob("reports/history/*run-2/scores.csv")))
        assert scores.above.sum() == 211 and scores.series[scores.theil.idxmin()] == "mild"

        command = [sys.executable, "-m", "theil_flows", "web", "-c", project.path]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as server:
            try:
                eventually(lambda: answers(f"http://127.0.0.1:{port}/"))
                login = {"username": "Desk 4", "password": "open sesame"}
                page, faults = browser.new_context(http_credentials=login).new_page(), []
                page.on("console", lambda message: faults.append(message.text))
                body = reminder.get_body(("html",)).get_content()
                page.set_content(re.sub("<img[^>]*>", "", body))
                assert "/series/mild-" in html.unescape(body)
                page.get_by_role("link", name="mild").first.click()
                form = page.locator("details[open] form")
                form.get_by_label("Note").fill("The plan is being redone")
                form.get_by_role("button", name="Acknowledge").click()
                said = page.locator("#alerts .history").text_content()
                assert "Acknowledged: The plan is being redone (Desk 4," in said
                assert faults == []
            finally:
                server.terminate()
            assert "sesame" not in server.communicate()[1]
        assert next_run() == []


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    shops = Shops(tmp_path_factory.mktemp("web"))
    shops.set_up(BY, top='series_pages = 2\ngrace = "never"')
    for at, item in enumerate([LONG, *"abcdefghijklmnopq"]):
        shops.both(f"{at % 2}/{item}", [100 + 9 * (n * at % 5) for n in range(14)], [125] * 16)
        shops.plan(f"{at % 2}/{item}", [90, 104, 140] * 5, horizon=2)
    shops.plan(f"0/{LONG}", [160] * 14, model=LONG)
    shops.run()
    shops.wait(days=1)
    shops.change("sales", "value = 1", "period = '2025-02' and item = 'a'")
    shops.run()
    with Site(shops) as running:
        running.send(f"0/{LONG}", "silence", until="2300-01-01", note=LONG)
        running.send(f"0/{LONG}", "exclude", note=LONG, name="n" * 100, **{"from": "2024-03"})
        yield running


@pytest.mark.parametrize(("scheme", "width"), [("light", 1280), ("dark", 320)])
def test_each_page_fits_and_axe_finds_nothing(browser, site, scheme, width):
    context = browser.new_context(color_scheme=scheme, viewport={"width": width, "height": 800})
    page = context.new_page()
    series, total = (str(site.page(name).url) for name in (f"0/{LONG}", "total"))
    kept = "history/2025-03-05-run-1/index.html"
    pages = [site.url + path for path in ("", kept, "history/", "search?q=n", "nothing")]
    for address in (*pages, series, f"{total}?as_of=2025-03-05&window=3"):
        page.goto(address)
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        assert page.evaluate("document.documentElement.scrollWidth") <= width, address
        options = {"preload": False, "resultTypes": ["violations"]}
        found = Axe().run(page, options=options).response["violations"]
        assert [(each["id"], each["nodes"][0]["html"]) for each in found] == [], address
    context.close()


def test_the_overviews_table_and_the_forms_lead_to_any_series_and_view(browser, site):
    page = browser.new_page()
    page.goto(site.url)
    page.get_by_label("Search", exact=True).fill("1/q")
    page.get_by_role("status").filter(has_text="matching").wait_for()
    page.locator(".scores").get_by_role("link", name="1/q").click()
    page.select_option("[name=horizon]", "2")
    page.get_by_role("button", name="Show").click()
    page.get_by_text("Forecasts at horizon 2").wait_for()
    page.get_by_label("Find a series").fill("tea store=1")
    page.keyboard.press("Enter")
    page.get_by_role("link", name="category=tea/store=1").click()
    assert page.get_by_role("heading", level=1).text_content() == "category=tea/store=1"
    page.close()
