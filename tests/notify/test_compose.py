import csv
import email
import email.policy
import io
import random
import re
import zipfile
from dataclasses import replace

import pytest

from tests.support.browser import chromium
from tests.support.digests import MARCH, configured, digest, entry
from theil_core.metrics import METRICS
from theil_core.notify.compose import compose
from theil_core.records.alert import ENTRIES_SHOWN


@pytest.fixture
def config(tmp_path):
    return configured(tmp_path, '[email]\nfrom = "Planning, Paris <theil@example.com>"')


def mail(config, *entries, **options):
    body = compose(config, digest(*entries, **options)).body
    message = email.message_from_bytes(body, policy=email.policy.default)
    message.raw = body
    message.text = message.get_body(("plain",)).get_content()
    message.html = message.get_body(("html",)).get_content()
    return message


def attached_rows(message):
    [part] = message.iter_attachments()
    data = part.get_payload(decode=True)
    if part.get_filename() == "alerts.csv.zip":
        data = zipfile.ZipFile(io.BytesIO(data)).read("alerts.csv")
    return list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline="")))


def many(count, name):
    draw = random.Random(1)
    values = sorted((0.1 + draw.expovariate(8) for _ in range(count)), reverse=True)
    ids = draw.sample(range(1, count + 1), count)
    return [entry(name(id), id=id, value=value) for id, value in zip(ids, values, strict=True)]


def test_an_entry_says_what_broke_why_and_what_would_do_better(config):
    breach = replace(entry(better="gbm did better.", since=MARCH - 2), warnings=("A copy?",))
    message = mail(config, breach, still_open=3, rejected=1)
    assert message["Subject"] == "[Theil] north/tea (ets) is in breach: theil 14.2%, above 10%"
    for body in (message.text, message.html):
        for words in (
            *("north/tea", "model ets", "14.2%", "above 10%", "8.3% the month before"),
            *("since 2025-01", "Last actual 1,200, forecast 1,391", "13% too high", "A copy?"),
            *("gbm did better.", breach.link, "theil/index.html", "√(Σe² / ΣR²)", "theil ack 7"),
            *("3 other alerts are still open", "1 source row could not be used"),
        ):
            assert words in body
    assert not list(message.iter_attachments())


@pytest.mark.parametrize(
    ("kind", "change", "reason", "subject"),
    [
        ("score", "reminder", None, "Reminder: north/tea (ets) is still in breach"),
        ("score", "resolved", "recovered", "north/tea (ets) has recovered"),
        ("score", "resolved", "revised", "A revision cleared the breach of north/tea (ets)"),
        ("overdue", "opened", None, "Actuals overdue for north/tea"),
        ("overdue", "reminder", None, "Reminder: actuals still overdue for north/tea"),
        ("overdue", "resolved", "recovered", "Actuals have arrived for north/tea"),
        ("no_forecast", "opened", None, "Forecasts missing for north/tea (ets)"),
        ("no_forecast", "resolved", "recovered", "Forecasts have resumed for north/tea (ets)"),
        ("run_failed", "opened", None, "The run failed"),
        ("run_failed", "resolved", "recovered", "Runs work again"),
    ],
)
def test_the_subject_says_what_happened(config, kind, change, reason, subject):
    message = mail(config, entry(kind=kind, change=change, reason=reason))
    assert message["Subject"].startswith(f"[Theil] {subject}")
    assert ("breach" in message.text.lower()) == (kind == "score" and reason != "recovered")


@pytest.mark.parametrize("kind", ["score", "overdue"])
@pytest.mark.parametrize("reason", ["rule_changed", "withdrawn", "ended"])
def test_a_closure_is_never_worded_as_a_recovery(config, kind, reason):
    message = mail(config, entry(kind=kind, change="resolved", reason=reason))
    assert message["Subject"].startswith("[Theil] Alert closed for north/tea")
    for body in (message.text, message.html):
        assert "Closed because" in body
        assert not re.search(r"(?i)recover|arrived|14\.2%|too high", body)


