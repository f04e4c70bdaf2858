"""The manual's examples run, its links lead somewhere, and it names every setting."""

import re
import shlex
import sqlite3
import tomllib
from contextlib import closing
from pathlib import Path

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from tests.test_interface import sections
from theil_core.config import Config
from theil_flows.cli.app import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(ROOT.glob("docs/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
# These need a server, a database or a file that is the reader's own, so only their flags are read.
ELSEWHERE = ("init", "serve", "web", "copy-store", "evaluate", "backtest", "demo")


def blocks(page, *languages):
    pattern = rf"^```(?:{'|'.join(languages)})\n(.*?)^```"
    return re.findall(pattern, page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


def pages_with(*languages, but=None):
    pages = [page for page in PAGES if blocks(page, *languages) and page.name != but]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pages_with("python")
def test_python_examples_run(page, demo, monkeypatch):
    monkeypatch.chdir(demo)
    for block in blocks(page, "python"):
        exec(compile(block, page.name, "exec"), {"__name__": "example"})


@pages_with("toml")
def test_toml_examples_are_valid_settings(page):
    least = {"frequency": "monthly", "actuals": [{"file": "a"}], "forecasts": [{"file": "f"}]}
    for block in blocks(page, "toml"):
        Config.model_validate(least | tomllib.loads(block))


@pages_with("sh", "console", but="tutorial.md")  # test_tutorial.py runs it on its own data
def test_commands_run_on_the_demo(page, demo, monkeypatch):
    monkeypatch.chdir(demo)
    for line in "".join(blocks(page, "sh", "console")).splitlines():
        words = shlex.split(line, comments=True)
        if not words or Path(words[0]).name != "theil":
            continue
        if words[1] in ELSEWHERE:
            get_command(app).commands[words[1]].make_context("theil", words[2:])
        else:
            result = CliRunner().invoke(app, words[1:])
            assert result.exit_code == 0, (line, result.output, result.exception)


@pages_with("sql")
def test_sql_examples_find_rows_in_the_demo(page, demo):
    with closing(sqlite3.connect(demo / "theil.db")) as store:
        assert all(store.execute(block).fetchall() for block in blocks(page, "sql"))


@each_page
def test_links_lead_to_a_file_and_heading(page):
    for target in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text("utf-8")):
        name, _, anchor = target.partition("#")
        path = page.parent / name if name else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in {
                re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings
            }, target


def test_every_setting_is_documented():
    text = (ROOT / "docs" / "configuration.md").read_text("utf-8")
    keys = {key for names in sections().values() for key in names}
    assert not {key for key in keys if not re.search(rf"`\[*{key}\]*`", text)}
