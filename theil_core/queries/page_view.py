"""What a reader chose to see on a series' page."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, Literal, Self
from urllib.parse import urlencode

from ..config import DEFAULT_RULE, Config, Rule
from ..config.basis import checked_release
from ..errors import TheilError, UsageError

_COUNT = "[1-9][0-9]{0,5}"
_PLAIN = {"kind": "threshold", "name": DEFAULT_RULE.name}
"""A change rule does not work with every window, so a view turns it into a threshold rule."""


@dataclass(frozen=True, kw_only=True)
class PageView:
    """A field that is None takes its value from the rules. With no `as_of`, it shows today."""

    model: str | None = None
    window: int | Literal["all"] | None = None
    horizon: int | Literal["latest"] | None = None
    release: str | None = None
    growth: int | Literal["levels"] | None = None
    as_of: str | None = None

    @classmethod
    def of(cls, typed: Mapping[str, str], config: Config) -> Self:
        """Read the fields of a URL's query. A wrong one raises UsageError."""

        def chosen(name: str, pattern: str, forms: str) -> Any:
            text = typed.get(name, "").strip()
            if text and not re.fullmatch(pattern, text):
                raise UsageError(f'The {name} is {forms}, not "{text[:40]}".')
            return int(text) if text.isdigit() else text or None

        return cls(
            model=typed.get("model") or None,
            window=chosen("window", f"all|{_COUNT}", 'a number of periods or "all"'),
            horizon=chosen("horizon", f"latest|{_COUNT}", 'a number from 1 or "latest"'),
            release=_release(typed.get("release", "").strip()),
            growth=chosen("growth", f"levels|{_COUNT}", 'a number of periods or "levels"'),
            as_of=_past(typed.get("as_of", "").strip(), config),
        )

    @property
    def terms(self) -> dict[str, Any]:
        """The settings that this view overrides in each rule."""
        every = {"window": self.window, "horizon": self.horizon, "release": self.release}
        terms = {name: value for name, value in every.items() if value}
        growth = None if self.growth == "levels" else self.growth
        return terms | {"growth": growth} if self.growth else terms

    @property
    def query(self) -> str:
        """The query of a URL that shows this view, such as "?window=6"."""
        fields = {name: value for name, value in vars(self).items() if value}
        return f"?{urlencode(fields)}" if fields else ""

    def rules(self, config: Config) -> tuple[Rule, ...]:
        """The project's rules with this view's settings, and one for series that none matches."""
        if not self.terms:
            return config.rules
        most = self.window if isinstance(self.window, int) else 10**9
        return tuple(
            rule.model_copy(
                update=self.terms
                | {"min_points": min(rule.min_points, most)}
                | (_PLAIN if rule.kind == "change" else {})
            )
            for rule in (*config.rules, DEFAULT_RULE)
        )


def _release(typed: str) -> str | None:
    try:
        return checked_release(typed) if typed else None
    except ValueError as error:
        raise UsageError(f"The release: {error}.") from None


def _past(typed: str, config: Config) -> str | None:
    """The typed day if it is over; None for today or a later day."""
    from ..parsing.dates.date_column import parse_time

    try:
        return (
            typed
            if typed and parse_time(typed, config.zone, end=True) < datetime.now(UTC)
            else None
        )
    except (TheilError, OverflowError):
        raise UsageError(f'The day is written as 2025-06-30, not "{typed[:40]}".') from None