def test_mixed_news_is_counted_in_the_subject_most_urgent_first(config):
    news = [entry(), entry(), entry(kind="overdue"), entry(change="resolved", reason="recovered")]
    assert mail(config, *news)["Subject"] == (
        "[Theil] 2 new breaches, 1 series overdue, 1 recovered (worst: north/tea, 14.2%)"
    )
    news += [entry(change="resolved", reason=reason) for reason in ("revised", "ended", "ended")]
    assert "1 recovered, 3 other changes" in mail(config, *news)["Subject"]


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"value": 0.10004}, "10.0%, just above 10%"),
        ({"value": float("inf")}, "∞, above 10%"),
        ({"metric": "mpe", "value": -0.2}, "-20.0%, beyond ±10%"),
        ({"metric": "mae", "value": 1500.0, "threshold": 20.0}, "1,500, above 20"),
    ],
)
def test_a_value_is_set_against_its_threshold(config, fields, words):
    assert words in mail(config, entry(**fields)).text


def test_a_heading_counts_worsened_alerts_apart_as_the_headline_does(tmp_path):
    config = configured(tmp_path, '[[notify]]\nname = "desk"\nurl = "json://127.0.0.1/hook"')
    news = [entry(), entry("south/tea", id=8), entry(change="worse", model="gbm")]
    message = mail(config, *news)
    assert message["Subject"].startswith("[Theil] 2 new breaches, 1 got worse")
    assert "NEW BREACHES (2; also 1 got worse)" in message.text
    chat = compose(config, digest(*news, recipient="notify:desk")).body.decode()
    for body in (message.html, chat):
        assert "New breaches (2; also 1 got worse)" in body
    assert "WORSE THAN BEFORE (1; also 1 new breach)" in mail(config, *news[::-1]).text
    assert "NEW BREACHES (2)" in mail(config, *news[:2]).text


def test_an_outage_of_the_store_names_no_run_and_no_alert(config):
    outage = replace(digest(entry(kind="run_failed", id=0, detail="No store.")), run=0)
    body = compose(config, outage).body
    assert b"No store." in body
    assert not re.search(rb"run 0|theil ack", body)


def test_every_metric_is_named_with_its_formula(config):
    text = mail(config, *(entry(metric=name) for name in METRICS)).text
    assert all(metric.label in text and metric.formula in text for metric in METRICS.values())


def test_the_message_id_follows_from_the_key_alone(config):
    assert mail(config, key="ab" * 32)["Message-ID"] == f"<{'ab' * 32}@example.com>"
    assert compose(config, digest(key="ab")).message_id == "<ab@example.com>"


def test_a_display_name_with_a_comma_is_one_sender(config):
    [sender] = mail(config)["From"].addresses
    assert (sender.display_name, sender.addr_spec) == ("Planning, Paris", "theil@example.com")


@pytest.mark.parametrize(
    "name",
    ["a\r\nBcc: x@example.com", "a\u2028Bcc: x@example.com", "=?utf-8?q?a=0D=0ABcc:_x?=", "\udce9"],
)
def test_a_name_cannot_start_a_header(config, name):
    message = mail(config, entry(name))
    assert message.keys() == mail(config).keys()
    assert len(message["Subject"].splitlines()) == 1


def test_a_subject_of_any_length_arrives_as_written(config):
    for name in ("=?utf-8?q?a?=", *(f"{word * n}z" for word in ("a ", "é 東") for n in range(16))):
        assert mail(config, entry(name))["Subject"].startswith(f"[Theil] {name} (ets) is in breach")


def test_the_message_is_seven_bit_with_short_lines(config):
    raw = mail(config, entry("Łódź 東京 " * 30)).raw
    assert raw.isascii()
    assert all(len(line) <= 78 and b"\n" not in line for line in raw.split(b"\r\n"))


