"""An alert that nobody received is not told."""

import pytest

from tests.support.smtp import SmtpServer
from tests.support.webhook import Webhook
from theil_core.queries import listings, silences

ADA, BOB, TYPO = "ada@example.com", "bob@example.com", "adda@example.com"
QUOTA, UNKNOWN = "550 5.4.5 Daily user sending limit exceeded", "550 5.1.1 No such user"


class Office:
    """A project with one breach, its mail server and the watcher of its heartbeat."""

    def __init__(self, project, server, watcher):
        self.project, self.server, self.watcher = project, server, watcher
        project.pairs([100] * 3, [150] * 3)

    def write_to(self, *addresses, host=True, end=""):
        email = f'[email]\nfrom = "theil@example.com"\nto = {list(addresses)}\n'
        email += f'host = "127.0.0.1"\nport = {self.server.port}\nsecurity = "none"\n' * host
        top = f'grace = "never"\nheartbeat_url = "http://{self.watcher.place}/"'
        self.project.configure(top, end=email + end)

    def run(self, **wait):
        """Who got mail, whether the heart beat, and whether the alert shows as undelivered."""
        self.project.wait(**wait)
        self.server.messages.clear()
        self.watcher.requests.clear()
        self.result = self.project.run(errors=None)
        shown = {
            bool(listings.undelivered(self.project.config)),
            "undelivered" in self.result.report.read_text("utf-8"),
            "undelivered" in " ".join(self.result.warnings),
        }
        [undelivered] = shown
        got = [message.recipients[0] for message in self.server.messages]
        return got, bool(self.watcher.requests), undelivered


@pytest.fixture
def office(project_on_each_store):
    with SmtpServer() as server, Webhook() as watcher:
        yield Office(project_on_each_store, server, watcher)


NOBODY, QUIET = ([], False, True), ([], True, False)


def test_a_quota_holds_the_alert_until_it_has_passed(office):
    office.write_to(ADA)
    office.server.refuse[ADA] = QUOTA
    assert office.run() == office.run(days=1) == NOBODY
    assert (office.result.exit_status, office.result.unsent) == (1, 1)
    office.server.refuse.clear()
    assert [office.run(days=1), office.run()] == [([ADA], True, False), QUIET]


def test_a_message_that_is_too_old_is_given_up_and_its_alert_told_afresh(office):
    office.write_to(ADA)
    office.server.refuse[ADA] = QUOTA
    assert office.run() == office.run(days=8) == office.run() == NOBODY
    assert "is given up" in office.result.errors[0]
    office.server.refuse.clear()
    assert [office.run(), office.run()] == [([ADA], True, False), QUIET]
    assert office.project.stored("select state from theil_message order by id") == [
        ("expired",),
        ("sent",),
    ]


def give_up(office):
    """Let the next message expire."""
    office.server.refuse[ADA] = QUOTA
    for days in (0, 8, 0):
        office.run(days=days)
    assert "is given up" in office.result.errors[0]
    office.server.refuse.clear()


def recover(office):
    for number in (1, 2, 3):
        office.project.overwrite("actuals", number, 150)


@pytest.mark.parametrize("silenced", [False, True])
@pytest.mark.parametrize("recovers", [False, True])
def test_who_missed_only_a_worsening_still_hears_what_came_of_it(office, silenced, recovers):
    office.write_to(ADA)
    assert office.run()[0] == [ADA]
    office.project.overwrite("actuals", 3, 10)
    give_up(office)
    if silenced:
        silences.silence(office.project.config, {"series": ("A",)}, "*", "2300-01-01", "known")
        assert office.run()[0] == []
    if recovers:
        recover(office)
    if silenced:
        assert office.run()[0] == []
        office.project.alter_store("delete from theil_silence")
    assert office.run()[0] == [ADA]
    assert ("in breach" in office.server.messages[0]["Subject"]) is not recovers
    assert office.run() == QUIET


