"""A second Python process, which may fork, for a run in one that may not.

A flow's process has Prefect's threads, and a fork of it could hang on one of their locks.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from datetime import datetime
from typing import Any, Self

from .. import process_pool
from ..config import Config
from ..store import RunContext, Store
from .steps import InProcess, Step, share_context, shared_contexts


class HelperProcess:
    """Runs steps in the helper, which starts at the first stage that has several partitions."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._usable = process_pool.usable_cores() > 1

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._usable = False
        if process := self._process:
            with suppress(OSError), process:
                process.kill()

    def takes(self, steps: Sequence[Step]) -> bool:
        if self._process:
            return self._usable and all(step.forks or step.pools for step in steps)
        return self._usable and len(steps) > 1 and all(step.forks for step in steps)

    def run(self, steps: Sequence[Step]) -> list[Any] | None:
        """The steps' results. None if the helper failed: the caller must then run the steps."""
        try:
            process = self._process = self._process or _started()
            assert process.stdin and process.stdout
            # With their settings, since the file may have been edited after the run began.
            runs = [(each.config, each.run, each.now) for each in shared_contexts()]
            pickle.dump((runs, steps), process.stdin)
            process.stdin.flush()
            return list(pickle.load(process.stdout))
        except (OSError, EOFError, pickle.PickleError):
            self.__exit__()
            return None


def _started() -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-P", "-m", __name__, str(os.getpid())],
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )


def _done(runs: Sequence[tuple[Config, int, datetime]], steps: Sequence[Step]) -> list[Any]:
    with ExitStack() as stack:
        for config, run, now in runs:
            store = stack.enter_context(Store.of(config))
            stack.enter_context(share_context(RunContext(config, store, run, now)))
        return InProcess().run(steps)


if __name__ == "__main__":
    gc.set_threshold(200_000)  # as in the command
    process_pool.become_worker(int(sys.argv[1]))
    process_pool.allow_forking()
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    with suppress(EOFError):
        while True:
            pickle.dump(_done(*pickle.load(sys.stdin.buffer)), answers)
            answers.flush()
