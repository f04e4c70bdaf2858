"""Turning a digest into the message that the outbox keeps."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from email.message import EmailMessage
from uuid import uuid4

from ..config import Config
from ..errors import UsageError
from ..records.alert import CHARTS_SHOWN, ENTRIES_SHOWN, Digest, Message
from ..templating import blaming_overrides, environment
from .attachment import full_list
from .channels.protocol import Channel
from .delivery import Delivery
from .entry_text import content_id, is_told_whole, shaded
from .events import Event, events_of
from .message_text import MessageText, message_text
from .mime import base64_size, email_message, message_id

MESSAGE_BYTES = 80_000
"""As sent. Gmail clips a body at about 100 kB."""
LEAST_BODY_BYTES = 16_000
"""The room kept for the text and HTML, however long the attached list: about ten entries."""
CHART_BYTES = 52_000
"""The most that all charts may take, so that the body and an attached list still have room."""
CHAT_SHOWN = 8
SUMMARY_SHOWN = 5


def compose(config: Config, digest: Digest) -> Message:
    """A digest as the message for its recipient's channel: an e-mail, or a short text."""
    identity, events = message_id(config, digest.key), events_of(digest.entries)
    channel = Delivery(config).channel(digest.recipient)
    if not channel.is_email:
        return _short_text(config, digest, events, identity, channel)
    shown = min(SUMMARY_SHOWN if digest.scorecard else ENTRIES_SHOWN, len(events))
    images = _charts(events[:shown])

    def bodies(shown: int, left_out: int = 0) -> EmailMessage:
        words = message_text(config, digest, events, shown, charts=images)
        if left_out:
            cut = f"The attached list lacks the {left_out:,} least urgent; the report has them all."
            words = replace(words, notes=(*words.notes, cut))
        text, html = _render(config, words, "digest.txt", "digest.html")
        used = {name: data for name, data in images.items() if f"cid:{name}" in html}
        return email_message(
            config, digest.recipient, identity, words.subject, digest.time, text, html, used
        )

    mime = bodies(shown)
    whole = shown == len(events) and all(map(is_told_whole, events))
    if not digest.scorecard and (not whole or _size(mime) >= MESSAGE_BYTES):
        least = LEAST_BODY_BYTES + sum(map(base64_size, images.values()))
        attached = full_list(digest, MESSAGE_BYTES - _size(mime), MESSAGE_BYTES - least)
        room = MESSAGE_BYTES - attached.size
        if attached.left_out:
            mime = bodies(shown, attached.left_out)
        while shown > 1 and (size := _size(mime)) > room:
            shown = max(1, shown * room // size)
            mime = bodies(shown, attached.left_out)
        attached.add_to(mime)
    return Message(digest.recipient, identity, str(mime["Subject"]), mime.as_bytes())


def _charts(events: Sequence[Event]) -> dict[str, bytes]:
    """The charts of the first few events that have one, as PNGs by Content-ID."""
    images, room = {}, CHART_BYTES
    for event in [each for each in events if each.lead.plot][:CHARTS_SHOWN]:
        alert, plot = event.lead.alert, event.lead.plot
        assert alert.series and plot
        try:
            from .chart_image import chart_image

            image = chart_image(plot, alert.series.calendar, shaded(event.lead))
        except Exception as error:  # no picture is worth an alert
            logging.getLogger("theil").warning("Could not draw a chart: %r", error)
            continue
        if (size := base64_size(image)) <= room:
            images[content_id(alert)], room = image, room - size
    return images


def _short_text(
    config: Config, digest: Digest, events: Sequence[Event], identity: str, channel: Channel
) -> Message:
    """As many whole entries as the service takes, and a count of the rest."""
    most = min(CHAT_SHOWN, len(events))
    for shown, noted in [*((each, True) for each in range(most, 0, -1)), (1, False), (0, False)]:
        words = message_text(config, digest, events, shown)
        words = words if noted else replace(words, notes=(), doubts=())
        [text] = _render(config, words, "chat.txt")
        message = Message(digest.recipient, identity, words.subject, text.encode())
        if channel.fits(message):
            break
    return message


def trial_message(config: Config, recipient: str, now: datetime) -> Message:
    """The message that `theil check --send-test` sends."""
    subject = "[Theil] Test message"
    text = (
        f'This is a test from `theil check` for the project "{config.folder.name}". '
        "Its alerts will reach you the same way.\n"
    )
    identity = message_id(config, uuid4().hex)
    if not Delivery(config).channel(recipient).is_email:
        return Message(recipient, identity, subject, text.encode(errors="replace"))
    mime = email_message(config, recipient, identity, subject, now, text)
    return Message(recipient, identity, subject, mime.as_bytes())


def _size(mime: EmailMessage) -> int:
    return len(mime.as_bytes())


def _render(config: Config, words: MessageText, *names: str) -> list[str]:
    try:
        with blaming_overrides(config):
            jinja = environment(config)
            bodies = [jinja.get_template(f"mail/{name}").render(letter=words) for name in names]
    except UsageError as error:
        # A slip in the user's own template must not cost an alert.
        if not config.templates:
            raise
        logging.getLogger("theil").warning("%s", error)
        noted = replace(words, notes=(*words.notes, str(error)))
        return _render(config.model_copy(update={"templates": None}), noted, *names)
    return [
        re.sub(r"\n[ \n]+", "\n", body) if name.endswith(".html") else body
        for name, body in zip(names, bodies, strict=True)
    ]