@pytest.mark.parametrize("refused", [False, True])
def test_who_never_heard_of_an_alert_does_not_hear_of_its_end(office, refused):
    office.write_to(ADA)
    if refused:
        office.server.refuse[ADA] = [UNKNOWN]
        assert office.run() == NOBODY
    else:
        give_up(office)
    recover(office)
    assert [office.run(days=1), office.run()] == [QUIET, QUIET]
    assert office.project.alerts() == []


@pytest.mark.parametrize("reply", [UNKNOWN, "550 Not today"])
def test_a_corrected_address_is_told_of_what_is_open(office, reply):
    office.write_to(TYPO)
    office.server.refuse[TYPO] = reply
    assert office.run() == office.run() == NOBODY
    office.write_to(ADA)
    got, _, undelivered = office.run()
    assert (got, undelivered) == ([ADA], False)
    assert "A (m) is in breach" in office.server.messages[0]["Subject"]
    assert office.run() == QUIET


def test_a_refusing_address_is_tried_once_a_day_while_nobody_knows(office):
    office.write_to(ADA)
    office.server.refuse[ADA] = UNKNOWN
    assert office.run() == office.run(hours=1) == office.run(days=1) == NOBODY
    assert office.server.attempts == [ADA] * 2
    office.server.refuse.clear()
    assert [office.run(days=1), office.run(days=1)] == [([ADA], True, False), QUIET]


def test_an_alert_that_one_recipient_got_is_told(office):
    office.write_to(TYPO, BOB)
    office.server.refuse[TYPO] = UNKNOWN
    assert [office.run(), office.run(days=2)] == [([BOB], False, False), QUIET]
    assert office.server.attempts.count(TYPO) == 1


def test_a_later_message_about_the_alert_delivers_it(office):
    office.write_to(ADA)
    office.server.refuse[ADA] = [UNKNOWN]
    assert office.run() == NOBODY
    office.project.overwrite("actuals", 3, 10)
    assert [office.run(), office.run(days=2)] == [([ADA], True, False), QUIET]


def test_the_commands_show_it_until_someone_acknowledges_it(office, tmp_path):
    office.write_to(TYPO)
    office.server.refuse[TYPO] = UNKNOWN
    office.run()
    project = office.project
    assert [row["undelivered"] for row in project.json("alerts")] == [True]
    listed = project.theil("alerts")
    assert "Undelivered" in listed.stdout
    assert UNKNOWN in listed.stderr
    project.theil("report", "--out", tmp_path / "asked")
    assert "1 open alert undelivered" in (tmp_path / "asked" / "index.html").read_text("utf-8")
    silences.acknowledge(project.config, 1)
    assert office.run(days=2) == QUIET


def test_what_only_the_mail_folder_got_is_announced_once_a_host_is_set(office):
    office.write_to(ADA, host=False)
    assert office.run() == office.run(days=2) == QUIET
    assert len(office.project.new_mail()) == 1
    office.write_to(ADA)
    assert [office.run(), office.run()] == [([ADA], True, False), QUIET]
    for host in (False, True):
        office.write_to(ADA, host=host)
        assert office.run() == QUIET


def test_the_mail_folder_does_not_stand_in_for_a_chat_that_is_down(office):
    with Webhook() as chat:
        chat.statuses = [404] * 3
        office.write_to(ADA, host=False, end=f'[[notify]]\nurl = "json://{chat.place}/"')
        assert [office.run(), office.run()] == [NOBODY, QUIET]


@pytest.mark.parametrize(
    ("host", "reply", "again"), [(True, None, []), (True, UNKNOWN, [ADA]), (False, None, [ADA])]
)
def test_a_store_of_the_first_format_announces_only_what_reached_nobody(office, host, reply, again):
    office.write_to(ADA, host=host)
    office.server.refuse[ADA] = reply
    office.run()
    # As the migration leaves it.
    office.project.alter_store(
        "delete from theil_untold", "insert into theil_note values ('untraced', 'yes')"
    )
    office.server.refuse.clear()
    office.write_to(ADA)
    assert [office.run(days=1), office.run(days=1)] == [(again, True, False), QUIET]
