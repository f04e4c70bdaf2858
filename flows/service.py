"""`theil serve`: keeping a Prefect server up, and making each run as it falls due."""

import math
import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any
from uuid import UUID

from filelock import FileLock, Timeout
from prefect.client.schemas.objects import State
from prefect.settings import get_current_settings, temporary_settings

from theil_core.config import Config, load
from theil_core.errors import BusyError, TheilError, UnavailableError, UsageError
from theil_core.pipeline import outage
from theil_core.pipeline.run import timeout_message

from .child import Child
from .deployment import Deployment
from .prefect_api import API_FAULTS, FEW_RETRIES, api_fault, explained
from .schedule import described, next_time, prefect_schedule
from .server import HOST, Server
from .web_process import WebProcess

POLL_SECONDS = 2
FINISH_SECONDS = 5
"""What a run is given to finish when the service is stopped."""
SERVERLESS_SECONDS = 20
"""How long a flow run may lack its server. Prefect would wait a minute for each record."""
OVERTIME_SECONDS = 30
"""What a run is given beyond `run_timeout` to start, and to stop itself."""


def serve(config: Config, port: int, say: Callable[[str], None]) -> None:
    """Make runs on the schedule until an exception, such as Ctrl-C. Then end every child."""
    prefect_schedule(config, datetime.now(UTC))
    home = config.folder / ".theil" / "prefect"
    with ExitStack() as stack:
        stack.enter_context(_sole_service(home))
        web = WebProcess(home / "web.log", say)
        stack.callback(web.stop)
        web.follow(config)
        server = None
        if get_current_settings().api.url:
            if fault := api_fault():
                raise UnavailableError(f"{fault} Start it, or unset PREFECT_API_URL.")
        else:
            os.environ["no_proxy"] = ",".join(filter(None, (_no_proxy(), HOST)))
            server = Server(home, port)
            stack.callback(server.stop)
            say("Starting a Prefect server; the first time takes up to a minute.")
            server.start()
            say(f"The Prefect UI is at {server.url}")
            stack.enter_context(temporary_settings({"api.url": f"{server.url}/api"}))
        stack.enter_context(temporary_settings(FEW_RETRIES))
        Service(config, home, server, web, say).work()


