"""[retention] thins old reports, verdicts and message bodies, and nothing else."""

from datetime import datetime

import pytest

from tests.support.ports import free_port
from theil_core.errors import UsageError

SETTINGS = '[retention]\ndaily_after = "2d"\nmonthly_after = "30d"\nmessage_bodies = "30d"'
TIMES = ["01-06T08", "01-20T08", "01-20T09", "03-01T08", "03-01T09", "03-01T10", "03-01T11"]
TIMES += ["03-02T08", "03-03T08", "03-03T09"]


def revise_and_run(project, time, value):
    project.now = datetime.fromisoformat(f"2025-{time}:00Z")
    project.overwrite("actuals", 12, value)
    project.run()


def kept(project):
    folders = project.folder.glob("reports/history/*-run-*")
    return (
        sorted(int(folder.name.rpartition("-")[2]) for folder in folders),
        [key for (key,) in project.stored("select run_id from theil_verdict order by 1")],
        project.stored("select length(body) > 0, subject <> '' from theil_message order by id"),
    )


def test_old_history_is_thinned_only_on_request(project_on_each_store):
    project = project_on_each_store
    project.configure('grace = "never"')
    project.pairs([100] * 12, [100] * 12)
    # The first run and the fifth are in breach.
    for run, time in enumerate(TIMES[:-1], 1):
        revise_and_run(project, time, 900 if run in (1, 5) else 100 + run)
    assert kept(project) == ([*range(1, 10)], [*range(1, 10)], [(True, True)] * 4)
    then, alerts = project.score(as_of="2025-01-10"), project.alerts(every=True)

    project.configure('grace = "never"', end=SETTINGS)
    revise_and_run(project, TIMES[-1], 110)
    assert kept(project)[0] == [3, 4, 5, 6, 7, 8, 9, 10]  # that day is not yet all old
    revise_and_run(project, "03-04T09", 111)
    reports, verdicts, messages = kept(project)
    assert reports == [3, 7, 8, 9, 10, 11]
    assert verdicts == [1, 3, 5, 7, 8, 9, 10, 11]
    assert messages == [(False, True)] * 2 + [(True, True)] * 2
    assert (project.score(as_of="2025-01-10"), project.alerts(every=True)) == (then, alerts)
    assert (project.folder / "reports/history/index.html").read_text().count("Not kept") == 5

    revise_and_run(project, "06-01T09", 112)
    assert kept(project)[:2] == ([3, 11, 12], [1, 3, 5, 11, 12])


def test_a_message_that_waits_keeps_its_body(project):
    settings = 'grace = "never"\nretry_for = "90d"'
    email = f'[email]\nhost = "127.0.0.1"\nport = {free_port()}\nto = ["a@example.com"]\n'
    project.configure(settings, end=f'{email}from = "b@example.com"\n{SETTINGS}')
    project.pairs([100] * 12, [150] * 12)
    project.run(errors=None)
    project.wait(days=40)
    assert project.run(errors=None).unsent
    assert all(has_body for has_body, _ in kept(project)[2])


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ('daily_after = "30m"', "a day or more"),
        ('daily_after = "30d"\nmonthly_after = "7d"', "longer than"),
    ],
)
def test_a_wrong_age_is_refused(project, settings, said):
    with pytest.raises(UsageError, match=said):
        project.configure(end=f"[retention]\n{settings}")
        project.run()
