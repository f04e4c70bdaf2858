"""Writing e-mails to the folder `mail`, where no SMTP host is set."""

import re
from email.parser import BytesHeaderParser
from email.utils import parsedate_to_datetime
from pathlib import Path

from ...atomic_write import write_atomically
from ...config import Config
from ...records import Message
from ..addresses import mailbox
from ..failures import DeliveryError
from .protocol import Channel


class MailFolder(Channel):
    """Writes each e-mail to a file, and so reaches nobody."""

    reaches_people = False

    def __init__(self, config: Config) -> None:
        self._folder, self._used = config.folder / "mail", not config.email.host

    def takes(self, recipient: str) -> bool:
        return self._used

    def check(self) -> str:
        return f"no SMTP host, so messages are written to {self._folder}" * self._used

    def file_of(self, message: Message) -> Path:
        """The name comes from the message alone, so delivering it again leaves one file."""
        date = parsedate_to_datetime(BytesHeaderParser().parsebytes(message.body)["Date"])
        who = re.sub(r"[^a-zA-Z0-9@.]+", "-", mailbox(message.recipient))[:60]
        key = re.sub(r"\W", "", message.message_id)[:12]
        return self._folder / f"{date:%Y-%m-%d-%H%M%S}-{who}-{key}.eml"

    def deliver(self, message: Message) -> None:
        try:
            write_atomically(self.file_of(message), message.body)
        except OSError as error:
            raise DeliveryError(
                f"Cannot write to {self._folder}: {error.strerror}. Make it writable, or set "
                "email.host."
            ) from None
