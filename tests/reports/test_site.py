import csv
import shutil
import subprocess
import sys
from dataclasses import replace
from datetime import timedelta

import pytest

from tests.reports.reading import Page, broken_links, contents
from tests.reports.records import (
    NOW,
    Held,
    configured,
    dated_report,
    history,
    many,
    overview,
    publish,
    simulated,
)
from theil_core.errors import TheilError, UsageError
from theil_core.records.overview import Health
from theil_core.reports import locations, site
from theil_core.reports.last_check import mark_checked
from theil_core.reports.survey import Survey


def dated(config, run=1):
    return config.reports / "history" / dated_report(run).folder


def test_the_index_is_the_newest_and_earlier_reports_never_change(config, histories):
    publish(config, histories)
    first = contents(dated(config))
    index = publish(config, histories[:1], run=2)
    assert "The series is not in breach" in Page(index).text
    assert "1 of 3 series is in breach" in Page(dated(config) / "index.html").text
    assert contents(dated(config)) == first
    assert (
        f"{dated_report(1).folder}/index.html" in Page(config.reports / "history/index.html").links
    )
    assert broken_links(config.reports) == []


def test_a_dated_folder_needs_nothing_outside_it_but_its_navigation(config, histories, tmp_path):
    publish(config, histories)
    copy = shutil.copytree(dated(config), tmp_path / "far" / "away")
    assert {link.lstrip("./") for _, link in broken_links(copy)} <= {
        "index.html",
        "index.html#alerts",
    }


def test_an_email_can_link_to_a_page_before_it_is_written(config, histories, tmp_path):
    relative = locations.series_page(dated_report(1).folder, histories[1].series)
    publish(config, histories)
    assert "ets is in breach" in Page(config.reports / relative).text
    assert locations.link(config, relative) == (config.reports / relative).as_uri()
    served = configured(tmp_path, 'report_url = "https://intranet.example.com/theil"')
    assert locations.link(served, relative) == f"https://intranet.example.com/theil/{relative}"


def test_publishing_again_leaves_the_folder_and_restores_the_rest(config, histories):
    index = publish(config, histories)
    before = contents(config.reports)
    index.unlink()
    shown = overview(histories)
    site.publish(config, dated_report(1), Held(shown, []), [dated_report(1)], shown.alerts)
    assert contents(config.reports) == before


def test_a_kill_halfway_shows_no_half_report_and_leaves_nothing_behind(config, histories, request):
    publish(config, histories)
    before = contents(config.reports)
    script = f"""
import os, pathlib
from tests.reports.records import *
from theil_core.reports import report_data
report_data._MOST_HELD = 1000
def dying(every):
    yield from every * 60
    os._exit(9)
every = [simulated(1, "Tea", ets=0.3)]
config = load({str(config.path)!r})
reports = [dated_report(1), dated_report(2)]
data = Held(overview(every), every)
data.drawn = dying(every)
site.publish(config, reports[1], data, reports, [])
"""
    killed = subprocess.run([sys.executable, "-c", script], cwd=request.config.rootpath)
    assert killed.returncode == 9
    left = contents(config.reports)
    assert len(left) > len(before)
    assert {path: data for path, data in left.items() if ".theil-draft" not in path.parts} == before
    publish(config, histories, run=2)
    assert not list(config.reports.rglob("*draft*"))


def test_a_report_cut_short_by_a_power_failure_is_written_again(config, histories):
    publish(config, histories)
    page = dated(config) / locations.series_file(histories[0].series)
    whole = page.read_bytes()
    page.write_bytes(b"")
    publish(config, histories)
    assert page.read_bytes() == whole


def test_a_new_store_that_reuses_a_folder_name_keeps_both_reports(config, histories):
    publish(config, histories)
    again = replace(dated_report(1), time=NOW + timedelta(hours=1))
    index = site.publish(config, again, Held(overview(histories[:1]), histories[:1]), [again], [])
    assert "Coffee" not in Page(index).text
    assert "Coffee" in Page(dated(config).with_name(f"{again.folder}.1") / "index.html").text


