"""Listening for readers, with uvicorn."""

import asyncio
import socket
from collections.abc import Callable
from contextlib import suppress

import uvicorn
from uvicorn.protocols.http.h11_impl import H11Protocol

from theil_core.config import Config, Web
from theil_core.errors import UsageError

from . import bounds
from .routes import application


def listen(web: Web) -> socket.socket:
    """The server's socket. It is opened here, so that a failure can name its cure."""
    family = socket.AF_INET6 if ":" in web.host else socket.AF_INET
    try:
        both = family == socket.AF_INET6 and web.is_everywhere and socket.has_dualstack_ipv6()
        return socket.create_server((web.host, web.port), family=family, dualstack_ipv6=both)
    except OSError as error:
        reason = str(error.strerror).partition(" (")[0].lower()
        raise UsageError(
            f"Cannot serve the reports on {web.host}, port {web.port} ({reason}). Stop what "
            'listens there, or set another "port" or "host" in [web].'
        ) from None


def server_of(config: Config, web: Web, say: Callable[[str], None]) -> uvicorn.Server:
    """A server that is yet to be run on the socket of `listen`."""
    return uvicorn.Server(
        uvicorn.Config(
            application(config, web, say),
            http=_IdleTimeout,
            ws="none",
            lifespan="off",
            log_config=None,
            log_level="critical",
            access_log=False,
            server_header=False,
            proxy_headers=False,
            limit_concurrency=bounds.CONNECTIONS,
            h11_max_incomplete_event_size=bounds.HEAD_BYTES,
            timeout_graceful_shutdown=3,
        )
    )


def serve(config: Config, web: Web, say: Callable[[str], None]) -> None:
    """Serve until a signal ends it."""
    with listen(web) as listening, suppress(KeyboardInterrupt):
        server = server_of(config, web, say)
        say(f"The reports are at {web.url}")
        server.run([listening])


class _IdleTimeout(H11Protocol):
    """Ends a connection that brings no whole request. By itself, uvicorn would wait for ever."""

    _timer: asyncio.TimerHandle

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._timer = self.loop.call_later(bounds.SEND_SECONDS, self._end_if_idle)

    def on_response_complete(self) -> None:
        self._timer.cancel()
        self._timer = self.loop.call_later(bounds.SEND_SECONDS, self._end_if_idle)
        super().on_response_complete()

    def connection_lost(self, exc: Exception | None) -> None:
        self._timer.cancel()
        super().connection_lost(exc)

    def _end_if_idle(self) -> None:
        if self.cycle and not self.cycle.response_complete and not self.transport.is_closing():
            self._timer = self.loop.call_later(bounds.SEND_SECONDS, self._end_if_idle)
        else:
            self.transport.close()  # which first sends what is left, if the reader takes it
            self._timer = self.loop.call_later(bounds.ANSWER_SECONDS, self.transport.abort)
