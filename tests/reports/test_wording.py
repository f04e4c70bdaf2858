import re
from dataclasses import replace
from datetime import timedelta
from math import nan

import pytest

from tests.reports.reading import Page, broken_links
from tests.reports.records import (
    DEFAULT,
    NOW,
    Held,
    alert,
    configured,
    history,
    overview,
    publish,
    simulated,
)
from theil_core.calendars.calendar import Calendar
from theil_core.config import Rule
from theil_core.records.overview import Gap, Health
from theil_core.records.run_result import Counts, RejectedRow
from theil_core.records.series import Revision
from theil_core.reports import locations, site


def rule(**terms):
    return Rule.model_validate(terms)


@pytest.fixture
def texts(config):
    """The text of the overview, and of each series' page."""

    def written(histories, shown=None, **changes):
        publish(config, histories, shown or overview(histories, **changes))
        (folder,) = (config.reports / "history").glob("*run*")
        files = ["index.html", *(locations.series_file(each.series) for each in histories)]
        return [Page(folder / file).text for file in files]

    return written


def test_the_overview_counts_series_and_says_what_is_new(texts, histories):
    shown = overview(histories)
    earlier = alert(7, shown.scores[4], opened=NOW - timedelta(days=90))
    shown.alerts.append(earlier._replace(state="resolved", resolved=NOW, reason="revised"))
    front = texts(histories, shown)[0]
    assert "1 of 3 series is in breach" in front
    assert "A breach is Theil's coefficient above 10% over the last 12 months." in front
    assert "1 new alert Coffee ets" in front
    assert "1 resolved Cocoa ets Revised" in front
    assert "Look at these first Coffee ets New" in front


def test_a_closed_rule_is_not_called_a_recovery(texts, histories):
    shown = overview(histories)
    shown.alerts[0] = shown.alerts[0]._replace(
        state="resolved", resolved=NOW, reason="rule_changed"
    )
    assert "1 closed Coffee ets Closed" in texts(histories, shown)[0]


def test_roll_ups_are_medians_so_that_units_do_not_matter(texts):
    every = [
        history(n, f"s{n}", [size] * 3, tags={"site": "Lyon"}, ets=[size * (1 + miss)] * 3)
        for n, (size, miss) in enumerate([(1, 0.02), (5, 0.04), (1e9, 0.5)])
    ]
    assert "Lyon 1 of 3 4.0%" in texts(every)[0]


def test_any_rule_can_put_a_series_in_breach(texts):
    every = [history(1, "Tea", [100, 100, 100], ets=[96, 96, 96])]
    front, page = texts(every, rules=(DEFAULT, rule(name="bias", metric="me", above=3)))
    assert "1 of 1 series is in breach" in front
    assert "Mean error is -4, against a limit of 3." in front
    assert "-4 Breach Mean error, limit 3" in page


def test_a_series_within_a_looser_rule_is_not_in_breach(texts):
    front, page = texts([simulated(1, "Tea", ets=0.15)], rules=(rule(above=0.25, window=6),))
    assert "The series is not in breach" in front
    assert "above 25% over the last 6 months" in front
    assert "ets is within its rules" in page
    assert "Scored on 6 months, 2024-10 to 2025-03" in page


def test_without_a_rule_the_band_decides(texts):
    front, page = texts([simulated(1, "Tea", ets=0.15)], rules=(None,))
    assert "1 of 1 series is in breach" in front
    assert "No rule applies" in page


def test_an_undefined_metric_is_no_verdict(texts):
    every = [history(1, "Tea", [5, 5, 5, 5], ets=[5.1] * 4)]
    front, page = texts(every, rules=(rule(metric="u2", above=1),))
    assert "No series could be judged" in front
    assert "ets cannot be judged" in page


def test_a_breach_is_never_rounded_down_to_its_limit(texts):
    for text in texts([history(1, "Tea", [1000] * 3, ets=[1100.04] * 3)]):
        assert "10.004%" in text


@pytest.mark.parametrize("every", [[], [history(1, "Tea", [], ets=[1, 2])]])
def test_nothing_scored_is_not_an_all_clear(texts, every):
    front = texts(every, health=Health(warnings=("No series meet: tea, against Tea.",)))[0]
    assert "No series could be judged This is not an all-clear" in front
    assert front.index("No series meet") < front.index("Look at these first")


