"""Alerts over time, on real stores and a real SMTP server."""

import pytest

from tests.support.project import text_of
from tests.support.smtp import SmtpServer
from theil_core.queries.requested_report import write_report

LAST_PERIOD = "[[rules]]\nwindow = 1\nmin_points = 1\n"


class Timeline:
    """With the rule LAST_PERIOD, each month's error is its coefficient."""

    def __init__(self, project, smtp):
        self.project, self.smtp, self.months, self._read = project, smtp, 0, 0
        self.rules(LAST_PERIOD)

    def rules(self, rules, top='grace = "never"', to='"team@example.com"'):
        self.project.configure(
            top,
            end=f'{rules}\n[email]\nhost = "127.0.0.1"\nport = {self.smtp.port}\n'
            f'security = "none"\nfrom = "theil@example.com"\nto = [{to}]',
        )

    def arrive(self, *coefficients):
        forecasts = [1000 * (1 + each) for each in coefficients]
        self.project.pairs([1000] * len(forecasts), forecasts, first=self.months + 1)
        self.months += len(forecasts)
        return self.project.run()

    def news(self):
        new, self._read = self.smtp.messages[self._read :], len(self.smtp.messages)
        return new

    def states(self):
        return [alert.state for alert in self.project.alerts(every=True)]


@pytest.fixture
def smtp():
    with SmtpServer() as server:
        yield server


@pytest.fixture
def line(project, smtp):
    return Timeline(project, smtp)


@pytest.fixture
def line_on_each_store(project_on_each_store, smtp):
    return Timeline(project_on_each_store, smtp)


def test_a_long_breach_sends_one_alert_and_one_recovery(line_on_each_store):
    line = line_on_each_store
    sent = [line.arrive(each).sent for each in (0.2, 0.3)]
    line.project.theil("run")
    sent += [len(line.news()) - 1, line.arrive(0.2).sent, line.arrive(0.01).sent]
    assert sent == [1, 0, 0, 0, 1]
    assert "has recovered" in text_of(*line.news())
    assert line.project.run().sent == 0


def test_a_coefficient_that_hovers_opens_once_and_resolves_once(line):
    results = [line.arrive(each) for each in (0.098, 0.101, 0.099, 0.102, 0.089)]
    assert [(each.opened, each.resolved) for each in results] == [
        (0, 0),
        (1, 0),
        (0, 0),
        (0, 0),
        (0, 1),
    ]
    assert len(line.news()) == 2
    (episode,) = line.project.json("replay")
    assert (episode["opened"], episode["resolved"]) == ("2024-02", "2024-05")
    assert episode["peak"] == pytest.approx(0.102)
    assert line.project.json("replay", "--above", "0.2") == []


def test_a_first_run_speaks_once_to_each_recipient_and_only_of_the_present(line):
    line.rules("", to='"a@example.com", "b@example.com"')
    for number in range(40):
        line.project.pairs([100] * 36, [130] * 36, series=f"now {number}")
    line.project.pairs([100] * 36, [190] * 20 + [100] * 16, series="long ago")
    assert line.project.run().opened == 40
    messages = line.news()
    assert sorted(each.recipients for each in messages) == [["a@example.com"], ["b@example.com"]]
    assert "40" in messages[0]["Subject"] and b"long ago" not in bytes(messages[0])


def test_no_new_data_is_no_recovery(line):
    line.arrive(0.2)
    line.project.wait(days=400)
    assert line.project.run().resolved == 0
    assert (line.arrive(0.2).opened, len(line.news())) == (0, 1)


def test_a_pending_alert_waits_for_new_periods_and_not_for_runs(line_on_each_store):
    line = line_on_each_store
    line.rules(LAST_PERIOD + "for_periods = 2")
    line.arrive(0.2, 0.2, 0.2)
    line.project.overwrite("actuals", 3, 900)
    line.project.run()
    assert (line.states(), line.news()) == (["pending"], [])
    line.arrive(0.01)
    assert line.states() == []
    assert [line.arrive(0.2).opened, line.arrive(0.2).opened] == [0, 1]


def test_periods_that_arrive_together_each_count_towards_opening(line):
    line.rules(LAST_PERIOD + "for_periods = 3")
    line.arrive(0.01)
    assert line.arrive(0.2, 0.01, 0.2, 0.2).opened == 0
    line.arrive(0.01)
    assert line.arrive(0.2, 0.2, 0.2).opened == 1


@pytest.mark.parametrize("with_a_new_period", [False, True])
def test_a_revision_that_clears_a_breach_sends_one_recovery_that_says_so(line, with_a_new_period):
    line.arrive(0.2)
    line.news()
    line.project.overwrite("actuals", 1, 1200)
    result = line.arrive(0.01) if with_a_new_period else line.project.run()
    assert result.resolved == 1
    assert "revision" in text_of(*line.news())
    assert line.project.stored("select above from theil_view_verdicts order by run") == [(1,), (0,)]


def test_an_undefined_metric_neither_opens_nor_resolves(line):
    line.rules(LAST_PERIOD + 'metric = "mape"')
    line.arrive(0.2)
    line.project.pairs([0], [0], first=2)
    assert (line.project.run().resolved, line.states()) == (0, ["open"])


def test_a_signed_metric_is_judged_by_its_size(line):
    line.rules(LAST_PERIOD + 'metric = "me"\nabove = 50')
    assert [line.arrive(each).open for each in (-0.04, -0.06, -0.046, 0.01)] == [0, 1, 1, 0]


