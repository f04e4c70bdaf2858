"""Progress of long work, as log records from which a terminal can draw a bar."""

import logging
import time

log = logging.getLogger("theil")

_SECONDS_BETWEEN_LINES = 5


class Progress:
    """Counts the work of one task. A step is logged at INFO every few seconds, else at DEBUG."""

    _said = time.monotonic()
    """When the last line was logged, by any task."""

    def __init__(self, task: str, total: int | None = None) -> None:
        self._task, self._total, self._done = task, total, 0

    @classmethod
    def restart(cls) -> None:
        """Restart the wait for the next line, so that a short run in an old process logs none."""
        cls._said = time.monotonic()

    def advance(self, amount: int) -> None:
        self._done += amount
        level = logging.DEBUG
        if time.monotonic() - Progress._said >= _SECONDS_BETWEEN_LINES:
            level, Progress._said = logging.INFO, time.monotonic()
        of = f" of {self._total:,}" if self._total else ""
        state = {"progress": (self._task, self._done, self._total)}
        log.log(level, "%s: %s%s", self._task, f"{self._done:,}", of, extra=state)
