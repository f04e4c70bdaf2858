"""The steps of a run as Prefect tasks."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from typing import Any

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.logging.handlers import APILogHandler
from prefect.states import Failed

from theil_core.errors import TheilError
from theil_core.pipeline.helper_process import HelperProcess
from theil_core.pipeline.steps import Step


class TaskRunner:
    """Runs each step as a task, in the flow's own process or by way of a helper."""

    def __init__(self, helper: HelperProcess) -> None:
        self._helper = helper

    def run(self, steps: Sequence[Step]) -> list[Any]:
        if self._helper.takes(steps):
            steps = self._through_helper(steps)
        return [outcome(as_task(step)(step, return_state=True)) for step in steps]

    def _through_helper(self, steps: Sequence[Step]) -> list[Step]:
        """The first task waits for them all. Each then has its own step's outcome."""
        results = cache(partial(self._helper.run, steps))

        def result(at: int) -> Any:
            if (done := results()) is None:
                return steps[at].function(*steps[at].args)
            if isinstance(done[at], TheilError):
                raise done[at]
            return done[at]

        return [replace(step, function=result, args=(at,)) for at, step in enumerate(steps)]


def as_task(step: Step) -> Task[[Step], Any]:
    return Task(
        _perform,
        name=step.name.split()[0],
        # Prefect takes a run's name for a format string.
        task_run_name=step.name.replace("{", "{{").replace("}", "}}"),
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=0,
    )


def outcome(state: State[Any]) -> Any:
    """A step's result, or its TheilError."""
    result = state.result(raise_on_failure=False)
    if isinstance(result, BaseException) and not isinstance(result, TheilError):
        raise result
    return result


def failure(error: TheilError) -> State[Any]:
    """A failed state without the error's causes: Prefect logs them, and they may hold secrets."""
    error.__cause__ = error.__context__ = None
    return Failed(message=str(error), data=error)


def _perform(step: Step) -> Any:
    try:
        with relaying_log():
            return step.function(*step.args)
    except TheilError as error:
        return failure(error)


@contextmanager
def relaying_log() -> Iterator[None]:
    logger = logging.getLogger("theil")
    if any(isinstance(handler, APILogHandler) for handler in logger.handlers):
        yield
        return
    handler, level = APILogHandler(logging.INFO), logger.level
    logger.addHandler(handler)
    logger.setLevel(min(logger.getEffectiveLevel(), logging.INFO))
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
