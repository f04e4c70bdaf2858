"""Spreading pulls and scoring over a Dask cluster."""

# Dask's client has no type annotations.
# mypy: allow-untyped-calls

import os
import time
from collections.abc import Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from typing import TYPE_CHECKING, Any, Self

from theil_core.errors import TheilError, UnavailableError, UsageError
from theil_core.pipeline.steps import InProcess, Runner, Step

if TYPE_CHECKING:
    from distributed import Client, Future
    from prefect_dask.task_runners import DaskTaskRunner

CONNECT_SECONDS = 15
WORKERLESS_SECONDS = 120
"""How long steps wait on a cluster that has no worker."""


class DaskRunner:
    """Steps that may spread go to the cluster, the others to `local`.

    Inside a flow they go as Prefect tasks. Dask gives the steps of a dead worker to another.
    """

    def __init__(self, address: str, local: Runner, *, in_flow: bool) -> None:
        self._address = address
        self._local = local
        self._in_flow = in_flow
        self._stack = ExitStack()
        self._client: Client | None = None
        self._tasks: DaskTaskRunner | None = None
        self._fault: TheilError | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def run(self, steps: Sequence[Step]) -> list[Any]:
        here = iter(self._local.run([step for step in steps if not step.spread]))
        there = iter(self._spread([step for step in steps if step.spread]))
        return [next(there if step.spread else here) for step in steps]

    def _spread(self, steps: Sequence[Step]) -> list[Any]:
        if steps and self._fault is None:
            try:
                client = self._connect()
                futures = [self._submit(client, step) for step in steps]
                self._await(client, futures)
                return [self._outcome(future) for future in futures]
            except TheilError as error:
                self._fault = error
            except Exception as error:
                self._fault = UnavailableError(
                    f"The Dask cluster at {self._address} cannot be used ({_reason(error)}). "
                    "Start it, or change execution.dask."
                )
        return [self._fault] * len(steps)

    def _connect(self) -> "Client":
        if self._client:
            return self._client
        # Dask narrates every connection. Local workers inherit the setting.
        os.environ.setdefault("DASK_LOGGING__DISTRIBUTED", "critical")
        try:
            from distributed import Client, LocalCluster
        except ImportError:
            raise UsageError(
                'execution.dask needs Dask. Install it: pip install "theil-monitor[dask]"'
            ) from None
        address = self._address
        if address == "local":
            # One thread each: reading rows holds Python's lock.
            cluster = LocalCluster(
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
            )
            address = self._stack.enter_context(cluster).scheduler_address
        options = {"timeout": CONNECT_SECONDS, "set_as_default": False}
        if self._in_flow:
            from prefect_dask.task_runners import DaskTaskRunner

            tasks = DaskTaskRunner(address=address, client_kwargs=options)
            self._tasks = self._stack.enter_context(tasks)
            self._client = tasks.client
        else:
            self._client = self._stack.enter_context(Client(address, **options))
        return self._client

    def _submit(self, client: "Client", step: Step) -> "Future[Any]":
        if self._tasks is None:
            return client.submit(InProcess().run, [step], pure=False)
        from .tasks import as_task

        return self._tasks.submit(as_task(step), {"step": step}).wrapped_future

    def _await(self, client: "Client", futures: Sequence["Future[Any]"]) -> None:
        """Wait for the steps. With no worker, give up in time: the run holds the store's lock."""
        manned = time.monotonic()
        for future in futures:
            while not future.done():
                with suppress(TimeoutError, CancelledError):
                    future.exception(timeout=2)
                if future.done() or client.nthreads():
                    manned = time.monotonic()
                elif time.monotonic() - manned > WORKERLESS_SECONDS:
                    client.cancel(futures)
                    raise UnavailableError(
                        f"The Dask cluster at {self._address} has had no worker for "
                        f"{WORKERLESS_SECONDS} s. Start one: dask worker {self._address}"
                    )

    def _outcome(self, future: "Future[Any]") -> Any:
        try:
            result = future.result()
        except Exception as error:
            return UnavailableError(
                f"A step was lost on the Dask cluster ({_reason(error)}). Check that its workers "
                "have this version of theil-monitor, and lower execution.partition_size if they "
                "run out of memory."
            )
        if self._tasks is None:
            return result[0]
        from .tasks import outcome

        return outcome(result)


def _reason(error: Exception) -> str:
    return str(error).partition("\n")[0][:200].rstrip(".") or type(error).__name__
