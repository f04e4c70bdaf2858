"""How the steps of a run are executed, in this process or by an orchestrator."""

import gc
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol, TypeVar

from .. import process_pool
from ..config import Config, load
from ..errors import TheilError
from ..retries import with_retries
from ..store import RunContext, Store, runs


@dataclass(frozen=True)
class Step:
    """An idempotent call. Its arguments are a path and ids, so it can run on another machine."""

    name: str
    function: Callable[..., Any]
    args: tuple[Any, ...]
    spread: bool = False
    """Whether it is worth sending to a cluster."""
    forks: bool = False
    """Whether it may run in a fork of this process, which then has no connection to share."""
    pools: bool = False
    """Whether it shares its own work among forks, in a process that may fork."""


_NEEDED_NEXT = (
    "scipy.special",
    "theil_core.pipeline.queue_digests",
    "theil_core.notify.chart_image",
    "theil_core.queries.stored_report_data",
    "theil_core.reports.site",
)
"""What judging and the report will import. That takes as long as scoring a thousand series."""


class Runner(Protocol):
    """Executes the steps of a run: in this process, as Prefect tasks, or on a cluster."""

    def run(self, steps: Sequence[Step]) -> list[Any]:
        """The result or the TheilError of each of some independent steps, in order."""


class InProcess:
    """Runs steps in this process, or in forks of it where that is allowed."""

    def run(self, steps: Sequence[Step]) -> list[Any]:
        jobs = [partial(_outcome, step) for step in steps]
        return (
            process_pool.run_jobs(jobs, _NEEDED_NEXT)
            if all(step.forks for step in steps)
            else [job() for job in jobs]
        )


def _outcome(step: Step) -> Any:
    try:
        return step.function(*step.args)
    except TheilError as error:
        return error


T = TypeVar("T")


_here: dict[tuple[str, int], RunContext] = {}


@contextmanager
def share_context(context: RunContext) -> Iterator[None]:
    """Let the steps that run in this process use its configuration and connections."""
    key = (str(context.config.path), context.run)
    _here[key] = context
    try:
        yield
    finally:
        del _here[key]


def shared_contexts() -> list[RunContext]:
    """The contexts of the runs that are under way in this process."""
    return list(_here.values())


@contextmanager
def _rare_collections() -> Iterator[None]:
    """Rows make millions of short-lived tuples, which the garbage collector would scan in vain."""
    usual = gc.get_threshold()
    gc.set_threshold(max(usual[0], 200_000), *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def run_stage(path: str, run: int, stage: Callable[..., T], *args: Any) -> T:
    """Run a stage in its run's context, wherever this process is."""
    if (path, run) in _here:
        context = _here[path, run]
        return guarded(context.config, lambda: stage(context, *args))
    config = load(path)

    def elsewhere() -> T:
        with Store.of(config) as store:
            with store.read() as session:
                now = runs.started(session, run).astimezone(config.zone)
            return stage(RunContext(config, store, run, now), *args)

    return guarded(config, elsewhere)


def guarded(config: Config, work: Callable[[], T]) -> T:
    """Do some work, with retries. However it fails, it raises a TheilError with no secret."""
    try:
        with _rare_collections():
            return with_retries(work)
    except TheilError as error:
        raise type(error)(config.redact(str(error))) from None
    except OSError as error:
        raise TheilError(config.redact(f"{error}. Check the disk and its permissions.")) from None
    except Exception as error:
        if os.environ.get("THEIL_DEBUG"):
            raise
        # Even a defect of ours must end in a failure alert, not in silence.
        said = config.redact(f"{type(error).__name__}: {error}")[:300]
        raise TheilError(
            f"Unexpected {said}. Run again with THEIL_DEBUG=1 to see where, and report it."
        ) from None
