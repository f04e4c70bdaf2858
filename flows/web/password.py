"""HTTP Basic, with guessing slowed down."""

import asyncio
import base64
import secrets
import unicodedata
from hashlib import sha256

from starlette.exceptions import HTTPException
from starlette.requests import Request

from . import bounds

_COOKIE = "theil-known"


def credentials(request: Request) -> tuple[str, str] | None:
    """The user name and password that a request gives."""
    scheme, _, encoded = request.headers.get("authorization", "").partition(" ")
    try:
        data = base64.b64decode(encoded.strip(), validate=True)
    except ValueError:
        return None
    try:
        text = data.decode()
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    name, colon, password = text.partition(":")
    return (name, password) if colon and scheme.lower() == "basic" else None


class Password:
    """Checks passwords one at a time. A wrong one delays the next attempt, whoever sends that.

    A limit for each address would not do: a proxy hides addresses, and attackers have many. A
    browser that has once given the password gets a cookie, which lets it skip the queue.
    """

    def __init__(self, password: str) -> None:
        self._digest = _digest(password)
        self._known = secrets.token_urlsafe()
        self._turn = asyncio.Lock()
        self._waiting = 0

    async def require(self, request: Request) -> dict[str, str]:
        """Raise unless the request has the password. Gives headers for its answer."""
        if given := credentials(request):
            right = secrets.compare_digest(_digest(given[1]), self._digest)
            cookie = request.cookies.get(_COOKIE, "").encode()
            if right and secrets.compare_digest(cookie, self._known.encode()):
                return {}
            await self._take_turn(right)
            if right:
                return {"set-cookie": f"{_COOKIE}={self._known}; HttpOnly; Path=/; SameSite=Lax"}
        raise HTTPException(
            401,
            "These reports need their password. Any user name will do.",
            {"www-authenticate": 'Basic realm="Theil monitor", charset="UTF-8"'},
        )

    async def _take_turn(self, right: bool) -> None:
        if self._waiting >= bounds.WAITING_PASSWORDS:
            text = "Too many wrong passwords are being tried. Try again in a minute."
            raise HTTPException(429, text, {"retry-after": "60"})
        self._waiting += 1
        try:
            async with self._turn:
                if not right:
                    await _pause()
        finally:
            self._waiting -= 1


async def _pause() -> None:
    await asyncio.sleep(bounds.WRONG_PASSWORD_SECONDS)


def _digest(password: str) -> bytes:
    return sha256(unicodedata.normalize("NFC", password).encode(errors="replace")).digest()
