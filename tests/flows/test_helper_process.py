"""A flow's partitions are scored in a second process, which may fork."""

import os
import signal

import pytest

from tests.support.smtp import SmtpServer
from tests.support.warehouse import Warehouse, contents, write_project
from theil_core import process_pool
from theil_core.errors import UsageError
from theil_core.metrics.kernel import checked_names
from theil_core.pipeline.helper_process import HelperProcess
from theil_core.pipeline.run import run
from theil_core.pipeline.steps import InProcess, Step

pytestmark = pytest.mark.skipif(process_pool.usable_cores() < 2, reason="needs Linux and two cores")


def steps(function, *args):
    return [Step(name, function, args, forks=True) for name in "ab"]


def test_it_starts_only_for_several_partitions_and_gives_their_errors():
    with HelperProcess() as helper:
        assert not helper.takes(steps(os.getppid)[:1]) and helper.takes(steps(os.getppid))
        (parent,) = set(helper.run(steps(os.getppid)))
        assert parent not in (os.getpid(), os.getppid())
        assert helper.takes([Step("report", abs, (1,), pools=True)])
        assert isinstance(helper.run(steps(checked_names, "nope"))[1], UsageError)
    with pytest.raises(ProcessLookupError):
        os.kill(parent, 0)


def test_after_its_death_the_steps_are_left_to_the_caller():
    with HelperProcess() as helper:
        os.kill(helper.run(steps(os.getppid))[0], signal.SIGKILL)
        assert helper.run(steps(os.getppid)) is None
        assert not helper.takes(steps(os.getppid))


def test_a_run_through_it_stores_the_same(tmp_path):
    source, helped = f"sqlite:///{tmp_path}/source.db", []
    Warehouse(source)

    class Runner:
        def run(self, some):
            if not helper.takes(some):
                return InProcess().run(some)
            (tmp_path / "b/theil.toml").write_text("edited while it runs")
            helped.append(some[0].name.split()[0])
            return helper.run(some)

    stores = [f"sqlite:///{tmp_path}/{name}.db" for name in "ab"]
    with HelperProcess() as helper, SmtpServer() as mail:
        for name, store, runner in zip("ab", stores, (None, Runner()), strict=True):
            assert not run(
                write_project(tmp_path / name, source, store, mail.port), runner=runner
            ).errors
    assert helped == ["score", "report"]
    assert contents(stores[0]) == contents(stores[1])
