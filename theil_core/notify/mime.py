"""The headers and parts of an e-mail."""

import re
from collections.abc import Mapping
from datetime import datetime
from email import policy
from email.header import Header
from email.headerregistry import Address
from email.message import EmailMessage

from ..config import Config
from ..text import one_line
from .addresses import mailbox, sender, split_address

_SENDER_NAME = "Theil monitor"


def message_id(config: Config, key: str) -> str:
    return f"<{key}@{split_address(sender(config))[2]}>"


def email_message(
    config: Config,
    recipient: str,
    identity: str,
    subject: str,
    time: datetime,
    text: str,
    html: str | None = None,
    images: Mapping[str, bytes] | None = None,
) -> EmailMessage:
    """A message in seven-bit lines that every relay passes unchanged.

    `images` are the PNGs that the HTML shows, by their Content-IDs.
    """
    ascii_only = (mailbox(sender(config)) + mailbox(recipient)).isascii()
    message = EmailMessage(
        policy.SMTP.clone(cte_type="7bit", utf8=not ascii_only, refold_source="none")
    )
    message["From"] = _address(sender(config), _SENDER_NAME)
    message["To"] = _address(recipient)
    message.set_raw("Subject", _folded_subject(subject))
    message["Date"] = time
    message.set_raw("Message-ID", identity)
    # These two keep out-of-office replies away.
    message["Auto-Submitted"] = "auto-generated"
    message["X-Auto-Response-Suppress"] = "All"
    message.set_content(text, cte=transfer_encoding(text))
    if html is not None:
        message.add_alternative(html, subtype="html", cte=transfer_encoding(html))
        page = list(message.iter_parts())[-1]
        for name, data in (images or {}).items():
            file = f"{name.partition('@')[0]}.png"
            page.add_related(
                data, "image", "png", cid=f"<{name}>", filename=file, disposition="inline"
            )
    return message


def with_sender(config: Config, body: bytes) -> bytes:
    """A waiting e-mail with the present `from` setting, which may have been corrected since."""
    address = _address(sender(config), _SENDER_NAME)
    header = EmailMessage(policy.SMTP.clone(utf8=not address.addr_spec.isascii()))
    header["From"] = address
    line = header.as_bytes().removesuffix(b"\r\n")
    return re.sub(rb"\AFrom:.*\n([ \t].*\n)*", lambda _: line, body)


def base64_size(data: bytes) -> int:
    """The bytes that data takes in an e-mail: base64 makes a line of 78 from every 57."""
    return len(data) * 78 // 57


def transfer_encoding(text: str) -> str:
    """The shorter one: quoted-printable triples each byte beyond ASCII, base64 adds a third."""
    data = text.encode()
    quoted = len(data) - len(text.encode("ascii", "ignore")) + text.count("=")
    return "quoted-printable" if 2 * quoted < len(data) / 3 else "base64"


def _address(address: str, default_name: str = "") -> Address:
    name, local, domain = split_address(address)
    return Address(one_line(name) or default_name, local, domain)


def _folded_subject(subject: str) -> str:
    """Encode a subject with the older API. The newer would decode a name that looks encoded."""
    plain = subject.isascii() and "=?" not in subject
    return Header(one_line(subject), "ascii" if plain else "utf-8", 76, "Subject").encode()
