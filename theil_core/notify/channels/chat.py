"""Slack, Teams and webhooks, through Apprise."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from typing import TYPE_CHECKING

from ...config import Config
from ...records import Message
from ...retries import with_retries
from ...text import listed, one_line
from ..failures import DeliveryError, PassingError
from .protocol import Channel

if TYPE_CHECKING:
    from apprise import NotifyBase


_PREFIX = "notify:"
"""What the stored name of such a recipient starts with."""
_MENTION = re.compile(r"(?<![\w/.])@(?=[\w*!&])|@(?=everyone|here)|<(?=[!#]\w|at\b)")
_PLAIN_WEBHOOKS = ("NotifyJSON", "NotifyXML", "NotifyForm")


class Chat(Channel):
    """The `[[notify]]` entries. One that is down is waited for only once."""

    is_email = False

    def __init__(self, config: Config) -> None:
        self._config, self._urls = config, _urls(config)
        self._failed: dict[str, DeliveryError] = {}

    def subscribers(self) -> tuple[str, ...]:
        return tuple(self._urls)

    def takes(self, recipient: str) -> bool:
        return recipient.startswith(_PREFIX)

    def check(self) -> str:
        for recipient in self._urls:
            self._open(recipient)
        return f"the url of {listed(self._urls)} is valid" if self._urls else ""

    def fits(self, message: Message) -> bool:
        from apprise import NotifyFormat
        from apprise.conversion import convert_between

        try:
            service = self._open(message.recipient)
        except DeliveryError:
            return True  # sending will say what is wrong
        text = _as_text(service, f"{message.subject}\n{message.body.decode()}")
        # A service with several formats names them all. Escapes count, and so may the title.
        formats = service.notify_format
        form = formats[0] if isinstance(formats, tuple | list) else formats
        size = 30 + len(convert_between(NotifyFormat.TEXT, form, text))  # type: ignore[no-untyped-call]
        lines = service.body_max_line_count
        return bool(size <= service.body_maxlen and (lines <= 0 or text.count("\n") <= lines))

    def deliver(self, message: Message) -> None:
        if message.recipient in self._failed:
            raise self._failed[message.recipient]
        try:
            with_retries(lambda: self._post(message), PassingError)
        except DeliveryError as error:
            self._failed[message.recipient] = error
            raise

    def _post(self, message: Message) -> None:
        from apprise import Apprise

        service = self._open(message.recipient)
        body, title = (_as_text(service, each) for each in (message.body.decode(), message.subject))
        with _complaints() as records:
            if Apprise(service).notify(body, title, body_format="text"):
                return
            reason = records[0].getMessage() if records else "no reason given"
        # Never permanent: a refusal is mended by a new URL, and the message can then go.
        raise PassingError(
            f"{message.recipient} did not take the message "
            f"({one_line(self._config.redact(reason)).rstrip('.')[:300]}). Check its url."
        )

    def _open(self, recipient: str) -> "NotifyBase":
        from apprise import Apprise, OverflowMode

        if recipient not in self._urls:
            name = self._config.path.name
            raise DeliveryError(f"{recipient} is no longer in {name}.", permanent=True)
        with _complaints():
            service = Apprise.instantiate(self._urls[recipient])
        if service is None:
            raise DeliveryError(
                f"The url of {recipient} is not one that Apprise can read. Write one such as "
                "slack://TokenA/TokenB/TokenC, or jsons://host/path for a plain webhook."
            )
        # By default a long message is left for the service to refuse, which it would do for ever.
        if service.overflow_mode == OverflowMode.UPSTREAM:
            service.overflow_mode = OverflowMode.TRUNCATE
        return service


def _as_text(service: "NotifyBase", text: str) -> str:
    """Put a zero-width space in each mention, so that a series named @everyone notifies nobody.

    A plain webhook is read by a program, so it gets names unchanged.
    """
    plain = type(service).__name__ in _PLAIN_WEBHOOKS
    return text if plain else _MENTION.sub("\\g<0>\u200b", text)


def _urls(config: Config) -> dict[str, str]:
    """The URL of each `[[notify]]` entry, by recipient.

    An entry with no name is named after its scheme, so its waiting messages survive a new token.
    """
    urls: dict[str, str] = {}
    for each in config.notify:
        url = each.url.get_secret_value()
        scheme = re.match(r"(\w+)://", url)
        recipient = stem = _PREFIX + (each.name or (scheme[1].lower() if scheme else "channel"))
        copy = 1
        while recipient in urls:
            copy += 1
            recipient = f"{stem}-{copy}"
        urls[recipient] = url
    return urls


@contextmanager
def _complaints() -> Iterator[list[logging.LogRecord]]:
    """Apprise says why it failed only in its log, which may quote the URL and its token."""
    logger, handler = logging.getLogger("apprise"), BufferingHandler(capacity=10_000)
    handler.setLevel(logging.WARNING)
    propagate, logger.propagate = logger.propagate, False
    logger.addHandler(handler)
    try:
        yield handler.buffer
    finally:
        logger.removeHandler(handler)
        logger.propagate = propagate
