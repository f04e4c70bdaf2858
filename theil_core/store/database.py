"""Opening the store, and its transactions."""

import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, Self

import sqlalchemy as sa

from .. import connections
from ..config import Config
from ..errors import BusyError, TheilError, UsageError
from . import schema

Session = sa.Connection
"""An open transaction. Other packages only pass it on."""

_WRITE_LOCK = 0x7468_6502


class Store:
    def __init__(self, url: str, folder: Path, timeout: timedelta) -> None:
        try:
            self.url = connections.parse_url(url, folder)
            if self.url.drivername not in ("sqlite", "sqlite+pysqlite", "postgresql+psycopg"):
                raise UsageError("the URL must start with sqlite:/// or postgresql+psycopg://.")
            self.engine = connections.create_engine(self.url, timeout, pool_pre_ping=True)
        except UsageError as error:
            raise UsageError(f"store: {error}") from None
        self.file = Path(str(self.url.database)) if self.engine.name == "sqlite" else None
        self._milliseconds = round(timeout.total_seconds() * 1000)
        sa.event.listen(self.engine, "connect", self._prepare)

    @classmethod
    def of(cls, config: Config) -> Self:
        return cls(config.store.get_secret_value(), config.folder, config.store_timeout)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.disconnect()

    def disconnect(self) -> None:
        """Close the idle connections. New ones open as they are needed."""
        self.engine.dispose()

    def __str__(self) -> str:
        return connections.without_credentials(self.url)

    def _prepare(self, driver: Any, _: object) -> None:
        if isinstance(driver, sqlite3.Connection):
            # Python's own transaction handling would commit before schema changes.
            driver.isolation_level = None
            driver.execute(f"pragma busy_timeout = {self._milliseconds}")
            driver.execute("pragma synchronous = full")
            driver.execute("pragma fullfsync = on")  # macOS would leave it in the drive's cache
            driver.execute("pragma cache_size = -32000")

    @property
    def _settings(self) -> str:
        """SQL that sets up one PostgreSQL transaction. A pooler may share the session."""
        limit = f"set local statement_timeout = {self._milliseconds}"
        return f"{limit}; set local jit = off; {connections.NO_IDLE_LIMIT}"

    def explained(self) -> AbstractContextManager[None]:
        """A context in which a driver's error becomes a TheilError that says what to check."""
        cure = 'Check that "store" names a theil-monitor store that this user may write to.'
        return connections.clear_errors(self.engine, TheilError, cure)

    @contextmanager
    def read(self) -> Iterator[Session]:
        """A snapshot, undisturbed by a run that is writing."""
        with self.explained(), connections.connect(self.engine) as session:
            isolation = "set transaction isolation level repeatable read read only"
            postgres = f"{isolation}; {self._settings}"
            session.exec_driver_sql("begin" if self.file else postgres)
            yield session

    @contextmanager
    def write(self, run: int | None = None, *, alone: bool = True) -> Iterator[Session]:
        """A transaction. Those that are not `alone` may overlap each other.

        With `run`, it is refused once a later run has begun: a run that lost its lock with its
        connection, or a stray Dask worker, must not write beside its successor.
        """
        with self.explained(), connections.connect(self.engine) as session, session.begin():
            lock = f"pg_advisory_xact_lock{'' if alone else '_shared'}"
            postgres = f"{self._settings}; select {lock}({_WRITE_LOCK}, hashtext(current_schema()))"
            session.exec_driver_sql("begin immediate" if self.file else postgres)
            if run is not None and session.scalar(sa.select(sa.func.max(schema.run.c.id))) != run:
                raise BusyError("A later run has taken over the store, and will finish this work.")
            yield session


@dataclass(frozen=True)
class RunContext:
    config: Config
    store: Store
    run: int
    now: datetime
    """When the run began, in the project's zone. Every step works as at this moment."""

    def write(self, *, alone: bool = True) -> AbstractContextManager[Session]:
        """A transaction that is refused once a later run has begun."""
        return self.store.write(self.run, alone=alone)
