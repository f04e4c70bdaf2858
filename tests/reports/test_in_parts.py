"""A large project's report is made a part at a time, and says what one made whole would."""

import re
import shutil
from zipfile import ZipFile

import pytest

from tests.cli.in_process import output_of
from theil_core.pipeline.run import run
from theil_core.queries import stored_report_data
from theil_core.reports import pages, report_data


def written(folder, requested):
    """The overview, the rows of the CSV, and every page."""
    path = folder / "theil.toml"
    if requested:
        assert output_of("report", "-c", path).exit_code == 0
        report = folder / "reports/requested"
    else:
        shutil.rmtree(folder / "reports")
        assert not run(path).errors
        (report,) = folder.glob("reports/history/*run*")
    scores = report / "scores.csv"
    if not scores.exists():
        scores = ZipFile(report / "scores.zip").extract("scores.csv", folder)
    with open(scores, encoding="utf-8") as lines:  # noqa: PTH123
        rows = sorted(lines)
    texts = {
        page.name: re.sub(
            r'Report of [^<]*|scores\.\w+|zipped |data-parts="\d+"', "", page.read_text()
        )
        for page in (report / "index.html", *report.glob("series/*"))
    }
    return texts, rows


@pytest.mark.parametrize("requested", [False, True])
def test_parts_give_the_same_pages(demo, monkeypatch, requested):
    """The demo has totals, two calendars, gaps, and alerts that opened and closed."""
    whole = written(demo, requested)
    monkeypatch.setattr(pages, "_LARGE_PAGES", 400)
    monkeypatch.setattr(report_data, "_SMALL", 7)
    monkeypatch.setattr(report_data, "_PART", 7)
    monkeypatch.setattr(report_data, "_AT_ONCE", 3)
    monkeypatch.setattr(report_data, "_MOST_HELD", 2000)
    monkeypatch.setattr(stored_report_data, "_SHARE", 7)
    monkeypatch.setattr(pages, "_BATCH", 500)
    assert written(demo, requested) == whole
