"""A Python module run as a child process that cannot outlive its parent.

`python -m theil_flows.child PARENT MODULE ARGUMENTS` runs MODULE, and ends once the process with
the id PARENT is gone, however that died.
"""

import os
import runpy
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import IO

import psutil

_WATCH_SECONDS = 0.25


class Child:
    """A child process in its own group: what it starts ends with it, and it does not get Ctrl-C."""

    def __init__(self, module: Sequence[str], env: Mapping[str, str], log: Path) -> None:
        self._log = log
        with ExitStack() as stack:
            output: IO[bytes] | int = subprocess.DEVNULL
            with suppress(OSError):  # on a full disk the run must still start, to say so
                log.write_bytes(b"")
                output = stack.enter_context(log.open("ab"))
            self._process = subprocess.Popen(
                # -P: a file in the current folder must not stand in for an installed module.
                [sys.executable, "-P", "-m", "theil_flows.child", str(os.getpid()), *module],
                env={**env, "PYTHONIOENCODING": "utf-8"},
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )

    def wait(self, seconds: float = 0) -> int | None:
        """Its exit status, or None if it still runs after that long."""
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(seconds)
        return self._process.returncode

    def last_words(self, lines: int = 8) -> str:
        with suppress(OSError):
            return "\n".join(self._log.read_text("utf-8", "replace").strip().split("\n")[-lines:])
        return ""

    def stop(self, patience: float = 5) -> None:
        """Ask it to end, and after `patience` seconds kill it and all that it started.

        Windows cannot ask, and finds the children of a process only while that process lives.
        """
        if _has_groups():
            self._process.terminate()
            self.wait(patience)
        if _has_groups() or self.wait() is None:
            _kill_family(self._process.pid)
        self._process.wait()


def _has_groups() -> bool:
    return hasattr(os, "killpg")


def _kill_family(head: int) -> None:
    if _has_groups():
        with suppress(OSError):
            os.killpg(head, signal.SIGKILL)
        return
    with suppress(psutil.Error):
        for process in (*psutil.Process(head).children(recursive=True), psutil.Process(head)):
            with suppress(psutil.Error):
                process.kill()


def _end_with(parent: int) -> None:
    """Kill this process once its parent is gone.

    It polls, since on Windows a thread that waits on stdin makes the import of NumPy hang.
    """
    with suppress(psutil.Error):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_WATCH_SECONDS)
    _kill_family(os.getpid())


if __name__ == "__main__":
    threading.Thread(target=_end_with, args=(int(sys.argv[1]),), daemon=True).start()
    del sys.argv[:2]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
