"""The tutorial is followed as a reader follows it, and shows what really happens."""

import csv
import html
import re
import shlex
from datetime import datetime
from email import message_from_bytes, policy
from pathlib import Path

import pytest
from openpyxl import Workbook
from typer.testing import CliRunner

from theil_flows.cli.app import app

PAGE = (Path(__file__).parents[1] / "docs" / "tutorial.md").read_text("utf-8")
PARTS = re.compile(
    r"^(?P<table>\| Product .*?)\n\n"
    r"|^```sh\n(?P<commands>.*?)^```"
    r"|^```text\n(?P<mail>Subject: .*?)^```"
    r"|^```text\n(?P<output>.*?)^```"
    r"|\*\*(?P<report>.*?)\*\*",
    re.MULTILINE | re.DOTALL,
)


def save(path, header, rows, month_format):
    """Save the sheet. Excel turns a month into a date, and writes it to CSV as it shows it."""
    cells = [header]
    for product, month, actual, forecast in rows:
        date = datetime.fromisoformat(f"{month}-01")
        month = date.strftime(month_format) if month_format else date
        cells.append([product, month, int(actual), int(forecast)])
    if path.suffix == ".csv":
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(cells)
    else:
        book = Workbook()
        for row in cells:
            book.active.append(row)
        book.save(path)


def run(commands):
    """What the `theil` commands print. The others install, which tests/packaging covers."""
    printed = ""
    for program, *arguments in map(shlex.split, commands.splitlines()):
        if program == "theil":
            result = CliRunner().invoke(app, arguments)
            assert result.exit_code == 0, (arguments, result.output, result.exception)
            printed += result.output
    return printed


def the_only_mail():
    (path,) = Path("mail").iterdir()
    message = message_from_bytes(path.read_bytes(), policy=policy.default)
    return f"Subject: {message['subject']}\n{visible(message.get_body(['html']).get_content())}"


def visible(page):
    return html.unescape(re.sub(r"<(head|script|style)\b.*?</\1>|<[^>]+>", " ", page, flags=re.S))


def assert_shows(real, shown):
    """The pieces between each `...` must all be there, in order, however lines are wrapped."""
    rest = f" {' '.join(real.split())} "
    for piece in filter(str.strip, shown.split("...")):
        _, found, after = rest.partition(f" {' '.join(piece.split())} ")
        assert found, f"The tutorial shows:\n{piece}\nThe reader sees:\n{real}"
        rest = f" {after}"


@pytest.mark.parametrize(
    ("name", "month_format"), [("sales.xlsx", None), ("sales.csv", "%Y-%m"), ("sales.csv", "%b-%y")]
)
def test_the_reader_sees_what_the_tutorial_shows(name, month_format, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows, printed, followed = [], "", set()
    for part in PARTS.finditer(PAGE.replace("sales.xlsx", name)):
        kind, text = part.lastgroup, part[part.lastgroup]
        followed.add(kind)
        if kind == "table":
            header, _, *added = (re.findall(r"[^|\s]+", line) for line in text.splitlines())
            rows += added
            save(Path(name), header, rows, month_format)
        elif kind == "commands":
            printed = run(text)
        elif kind == "output":
            assert_shows(printed, text)
        elif kind == "mail":
            assert_shows(the_only_mail(), text)
        else:
            assert_shows(visible(Path("reports/index.html").read_text("utf-8")), text)
    assert followed == set(PARTS.groupindex)
    assert len(list(Path("mail").iterdir())) == 1
