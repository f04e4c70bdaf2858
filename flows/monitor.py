"""The Prefect flow: one run, with a task for each stage, source and partition."""

import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.artifacts import create_markdown_artifact
from prefect.logging.configuration import setup_logging
from prefect.states import Completed

from theil_core.config import load
from theil_core.errors import TheilError
from theil_core.pipeline import run
from theil_core.pipeline.helper_process import HelperProcess
from theil_core.pipeline.steps import InProcess, Runner
from theil_core.records.run_result import RunResult

from . import run_summary
from .dask_runner import DaskRunner
from .prefect_api import API_FAULTS, api_fault
from .tasks import TaskRunner, failure, relaying_log


class RunFailedError(TheilError):
    """What calling the flow raises after a failed or partial run."""

    def __init__(self, result: RunResult) -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        return run_summary.sentence(self.result)


@flow(name="theil-monitor", persist_result=False, retries=0)
def monitor(config_path: str | Path = "theil.toml", full: bool = False) -> Any:
    """Pull actuals and forecasts, score them, judge the rules, write the report and send alerts.

    Args:
        config_path: The project's theil.toml.
        full: Read the sources whole, not just what is new.
    """
    try:
        with relaying_log(), HelperProcess() as helper:
            result = _run(Path(config_path), full, TaskRunner(helper))
    except TheilError as error:
        return failure(error)
    # The work is done and stored; a summary that cannot be filed must not undo that verdict.
    with suppress(*API_FAULTS):
        create_markdown_artifact(run_summary.markdown(result), key="theil-run")
    if result.outcome != "done":
        return failure(RunFailedError(result))
    return Completed(message=run_summary.sentence(result), data=result)


def run_as_flow(config_path: Path, full: bool) -> RunResult:
    """For `theil run`. The work is done even where no Prefect server can record it."""
    # The command prints its own account. Prefect's still goes to the server.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    setup_logging()
    if not os.environ.get("PREFECT_API_URL"):
        return _run(config_path, full, InProcess())
    if fault := api_fault():
        result = _run(config_path, full, InProcess())
        error = f"{fault} The run was made without it. Start it, or unset PREFECT_API_URL."
        return replace(
            result,
            outcome="partial" if result.outcome == "done" else result.outcome,
            errors=(*result.errors, error),
            exit_status=result.exit_status or 1,
        )
    state = monitor(str(config_path.absolute()), full, return_state=True)
    ending = state.result(raise_on_failure=False)
    if isinstance(ending, RunFailedError):
        return ending.result
    if isinstance(ending, BaseException):
        raise ending
    assert isinstance(ending, RunResult)
    return ending


def _run(config_path: Path, full: bool, runner: Runner) -> RunResult:
    address = load(config_path).execution.dask
    if address is None:
        return run.run(config_path, full=full, runner=runner)
    with DaskRunner(address, runner, in_flow=isinstance(runner, TaskRunner)) as spread:
        return run.run(config_path, full=full, runner=spread)
