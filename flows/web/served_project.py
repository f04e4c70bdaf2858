"""The project that is served: its settings as they are now, and the threads that read its store."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import timedelta
from typing import Any, TypeVar

from theil_core.config import Config, load
from theil_core.errors import UsageError
from theil_core.queries.opening import require_upgraded
from theil_core.reports.renderer import Renderer

from . import bounds

T = TypeVar("T")


class ServedProject:
    _upgraded: bool

    def __init__(self, config: Config) -> None:
        self._pages = ThreadPoolExecutor(bounds.PAGES_AT_ONCE)
        self._changes = ThreadPoolExecutor(bounds.CHANGES_AT_ONCE)
        self._edited = 0
        self._take(config)

    @property
    def config(self) -> Config:
        """The file's settings, or while it has a mistake, the last that were right."""
        with suppress(OSError, UsageError):
            edited = self._config.path.stat().st_mtime_ns
            if edited != self._edited:
                self._edited = edited
                self._take(load(self._config.path))
        return self._config

    def page(self, name: str, **context: Any) -> str:
        """One of the templates in web/."""
        return self.renderer.text(f"web/{name}", context).encode(errors="replace").decode()

    def stored(self) -> Config:
        """The settings, after a check that the store has today's format. Only a run migrates it."""
        config = self.config
        if not self._upgraded:
            require_upgraded(config)
            self._upgraded = True
        return config

    async def read(self, work: Callable[[], T]) -> T:
        """Read the store in a thread. Only a few read at once, which leaves memory for a run."""
        return await asyncio.get_running_loop().run_in_executor(self._pages, work)

    async def write(self, work: Callable[[], T]) -> T:
        """Do work that may wait for a run, and so must not hold readers up."""
        return await asyncio.get_running_loop().run_in_executor(self._changes, work)

    def _take(self, config: Config) -> None:
        self.renderer, self._upgraded = Renderer(config), False
        timeout = min(config.store_timeout, timedelta(seconds=bounds.STORE_SECONDS))
        self._config = config.model_copy(update={"store_timeout": timeout})
