"""Timing whole processes."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB"


def once(*arguments: str, environment: Mapping[str, str] | None = None) -> Cost:
    """Wall time of Python with these arguments, and the peak memory of its largest process."""
    # Linux starts a child's peak at its parent's size, so a small process does the waiting.
    with tempfile.TemporaryFile() as errors:
        done = subprocess.run(
            [sys.executable, "-S", __file__, *arguments],
            stdout=subprocess.PIPE,
            stderr=errors,
            env=environment,
        )
        if done.returncode:
            errors.seek(0)
            raise SystemExit(f"{' '.join(arguments)} failed:\n{errors.read().decode()}")
    return Cost(*map(float, done.stdout.split()))


def with_workers(*arguments: str) -> Cost:
    """Wall time, and the peak memory of the process and all its workers together. Linux only.

    That is the sum of their proportional set sizes, which counts each shared page once.
    """
    import psutil

    began, peak = time.perf_counter(), 0
    process = psutil.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            family = (process, *process.children(recursive=True))
            peak = max(peak, sum(each.memory_full_info().pss for each in family))
        time.sleep(0.2)
    if process.returncode:
        raise SystemExit(f"{' '.join(arguments)} failed")
    return Cost(time.perf_counter() - began, peak / 2**20)


def medians(times: int, *measures: Callable[[], Cost]) -> list[Cost]:
    """Median time and highest peak of each. They take turns, since a machine's speed drifts."""
    rounds = [[measure() for measure in measures] for _ in range(times)]
    return [
        Cost(
            statistics.median(cost.seconds for cost in costs), max(cost.megabytes for cost in costs)
        )
        for costs in zip(*rounds, strict=True)
    ]


if __name__ == "__main__":
    began = time.perf_counter()
    child = subprocess.Popen([sys.executable, *sys.argv[1:]], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    print(
        time.perf_counter() - began,
        usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
    )
    sys.exit(os.waitstatus_to_exitcode(status))