def test_pruning_deletes_only_what_the_product_wrote(tmp_path, histories):
    config = configured(tmp_path, "keep_reports = 2")
    theirs = [dated(config) / "index.html", config.reports / "history/board/index.html"]
    for path in theirs:
        path.parent.mkdir(parents=True)
        path.write_text("<p>Ours")
    for run in (2, 3):
        publish(config, histories[:1], run=run)
    theirs += [dated(config, 2) / "minutes.txt", dated(config, 2) / "scores.csv"]
    for path in theirs[2:]:
        path.write_text("<p>Ours")
    for run in (4, 5):
        publish(config, histories[:1], run=run)
    assert [path.read_text() for path in theirs] == ["<p>Ours"] * 4
    assert set(contents(dated(config, 2))) == set(theirs[2:])
    assert [dated(config, run).exists() for run in (3, 4, 5)] == [False, True, True]
    assert Page(config.reports / "history/index.html").text.count("Not kept") == 3
    assert broken_links(config.reports) == []


def test_thousands_of_reports_are_all_listed(config, histories):
    reports = [dated_report(run) for run in range(1, 2101)]
    for each in reports[:-1]:
        (config.reports / "history" / each.folder).mkdir(parents=True)
    site.publish(config, reports[-1], Held(overview(histories), []), reports, [])
    pages = [Page(path) for path in (config.reports / "history").glob("*.html")]
    assert {f"{each.folder}/index.html" for each in reports} <= {
        link for page in pages for link in page.links
    }
    pruning = configured(config.folder, "keep_reports = 5")
    site.publish(pruning, reports[-1], Held(overview(histories), []), reports, [])
    assert not list((config.reports / "history").glob("older*"))


def test_an_idle_run_changes_only_the_time_of_the_last_check(tmp_path, histories):
    config = configured(tmp_path, 'timezone = "Europe/Paris"')
    assert mark_checked(config, NOW) is None
    index = publish(config, histories)
    before = contents(config.reports)
    assert mark_checked(config, NOW + timedelta(days=3)) == index
    assert "Last checked 2025-04-05 09:00 CEST" in Page(index).text
    mark_checked(config, NOW)
    assert contents(config.reports) == before


def test_a_failure_is_shown_without_secrets_and_cleared_by_the_next_good_run(config, histories):
    failed = Health(errors=("<b>sales</b>: postgresql://ann:hunter22@db/x refused",))
    index = publish(config, histories, overview(histories, health=failed))
    assert "<b>sales</b>: postgresql://ann:***@db/x refused" in Page(index).text
    assert not any(b"hunter22" in data for data in contents(config.reports).values())
    mark_checked(config, NOW)
    assert "refused" not in Page(index).text
    assert "refused" in Page(dated(config) / "index.html").text


def test_an_idle_run_loads_no_jinja_and_writing_loads_no_pandas_or_scipy_stats(tmp_path, request):
    script = (
        "import sys, theil_core.reports.last_check, theil_core.reports.locations\n"
        "assert 'jinja2' not in sys.modules\n"
        "import pathlib, tests.reports.records as made\n"
        f"config = made.configured(pathlib.Path({str(tmp_path)!r}))\n"
        "made.publish(config, [made.simulated(1, 'Tea', ets=0.2, gbm=0)])\n"
        "assert not {'pandas', 'scipy.stats'} & sys.modules.keys()"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], cwd=request.config.rootpath).returncode == 0
    )


def test_a_requested_report_replaces_the_last_and_spares_other_files(config, histories, tmp_path):
    out = tmp_path / "out" / "march"
    site.write(config, out, Held(overview(histories, run=None), histories))
    (out / "series" / "notes.txt").write_text("Ours")
    index = site.write(config, out, Held(overview(histories[:1], run=None), histories[:1]))
    assert "Coffee" not in Page(index).text
    assert {path.name for path in (out / "series").iterdir()} == {"notes.txt", "tea-1.html"}
    assert broken_links(out) == []