def test_data_health_lists_what_is_missing_rejected_and_revised(texts, histories):
    tea, lone = histories[0], history(9, "Lone", [1, 2, 3])
    health = Health(
        gaps=(
            Gap("overdue", tea.series, None, None, "No actual since March."),
            Gap("never_forecast", lone.series, None, None, "It has no forecast."),
        ),
        rejected=(RejectedRow("actuals", "sales", "line 7: abc", "not a number"),),
        rejected_count=130,
        actuals=Counts(new=12, revised=3),
        revised=(tea.series,),
        revised_count=1,
    )
    front, page, lonely = texts([tea, lone], health=health)
    assert "No breach found, but data is missing" in front
    assert "Actuals are overdue 1 Tea No actual since March." in front
    assert "Rejected rows 130" in front
    assert "not a number Actuals “sales”: line 7: abc" in front
    assert "New 12 0 Revised 3 0" in front
    assert "Insufficient Lone" in front
    assert "Overdue. No actual since March." in page
    assert "There is no forecast to judge" in lonely


def test_a_series_page_gives_the_numbers_of_its_rule_s_release_and_horizon(texts):
    tea = history(1, "Tea", [100, 100, 100], horizons=2, ets=[100, 100, 100, 50])
    revision = Revision("revised", int(tea.actuals.period[0]), None, None, 85, 100, NOW)
    actuals = replace(tea.actuals, first=tea.actuals.first * 0.85)
    tea = replace(tea, actuals=actuals, revisions=(revision,))
    page = texts([tea], rules=(rule(horizon=2, release="first"),))[1]
    assert "at horizon 2, against first releases" in page
    assert "Mean absolute error 17 The average" in page
    assert "2025-04 – 51 – 2025-03 85 102 +20.0%" in page
    assert "2025-01 Actual 85 100 2025-04-02 07:00 UTC Revised" in page


def test_a_series_page_explains_the_breach_and_names_a_better_model(texts, histories):
    page = texts(histories)[2]
    assert page.index("ets is in breach") < page.index("too high") < page.index("did better")
    assert "It will still be over its limit after 2025-04" in page
    assert "Alert 3 opened: 2025-03" in page
    assert "above 10% beyond chance" in page


def test_a_series_about_to_breach_shows_its_safe_range(texts):
    every = [history(1, "Tea", [100] * 11, ets=[110] * 11 + [100])]
    shown = overview(every)
    shown.scores[0] = shown.scores[0]._replace(at_risk=True)
    assert "for 2025-04 is between 90.91 and 111.1 (the forecast is 100)" in texts(every, shown)[0]


def test_each_frequency_has_its_own_accuracy_over_time(texts):
    yearly = history(2, "Tax", [100] * 9, Calendar("yearly"), ets=[120] * 9)
    front = texts([history(1, "Tea", [100] * 30, ets=[103] * 30), yearly])[0]
    assert "(monthly series) It was 3.0% in 2025-03, against 3.0% in 2024-04" in front
    assert "(yearly series) It was 20.0% in 2024, against 20.0% in 2018" in front
    assert "over the last 12 months or 12 years" in front


def test_accuracy_over_time_does_not_pass_one_series_off_as_all(texts):
    lagging = [history(n, f"s{n}", [100] * 20 + [nan], ets=[120] * 21) for n in (1, 2, 3)]
    front = texts([*lagging, history(4, "Early", [100] * 21, ets=[100] * 21)])[0]
    assert "4 forecasts through 2025-03" in front
    assert "The median coefficient was 20.0% in 2025-02" in front
    assert "3 of 4 in 2025-02, against 3 of 3 in 2024-03" in front


def test_a_forecast_that_copies_its_actual_is_not_left_looking_good(texts):
    actual = [100 + 7 * n % 31 for n in range(12)]
    front = texts([history(1, "Tea", actual, ets=actual)])[0]
    assert re.search("Caution.{,150}copy", front)


def test_a_report_on_the_past_says_so_on_every_page(config, histories, tmp_path):
    shown = overview(histories, run=None, since=None, as_of=NOW, through="2025-01")
    site.write(config, tmp_path / "out", Held(shown, histories))
    for path in (tmp_path / "out").rglob("*.html"):
        assert "As known on 2025-04-02 07:00 UTC Periods through 2025-01" in Page(path).text
    front = Page(tmp_path / "out/index.html").text
    assert not any(claim in front for claim in ("new alert", "No alert", "overdue", "Rejected"))
    assert broken_links(tmp_path / "out") == []


def test_series_that_have_ended_come_after_all_that_run(tmp_path):
    every = [
        history(1, "Old", [100] * 3, ets=[900] * 3),
        history(2, "New", [100] * 3, ets=[99] * 3),
    ]
    ended = Health(gaps=(Gap("ended", every[0].series, None, None, "It ended in 1960."),))
    text = Page(publish(configured(tmp_path), every, overview(every, health=ended))).text
    first = text.partition("Look at these first")[2]
    assert first.index("New") < first.index("Old")