class Service:
    def __init__(
        self,
        config: Config,
        home: Path,
        server: Server | None,
        web: WebProcess,
        say: Callable[[str], None],
    ) -> None:
        self._config = config
        self._log = home / "run.log"
        self._server = server
        self._web = web
        self._say: Callable[[str], None] = lambda text: say(self._config.redact(text))
        self._environment = server.environment if server else dict(os.environ)
        self._environment.setdefault("PREFECT_CLIENT_MAX_RETRIES", "2")
        self._answered = 0.0
        self._deployment = Deployment(config)
        self._registered = False
        self._reachable = True
        self._owed = True
        """A run is wanted now: at the start, and once after a crash."""
        self._crashed = False
        self._due = datetime.now(UTC)

    def work(self) -> None:
        self._say(f"Running now, then {described(self._config)}. Stop with Ctrl-C.")
        try:
            while True:
                self._follow_configuration()
                self._revive_servers()
                if not self._turn():
                    time.sleep(POLL_SECONDS)
        finally:
            with suppress(*API_FAULTS):
                self._deployment.pause()

    def _turn(self) -> bool:
        """Make the run that is due, if there is one."""
        try:
            asked = datetime.now(UTC)
            # Someone may have deleted it, or the server may be back without its records.
            if asked >= self._due and not self._deployment.exists():
                self._registered, self._owed = False, True
            if not self._registered:
                self._deployment.register(self._config)
                self._registered = True
            if self._owed:
                self._deployment.request_run()
                self._owed = False
            run = self._deployment.claim()
            if not self._reachable:
                self._say("The Prefect server answers again.")
            self._reachable = True
            if run or asked >= self._due:
                self._due = next_time(self._config, asked)
            if run:
                self._run_flow(run)
            return run is not None
        except API_FAULTS as error:
            if self._reachable:
                self._say(f"{explained(error)} Runs go on without it.")
            self._reachable = False
        if self._owed or datetime.now(UTC) >= self._due:
            self._owed, self._due = False, next_time(self._config, datetime.now(UTC))
            self._run_alone()
        return False

    def _run_flow(self, run: UUID) -> None:
        child = Child(["theil_flows.execute", str(run)], self._environment, self._log)
        # Assume a crash until the server says otherwise. A crashed run is tried again once.
        self._owed, self._crashed = not self._crashed, True
        self._answered = time.monotonic()
        try:
            in_time = self._attend(child, lambda: self._cancelled(run))
        except KeyboardInterrupt:
            with suppress(*API_FAULTS):
                self._close(run, "The service was stopped.")
            raise
        if not in_time:
            self._owed = self._crashed = False
            self._close(run, timeout_message(self._config))
        elif self._close(run, f"Its process ended with status {child.wait()}.").is_crashed():
            self._say(child.last_words())
        else:
            self._owed = self._crashed = False

    def _close(self, run: UUID, why: str) -> State[Any]:
        state = self._deployment.close(run, why)
        self._say(f"{state.name}. {state.message or ''}".strip())
        return state

    def _run_alone(self) -> None:
        environment = {**self._environment, "PREFECT_API_URL": ""}
        child = Child(["theil_flows", "run", "-c", str(self._config.path)], environment, self._log)
        in_time = self._attend(child, lambda: False)
        self._say(f"{'Failed' if child.wait() else 'Completed'} without Prefect.")
        self._say(child.last_words() if in_time else timeout_message(self._config))

    def _attend(self, child: Child, cancelled: Callable[[], bool]) -> bool:
        """Wait for a run. False if it hung so badly that it could not stop itself."""
        limit, began = self._config.run_seconds or math.inf, time.monotonic()
        try:
            while child.wait(POLL_SECONDS) is None and not cancelled():
                if time.monotonic() - began > limit + OVERTIME_SECONDS:
                    now = datetime.now(self._config.zone)
                    outage.announce(self._config, timeout_message(self._config), now)
                    return False
                self._revive_servers()
        except KeyboardInterrupt:
            child.wait(FINISH_SECONDS)
            raise
        finally:
            child.stop()
        return True

    def _cancelled(self, run: UUID) -> bool:
        """Whether to stop a run: it was cancelled, or its server is gone and it must be redone."""
        try:
            state = self._deployment.state(run)
        except API_FAULTS:
            gone = time.monotonic() - self._answered > SERVERLESS_SECONDS
            self._owed |= gone
            return gone
        self._answered = time.monotonic()
        return state.is_cancelling() or state.is_cancelled()

    def _revive_servers(self) -> None:
        self._web.follow(self._config)
        if self._server and not self._server.alive():
            self._say("The Prefect server has stopped. Starting it again.")
            self._server.stop()
            try:
                self._server.start()
            except TheilError as error:
                self._say(str(error))
            self._answered = time.monotonic()

    def _follow_configuration(self) -> None:
        """Follow edits of the settings. Mistakes are ignored here: each run reports them itself."""
        with suppress(UsageError):
            config = load(self._config.path)
            prefect_schedule(config, datetime.now(UTC))
            if described(config) != described(self._config):
                self._say(f"From now on, running {described(config)}.")
                self._registered, self._due = False, next_time(config, datetime.now(UTC))
            self._config = config
        # If the clock was ahead and has been corrected, the next run must not wait for the old
        # time.
        self._due = min(self._due, next_time(self._config, datetime.now(UTC)))


@contextmanager
def _sole_service(home: Path) -> Iterator[None]:
    lock = FileLock(home / "serve.lock", timeout=0)
    try:
        home.mkdir(parents=True, exist_ok=True)
        (home / ".gitignore").write_text("*\n")
        lock.acquire()
    except Timeout:
        raise BusyError(
            f"`theil serve` is already running in {home.parents[1]}. Stop that one first."
        ) from None
    except OSError as error:
        raise UsageError(f"Cannot write to {home}: {error.strerror}. Make it writable.") from None
    try:
        yield
    finally:
        lock.release()


def _no_proxy() -> str:
    return os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
