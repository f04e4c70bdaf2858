"""Who did something about alerts, and why."""

from datetime import UTC, datetime

from ..errors import UsageError
from ..records.alert import Action

_LONGEST_NAME, _LONGEST_NOTE = 100, 1000


def storable(text: str) -> str:
    """Typed text, with NULs and lone surrogates replaced: a database or page cannot hold them."""
    return text.replace("\0", " ").encode(errors="replace").decode()


def action_by(author: str, action: str, note: str) -> Action:
    """An action taken now.

    A note with no author may be of any length, so that old scripts with a long reason work.
    """
    if len(author) > _LONGEST_NAME or (author and len(note) > _LONGEST_NOTE):
        raise UsageError(
            f"A name may have {_LONGEST_NAME} characters, and its note {_LONGEST_NOTE:,}. "
            "Shorten them."
        )
    return Action(
        time=datetime.now(UTC), action=action, author=storable(author), note=storable(note)
    )
