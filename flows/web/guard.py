"""What every request passes first: its size, host, origin and password, and a time limit."""

import asyncio
import socket
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from theil_core.config import Web
from theil_core.config.web import is_address, is_loopback
from theil_core.reports.locations import HISTORY, INDEX

from . import bounds
from .password import Password

_HEADERS = {
    # A project's own templates may bring styles, fonts and a logo from elsewhere.
    "content-security-policy": (
        "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline' https:; "
        "img-src 'self' data: https:; font-src 'self' https:; connect-src 'self'; "
        "form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
    ),
    "x-frame-options": "DENY",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cache-control": "private, no-cache",
}


class Guard:
    """Middleware that refuses a request which fails a check, and adds the security headers."""

    def __init__(self, app: ASGIApp, web: Web, report_url: str | None) -> None:
        self._app, self._web = app, web
        self._password = web.password and Password(web.password.get_secret_value())
        self._public = urlsplit(report_url or "")
        self._prefix = self._public.path.removesuffix(INDEX).rstrip("/")
        if self._prefix in (f"/{HISTORY}", "/series"):
            self._prefix = ""  # it could not be told from our own paths
        self._hosts = {web.host, self._public.hostname, *web.allowed_hosts}
        if not is_loopback(web.host):
            self._hosts |= {socket.gethostname().lower(), socket.getfqdn().lower()}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request, extra, begun = Request(scope), dict(_HEADERS), False
        deadline = asyncio.timeout(bounds.ANSWER_SECONDS)

        async def answer(message: Message) -> None:
            nonlocal begun
            if message["type"] == "http.response.start":
                begun = True
                for name, value in extra.items():
                    MutableHeaders(scope=message).append(name, value)
            await send(message)

        async def answer_in_time(message: Message) -> None:
            await answer(message)
            deadline.reschedule(asyncio.get_running_loop().time() + bounds.ANSWER_SECONDS)

        try:
            async with deadline:
                self._check(request)
                if self._password:
                    extra |= await self._password.require(request)
                await self._routed(scope, receive, answer_in_time)
        except HTTPException as refusal:
            text = PlainTextResponse(refusal.detail, refusal.status_code, refusal.headers)
            await text(scope, receive, answer)
        except TimeoutError:
            if not begun:
                late = PlainTextResponse("The answer took too long. Try again in a minute.", 503)
                await late(scope, receive, answer)

    async def _routed(self, scope: Scope, receive: Receive, send: Send) -> None:
        """A proxy may take the path prefix off, or leave it on."""
        path, app = scope["path"], self._app
        if self._prefix and path == self._prefix:
            app = RedirectResponse(f"./{path.rpartition('/')[2]}/")
        elif self._prefix and path.startswith(f"{self._prefix}/"):
            scope = {**scope, "path": path.removeprefix(self._prefix)}
        await app(scope, receive, send)

    def _check(self, request: Request) -> None:
        scope = request.scope
        head = (scope["raw_path"], scope["query_string"], *map(b"".join, scope["headers"]))
        if sum(map(len, head)) > bounds.HEAD_BYTES:
            raise HTTPException(431, "The address or the headers of this request are too long.")
        if not self._is_ours(request.headers.get("host", "")):
            raise HTTPException(
                400,
                'This server does not answer to that name. If it should, add it to "allowed_hosts" '
                'in [web], or set "report_url".',
            )
        if request.method not in ("GET", "HEAD") and not self._is_from_our_page(request):
            raise HTTPException(403, "A change is taken only from these pages themselves.")

    def _is_ours(self, header: str) -> bool:
        """Whether a Host header names this server. The check stops DNS rebinding."""
        try:
            host = (urlsplit(f"//{header}").hostname or "").rstrip(".")
        except ValueError:
            return False
        if not host or "@" in header or "/" in header:
            return False
        elsewhere = is_address(host) and not is_loopback(self._web.host)
        return elsewhere or is_loopback(host) or host in self._hosts

    def _is_from_our_page(self, request: Request) -> bool:
        """Whether the browser says that our page sent the request. A form also needs a token."""
        if site := request.headers.get("sec-fetch-site"):
            return site == "same-origin"
        origin = request.headers.get("origin")
        ours = (request.headers["host"].lower(), self._public.netloc.lower())
        return origin is None or origin.lower().partition("://")[2] in filter(None, ours)