@pytest.mark.parametrize("name", ["index.html", "scores.csv"])
def test_a_requested_report_overwrites_nobody_s_file(config, histories, tmp_path, name):
    (tmp_path / name).write_text("Ours")
    before = contents(tmp_path)
    with pytest.raises(UsageError, match=f"would overwrite {name}"):
        site.write(config, tmp_path, Held(overview(histories), histories))
    assert contents(tmp_path) == before


def test_a_requested_report_cannot_replace_a_dated_one_or_a_file(config, histories):
    publish(config, histories)
    with pytest.raises(UsageError, match="never changes"):
        site.write(config, dated(config), Held(overview(histories), []))
    with pytest.raises(UsageError, match="is a file"):
        site.write(config, config.path, Held(overview(histories), []))


def test_a_reports_folder_that_cannot_be_written_is_named(config, histories):
    config.reports.write_text("a file")
    with pytest.raises(TheilError, match=r"Cannot write the report to .*reports"):
        publish(config, histories)


def test_a_template_can_be_overridden_or_extended(tmp_path, histories):
    ours = tmp_path / "look" / "report"
    ours.mkdir(parents=True)
    (ours / "report.css").write_text("a{#x}")
    (ours / "base.html").write_text(
        '{% extends "default/report/base.html" %}{% block brand %}Acme planning{% endblock %}'
    )
    config = configured(tmp_path, 'templates = "look"')
    text = Page(publish(config, histories)).text
    assert "Acme planning" in text
    assert "1 of 3 series is in breach" in text
    assert (dated(config) / "report.css").read_text() == "a{#x}"


@pytest.mark.parametrize("fault", ["{{ sumary.series }}", "{% if %}", '{% include "nope" %}'])
def test_a_faulty_template_is_named_with_its_line(tmp_path, histories, fault):
    (tmp_path / "look/report").mkdir(parents=True)
    (tmp_path / "look/report/overview.html").write_text(f"\n{fault}")
    config = configured(tmp_path, 'templates = "look"')
    with pytest.raises(UsageError, match=r"overview\.html fails at line 2"):
        publish(config, histories)
    assert not contents(config.reports)


def test_the_csv_holds_text_as_text_and_numbers_as_numbers(config):
    name = '=1+1, "Łódź"\n東京'
    every = [
        history(1, name, [100, 100, 100], tags={"n": "@x"}, forecast=[90, 90, 90]),
        history(2, "banana", [0, 0, 0], forecast=[5, 5, 5]),
    ]
    publish(config, every)
    with (dated(config) / "scores.csv").open(encoding="utf-8-sig", newline="") as file:
        low, zero = csv.DictReader(file)
    assert (low["series"], low["tag_n"]) == ("'" + name, "'@x")
    assert (low["me"], low["theil"], low["above"], low["n"]) == ("-10", "0.1", "false", "3")
    assert (low["first"], low["last"], low["threshold"]) == ("2025-01", "2025-03", "0.1")
    assert (zero["series"], zero["theil"], zero["mape"]) == ("banana", "inf", "")


def test_pages_go_to_breaches_then_to_series_about_to_breach(histories):
    shown = overview([*histories, simulated(4, "Mate", ets=0.03), history(5, "New", [], ets=[1])])
    shown.scores[0] = shown.scores[0]._replace(at_risk=True)
    table, names = Survey.of(shown).table, {x.series.id: x.series.name for x in shown.scores}
    assert [names[key] for key in table.worst(9)] == ["Coffee", "Tea", "Cocoa", "Mate", "New"]
    assert len(table.worst(2)) == 2


def test_long_names_do_not_push_any_page_over_two_megabytes(config, histories):
    scores = [
        each._replace(series=replace(each.series, name=f"{each.series.id} " + "東&" * 245))
        for each in many(1000, histories)
    ]
    publish(config, [], overview(histories, scores=scores))
    sizes = [len(data) for path, data in contents(config.reports).items() if path.suffix != ".csv"]
    assert 1e6 < max(sizes) < 2e6
