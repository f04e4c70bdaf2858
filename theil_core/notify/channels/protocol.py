"""What every channel does."""

from typing import Protocol

from ...records import Message


class Channel(Protocol):
    """One way of sending, made from the configuration. It contacts nobody until it must."""

    is_email: bool = True
    """Whether a message's body is a whole e-mail. If not, it is a few lines of text."""
    reaches_people: bool = True
    """If not, its alerts are announced again once another channel takes their recipient."""

    def subscribers(self) -> tuple[str, ...]:
        """The recipients that this channel adds. They hear of every alert."""
        return ()

    def takes(self, recipient: str) -> bool:
        """Whether messages to this recipient travel this way."""

    def fits(self, message: Message) -> bool:
        """Whether a message of text would arrive whole."""
        return True

    def deliver(self, message: Message) -> None:
        """Send one message, or raise DeliveryError."""

    def check(self) -> str:
        """Try its settings without sending, and say what was found; or raise DeliveryError."""

    def close(self) -> None:
        """End any connection."""
        return
