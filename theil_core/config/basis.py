"""What is scored: which release of the actuals, and whether their levels or their growth."""

import re
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, Literal, Self

from ..text import counted, span
from .values import duration

Release = Literal["latest", "first"]


def checked_release(value: Any) -> str:
    """The setting `release`, checked: "latest", "first", or a duration such as "365d"."""
    text = f"{value.total_seconds():.0f}s" if isinstance(value, timedelta) else str(value)
    if (text := "".join(text.lower().split())) in ("latest", "first"):
        return text
    if re.fullmatch("[0-9.]+m", text):
        raise ValueError(
            f'"{text[:40]}" could be months or minutes. Write days, as in "90d", or "30min"'
        )
    try:
        duration(text)
    except ValueError:
        raise ValueError(
            f'"{text[:40]}" is no release. Write "latest", "first", or a time after the end of the '
            'period, such as "365d"'
        ) from None
    return text


@dataclass(frozen=True, slots=True)
class Basis:
    release: Release = "latest"
    delay: timedelta | None = None
    """If given, each actual is scored as it was known this long after its period ended."""
    growth: int | None = None
    """The periods over which growth is scored; None for levels."""

    @classmethod
    def of(cls, release: str, growth: int | None) -> Self:
        """The basis that a rule's settings `release` and `growth` describe."""
        delay = None if release in ("latest", "first") else duration(release)
        return cls("first" if release == "first" else "latest", delay, growth)

    @property
    def is_stored(self) -> bool:
        """Whether it needs only the first or the latest levels, which every batch holds."""
        return self.delay is None and self.growth is None

    @property
    def release_text(self) -> str:
        """Such as "first releases"; empty for the latest."""
        if self.delay is None:
            return "first releases" * (self.release == "first")
        days, rest = divmod(self.delay, timedelta(days=1))
        time = span(self.delay.total_seconds()) if rest else counted(days, "day")
        return f"the actuals as known {time} after their periods"

    def growth_text(self, noun: str) -> str:
        """Such as "growth over 4 quarters"; empty for levels."""
        return f"growth over {counted(self.growth, noun)}" if self.growth else ""


LEVELS = Basis()
