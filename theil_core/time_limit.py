"""Stopping work that takes too long, however it hangs."""

import _thread
import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from types import TracebackType
from typing import Self

from .errors import TheilError

WATCHER = "theil-time-limit"
"""The name of its thread, which holds no lock while it waits, and so does not hinder a fork."""
_INTERRUPTS = 5
_may_exit = False


class TimeLimitError(TheilError):
    """The work was stopped at its time limit."""


def allow_exit() -> None:
    """Let a time limit end this process if the work cannot be interrupted. Not for library use."""
    global _may_exit
    _may_exit = True


class TimeLimit:
    """In a `with` block, raises TimeLimitError once the time is up.

    The work is interrupted as by Ctrl-C, which every driver knows how to meet. If it still goes on
    after some seconds, `when_stuck` is called from another thread.
    """

    def __init__(self, seconds: float | None, message: str, when_stuck: Callable[[], None]) -> None:
        self._seconds, self._message, self._when_stuck = seconds, message, when_stuck
        self._ended, self._expired = threading.Event(), False
        self._watcher = threading.Thread(target=self._watch, name=WATCHER, daemon=True)
        self._in_main_thread = threading.current_thread() is threading.main_thread()

    def __enter__(self) -> Self:
        if self._seconds is not None:
            self._seconds = min(self._seconds, threading.TIMEOUT_MAX)
            # A process that a script starts in the background ignores Ctrl-C. Ours must not.
            self._was_ignored = (
                self._in_main_thread and signal.getsignal(signal.SIGINT) is signal.SIG_IGN
            )
            if self._was_ignored:
                signal.signal(signal.SIGINT, self._raise_if_expired)
            self._watcher.start()
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        if self._seconds is None:
            return
        while True:
            try:
                self._ended.set()
                self._watcher.join()
                break
            except KeyboardInterrupt:  # one of ours may still have been on its way
                if not self._expired:
                    raise
        if self._was_ignored:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
        if self._expired and error is not None:
            raise TimeLimitError(self._message) from None

    def check(self) -> None:
        """Raise TimeLimitError if the time is up. For work that an interruption did not stop."""
        if self._expired:
            raise TimeLimitError(self._message)

    def _raise_if_expired(self, *_: object) -> None:
        if self._expired:
            raise KeyboardInterrupt

    def _watch(self) -> None:
        if self._ended.wait(self._seconds):
            return
        self._expired = True
        for _ in range(_INTERRUPTS):
            self._interrupt()
            if self._ended.wait(1):
                return
        try:
            self._when_stuck()
        finally:
            if _may_exit and not self._ended.is_set():
                with suppress(OSError):
                    os.write(2, f"Error: {self._message}\n".encode())
                os._exit(1)

    def _interrupt(self) -> None:
        # Another thread cannot be interrupted, and a host's own handler might shut the host down.
        ours = (signal.default_int_handler, self._raise_if_expired)
        if not self._in_main_thread or signal.getsignal(signal.SIGINT) not in ours:
            return
        if sys.platform == "win32":
            _thread.interrupt_main()
        else:
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