def test_a_changed_rule_is_judged_afresh_without_repeating_itself(line):
    line.arrive(0.2)
    line.news()
    line.rules(LAST_PERIOD + "above = 0.15")
    assert (line.project.run().sent, line.project.alerts()[0].threshold) == (0, 0.15)
    line.rules(LAST_PERIOD + "above = 0.21")
    line.project.run()
    assert line.project.alerts(every=True)[0].reason == "rule_changed"
    text = text_of(*line.news())
    assert "rule" in text and "has recovered" not in text
    line.rules(LAST_PERIOD + "above = 0.05")
    assert line.project.run().opened == 1


@pytest.mark.parametrize("change", ['name = "other"\nabove = 0.5', 'exclude = { region = "n*" }'])
def test_the_orphans_of_a_rule_close_as_such(line, change):
    line.arrive(0.2)
    line.rules(LAST_PERIOD + change)
    line.project.run()
    assert [alert.reason for alert in line.project.alerts(every=True)] == ["rule_changed"]


def test_every_matching_rule_is_judged_and_each_recipient_gets_one_digest(line):
    line.rules(
        '[[rules]]\nname = "north"\nmatch = { region = "north" }\nexclude = { series = "skip*" }\n'
        'to = ["north@example.com", "Boss <boss@example.com>"]\n'
        '[[rules]]\nname = "far"\nhorizon = 2\nmetric = "mae"\nabove = 5\nmatch = { model = "m" }\n'
        'to = "BOSS@example.com"\n'
        '[[rules]]\nname = "first"\nrelease = "first"\nmatch = { series = ["B", "C"] }'
    )
    for name, region in [("A", "north"), ("skip me", "north"), ("B", "south")]:
        line.project.pairs([100] * 3, [150] * 3, series=name, region=region)
    line.project.forecasts([110] * 3, series="A", horizon=2)
    line.project.run()
    assert sorted((each.rule, each.series.name) for each in line.project.alerts()) == [
        ("far", "A"),
        ("first", "B"),
        ("north", "A"),
    ]
    assert sorted(each.recipients[0] for each in line.news()) == [
        "boss@example.com",
        "north@example.com",
        "team@example.com",
    ]


def test_a_new_recipient_hears_of_open_alerts_and_the_others_do_not_again(line):
    line.arrive(0.2)
    line.news()
    line.rules(LAST_PERIOD, to='"team@example.com", "new@example.com"')
    line.project.run()
    assert [each.recipients for each in line.news()] == [["new@example.com"]]


def test_reminders_come_at_their_interval_until_acknowledged(line):
    line.rules(LAST_PERIOD + 'remind_every = "7d"')
    line.arrive(0.2)
    sent = []
    for _ in range(4):
        line.project.wait(days=3.5)
        sent.append(line.project.run().sent)
    assert sent == [0, 1, 0, 1]
    line.project.theil("ack", line.project.alerts()[0].id)
    line.project.wait(days=30)
    assert line.project.run().sent == 0
    assert line.arrive(0.01).sent == 1
    assert "already resolved" in line.project.theil("ack", 1, status=2).stderr
    assert "no alert 99" in line.project.theil("ack", 99, status=2).stderr


def test_a_silence_holds_back_what_is_still_open_until_it_is_lifted(line_on_each_store):
    line = line_on_each_store
    project = line.project
    line.arrive(0.01)
    (made,) = project.json("silence", "--tag", "region=n*", "--until", "7d", "--reason", "flood")
    assert [line.arrive(each).sent for each in (0.2, 0.01, 0.2)] == [0, 0, 0]
    assert project.json("alerts")[0]["silenced"] is True
    page = write_report(project.config, project.folder / "r", series=None, through=None, as_of=None)
    assert "Silenced" in page.read_text("utf-8")
    assert project.json("silence") == [made]
    project.theil("silence", "--lift", made["id"])
    assert project.json("silence") == []
    project.theil("run")
    assert len(line.news()) == 1 and line.states() == ["resolved", "open"]


def test_when_smtp_is_down_all_else_stands_and_the_next_run_delivers_once(line_on_each_store):
    line = line_on_each_store
    line.smtp.stop()
    line.project.pairs([100], [150])
    result = line.project.run(errors=True)
    assert (result.exit_status, result.opened, result.unsent) == (1, 1, 1)
    assert result.report.is_file() and line.project.score()["mae"] == 50
    line.smtp.start()
    assert [line.project.run().sent for _ in range(2)] == [1, 0]
    assert len(line.news()) == 1


def test_one_refused_recipient_costs_the_others_nothing(line):
    line.rules(LAST_PERIOD, to='"a@example.com", "gone@example.com", "z@example.com"')
    line.smtp.refuse["gone@example.com"] = "550 No such user"
    line.project.pairs([100], [150])
    assert "gone@example.com" in line.project.run(errors=True).errors[0]
    assert line.project.run().sent == 0
    assert [each.recipients for each in line.news()] == [["a@example.com"], ["z@example.com"]]
    assert line.project.stored("select state from theil_view_messages order by recipient") == [
        ("sent",),
        ("refused",),
        ("sent",),
    ]


def test_a_recovery_does_not_overtake_its_delayed_alert(line):
    line.smtp.refuse["team@example.com"] = "451 Try later"
    for number, forecast in enumerate([150, 100], 1):
        line.project.pairs([100], [forecast], first=number)
        assert line.project.run(errors=True).unsent == number
    line.smtp.refuse.clear()
    line.project.run()
    assert ["has recovered" in text_of(each) for each in line.news()] == [False, True]
