"""Sharing independent jobs among this machine's cores.

Forked workers inherit their inputs for free. Forking is safe only in a process that we own and that
has one thread, so it is off until the command allows it; a library caller is never forked.
"""

import gc
import logging
import os
import pickle
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any, TypeVar

from .time_limit import WATCHER

T = TypeVar("T")

_MOST_WORKERS = 4
_PR_SET_PDEATHSIG = 1
_SLOT_BYTES = 2**31
_LARGE_BLOCK = 31 * 2**20
_allowed = False
_jobs: Sequence[Callable[[], object]] = ()  # set only in a worker


def allow_forking() -> None:
    """Let later calls of `run_jobs` fork this process, if it runs on Linux."""
    global _allowed
    _allowed = _has_fork()
    gc.freeze()  # what has been imported stays, so the garbage collector need never scan it
    # Once glibc has freed so large a block, it reuses smaller ones, and does not map each afresh.
    bytes(_LARGE_BLOCK)


def _has_fork() -> bool:
    return sys.platform == "linux" and hasattr(os, "fork")


def usable_cores() -> int:
    """The number of cores that `run_jobs` uses where forking is allowed."""
    return min(len(os.sched_getaffinity(0)), _MOST_WORKERS) if _has_fork() else 1


def may_fork() -> bool:
    """Whether `run_jobs` could use other processes now."""
    return _allowed and not _has_other_threads()


def run_jobs(jobs: Sequence[Callable[[], T]], preload: Sequence[str] = ()) -> list[T]:
    """Call each job and return the results in order. A job must be safe to repeat:
    if it fails in a worker, or the worker dies, it is done again here and may raise here.

    While workers do the jobs, this process imports the modules to `preload`.
    """
    done: dict[int, T] = {}
    if may_fork():
        cores = usable_cores()
        workers = min(cores, len(jobs))
        if workers > 1 or (workers and preload and cores > 1):
            # Too little memory or too few processes for a pool: this process will do.
            with suppress(OSError, RuntimeError), tempfile.TemporaryFile() as results:
                done = _run_in_pool(jobs, workers, results.fileno(), preload)
    return [done[index] if index in done else job() for index, job in enumerate(jobs)]


def _has_other_threads() -> bool:
    return sum(thread.name != WATCHER for thread in threading.enumerate()) > 1


def _run_in_pool(
    jobs: Sequence[Callable[[], object]], workers: int, file: int, preload: Sequence[str]
) -> dict[int, Any]:
    from concurrent.futures import ProcessPoolExecutor, wait
    from multiprocessing import active_children, get_context

    with ProcessPoolExecutor(workers, get_context("fork"), _start, (jobs, os.getpid())) as pool:
        try:
            futures = [pool.submit(_run_job, index, file) for index in range(len(jobs))]
            for module in preload:
                import_module(module)
            while wait(futures, timeout=1).not_done and _has_other_threads():
                pass  # if the pool's own thread dies, its futures never finish
        finally:
            left = active_children()
            for worker in left:  # or Ctrl-C would wait for every job
                worker.kill()
            for worker in left:
                worker.join()
    return {
        index: pickle.loads(os.pread(file, future.result(), index * _SLOT_BYTES))
        for index, future in enumerate(futures)
        if future.done() and not future.exception() and future.result()
    }


def _start(jobs: Sequence[Callable[[], object]], parent: int) -> None:
    global _jobs
    _jobs = jobs
    gc.freeze()  # scanning the parent's objects would copy all their pages
    become_worker(parent)


def become_worker(parent: int) -> None:
    """Turn off logging and Ctrl-C, and die with the parent, which holds the lock on the store."""
    import ctypes

    logging.disable()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    if os.getppid() != parent:
        os._exit(0)


def _run_job(index: int, file: int) -> int:
    """Write the result to its slot in a sparse file; give its size, or 0 if the job failed.
    The pool's pipe would hang for ever if a worker were killed while sending a large result."""
    with suppress(Exception):
        data = pickle.dumps(_jobs[index]())
        if os.pwrite(file, data, index * _SLOT_BYTES) == len(data):
            return len(data)
    return 0