def test_names_are_shown_as_typed_and_fit_a_phone(config):
    name = "Łódź 東京 <b>&"
    assert name in mail(config, entry(name))["Subject"]
    message = mail(config, entry(name, model="<i>m", detail="<script>"), entry("x" * 300))
    assert name in message.text
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 320, "height": 600})
        page.set_content(message.html)
        assert all(typed in page.inner_text("body") for typed in (name, "<i>m", "<script>"))
        assert page.evaluate("document.documentElement.scrollWidth") <= 320
        # What Outlook and Gmail drop or block.
        assert page.locator("style, link, script, img, svg, [class]").count() == 0


def test_a_cut_list_is_attached_whole_and_safe_to_open(config):
    names = ["=1+1", "Łódź", 'a,"b"\nc', *(f"s{i}" for i in range(37))]
    entries = [entry(name, metric="me", value=-2.5) for name in names]
    message = mail(config, *entries, entry(change="resolved", reason="recovered"))
    assert f"And {40 - ENTRIES_SHOWN} more in the attached list" in message.text
    assert re.search(r"RECOVERED\s+1 alert in the attached list", message.text)
    assert next(message.iter_attachments()).get_content_type() == "text/csv"
    rows = attached_rows(message)
    assert [row["series"] for row in rows] == ["'=1+1", *names[1:], "north/tea"]
    assert (rows[0]["value"], rows[-1]["reason"]) == ("-2.5", "recovered")


def test_five_thousand_alerts_make_a_message_under_80_kb_with_the_worst_first(config):
    entries = many(5000, lambda id: f"store-{id % 50}/sku-{id // 50}")
    message = mail(config, *entries)
    assert len(message.raw) < 80_000
    shown = re.findall(r"^\* (\S+):", message.text, re.MULTILINE)
    assert len(shown) >= 10
    assert shown == [each.alert.series.name for each in entries[: len(shown)]]
    assert f"And {5000 - len(shown):,} more" in message.html
    assert len(attached_rows(message)) == 5000


@pytest.mark.parametrize("count", [ENTRIES_SHOWN, 5000])
def test_long_names_and_texts_do_not_push_the_bodies_over_80_kb(config, count):
    entries = many(count, lambda id: f"{'東京&' * 100}{id}")
    message = mail(config, *(replace(each, better="東京<" * 300) for each in entries))
    bodies = [message.get_body((kind,)).get_payload() for kind in ("plain", "html")]
    assert sum(map(len, bodies)) < 80_000
    assert [row["series"] for row in attached_rows(message)] == [
        each.alert.series.name for each in entries
    ]


def overridden(folder, template):
    (folder / "own" / "mail").mkdir(parents=True)
    (folder / "own" / "mail" / "digest.html").write_text(template)
    return configured(folder, top='templates = "own"')


def test_a_template_can_be_extended(tmp_path):
    own = '{% extends "default/mail/digest.html" %}{% block footer %}Ask Ada.{% endblock %}'
    html = mail(overridden(tmp_path, own)).html
    assert "Ask Ada." in html
    assert "north/tea" in html


def test_a_broken_template_costs_no_alert(tmp_path):
    message = mail(overridden(tmp_path, "{{ letter.nothing.here }}"))
    assert "north/tea" in message.html
    assert "digest.html fails at line 1" in message.text


def test_thirty_thousand_alerts_stay_within_the_size_and_say_what_the_list_lacks(tmp_path):
    draw = random.Random(0)
    entries = [
        entry(f"{draw.getrandbits(64):x}", id=i, value=draw.uniform(0.1, 2)) for i in range(30_000)
    ]
    body = compose(configured(tmp_path), digest(*entries)).body
    message = email.message_from_bytes(body, policy=email.policy.default)
    [attached] = message.iter_attachments()
    rows = zipfile.ZipFile(io.BytesIO(attached.get_content())).read("alerts.csv").splitlines()
    assert 70_000 < len(body) < 80_000
    lacking = f"lacks the {30_000 - len(rows) + 1:,} least urgent"
    assert lacking in message.get_body(("plain",)).get_content()
