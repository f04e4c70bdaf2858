"""How a delivery fails."""

from collections.abc import Iterable

from ..config import Config
from ..config.secrets import redact
from ..errors import TheilError
from ..text import one_line


class DeliveryError(TheilError):
    """A message did not go. It is `permanent` if no later attempt can succeed."""

    def __init__(self, message: str, *, permanent: bool = False) -> None:
        super().__init__(message)
        self.permanent = permanent


class PassingError(DeliveryError):
    """A fault that may be gone in a second."""


def quoted_reply(text: str, config: Config, secrets: Iterable[str]) -> str:
    """A server's reply as one short line, without the configuration's secrets or these others."""
    return one_line(" ".join(redact(config.redact(text), secrets).split()))[:300]
