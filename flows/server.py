"""The Prefect server that `theil serve` starts where none is configured."""

import os
import socket
import sys
import time
from contextlib import suppress
from http.client import HTTPConnection, HTTPException
from pathlib import Path

from theil_core.errors import UnavailableError, UsageError
from theil_core.text import set_variable

from .child import Child

HOST = "127.0.0.1"
START_SECONDS = 300
SILENT_SECONDS = 120
"""A server that lives but has not answered for this long is replaced."""
LOG_BYTES = 5_000_000

# By default Prefect keeps every flow run, with its logs and artifacts, for ever.
_DEFAULTS = {
    "PREFECT_SERVER_SERVICES_DB_VACUUM_ENABLED": "events,flow_runs",
    "PREFECT_SERVER_SERVICES_DB_VACUUM_RETENTION_PERIOD": str(30 * 86_400),
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}


class Server:
    def __init__(self, home: Path, port: int) -> None:
        self.url = f"http://{HOST}:{port}"
        self._home = home
        self._port = port
        self._log = home / "server.log"
        self._child: Child | None = None
        self._answered = 0.0

    @property
    def environment(self) -> dict[str, str]:
        """For the server and its clients: none of the user's other Prefect state is touched."""
        inherited = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith("PREFECT_") or not ("DATABASE" in name or "PROFILE" in name)
        }
        return {
            **_DEFAULTS,
            **inherited,
            "PREFECT_HOME": str(self._home),
            "PREFECT_API_URL": f"{self.url}/api",
            # Relative, so that the pages also work through a tunnel.
            "PREFECT_SERVER_UI_API_URL": "/api",
            # Otherwise it copies its pages into site-packages, which may be read-only.
            "PREFECT_SERVER_UI_STATIC_DIRECTORY": str(self._home / "ui"),
            "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
            "DO_NOT_TRACK": "1",
        }

    def start(self) -> None:
        """Start the server, and wait until it answers."""
        self._claim_port()
        command = ["prefect", "server", "start", "--host", HOST, "--port", str(self._port)]
        self._child = child = Child(command, self.environment, self._log)
        deadline = time.monotonic() + START_SECONDS
        while not self._answers():
            if child.wait(0.25) is not None or time.monotonic() > deadline:
                self.stop()
                raise UnavailableError(
                    f"The Prefect server did not start. Its log, {self._log}, ends:\n"
                    f"{child.last_words(3)}\nIf its database is at fault, delete {self._home}: "
                    "it holds only Prefect's record of past runs."
                )

    def alive(self) -> bool:
        with suppress(OSError):
            # On Windows the server would go on writing at its old place in the file.
            if sys.platform != "win32" and self._log.stat().st_size > LOG_BYTES:
                os.truncate(self._log, 0)
        if self._child is None or self._child.wait() is not None:
            return False
        return self._answers() or time.monotonic() - self._answered < SILENT_SECONDS

    def stop(self) -> None:
        if self._child:
            self._child.stop()
            self._child = None

    def _answers(self) -> bool:
        connection = HTTPConnection(HOST, self._port, timeout=5)
        try:
            connection.request("GET", "/api/health")
            healthy = connection.getresponse().status == 200
        except (OSError, HTTPException):
            return False
        finally:
            connection.close()
        if healthy:
            self._answered = time.monotonic()
        return healthy

    def _claim_port(self) -> None:
        try:
            socket.create_server((HOST, self._port)).close()
            # Windows and macOS allow that beside a server that listens on every address.
            with socket.socket() as probe:
                probe.settimeout(5)
                if probe.connect_ex((HOST, self._port)) == 0:
                    raise OSError(0, "Address already in use")
        except OSError as error:
            reason = str(error.strerror).partition(" (")[0].lower()
            raise UsageError(
                f"Cannot start a Prefect server on port {self._port} ({reason}). Choose another "
                "with --port, or, if a Prefect server is what runs there, use it: "
                + set_variable("PREFECT_API_URL", f"{self.url}/api")
            ) from None
