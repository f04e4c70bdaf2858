"""The web server beside `theil serve`. It has its own process, so it cannot stop the schedule."""

import os
import time
from collections.abc import Callable
from pathlib import Path

from theil_core.config import Config, Web

from .child import Child

RETRY_SECONDS = 5
SETTLED_SECONDS = 60
"""If the server stops after running this long, that is logged as a new failure."""


class WebProcess:
    def __init__(self, log: Path, say: Callable[[str], None]) -> None:
        self._log, self._say = log, say
        self._child: Child | None = None
        self._settings: tuple[Web | None, str | None] = (None, None)
        self._started = 0.0
        self._failures = 0

    def follow(self, config: Config) -> None:
        """Start, restart or stop the server, so that it runs with the present settings."""
        settings, age = (config.web, config.report_url), time.monotonic() - self._started
        if settings != self._settings:
            self.stop()
            self._settings, self._failures = settings, 0
            if config.web:
                self._say(f"The reports are at {config.web.url}")
                self._start(config)
        elif self._child and self._child.wait() is None:
            self._failures *= age < SETTLED_SECONDS
        elif self._child:
            self._failed(self._child.last_words(1))
            self.stop()
        elif config.web and age >= min(RETRY_SECONDS * self._failures, SETTLED_SECONDS):
            self._start(config)

    def stop(self) -> None:
        if self._child:
            self._child.stop()
            self._child = None

    def _start(self, config: Config) -> None:
        self._started = time.monotonic()
        try:
            self._child = Child(
                ["theil_flows", "web", "-c", str(config.path)], os.environ, self._log
            )
        except OSError as error:
            self._failed(str(error))

    def _failed(self, words: str) -> None:
        self._failures += 1
        if self._failures == 1:
            why = f" {words}" * ("Error" in words)
            self._say(f"The web server has stopped, and will be started again. Runs go on.{why}")
