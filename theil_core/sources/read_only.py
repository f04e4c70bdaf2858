"""A connection that can only read, and that does not wait for ever."""

import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import timedelta
from pathlib import Path, PurePath
from typing import Any

import sqlalchemy as sa

from .. import connections
from ..errors import UnavailableError, UsageError


def source_errors(engine: sa.Engine) -> AbstractContextManager[None]:
    cure = 'Check the source\'s "table" or "query", and that this user may read it.'
    return connections.clear_errors(engine, UsageError, cure)


@contextmanager
def connect(url: str, folder: Path, timeout: timedelta) -> Iterator[sa.Connection]:
    parsed = connections.parse_url(url, folder)
    options: dict[str, Any] = {"poolclass": sa.NullPool}
    if product := connections.file_database(parsed):
        path = Path(str(parsed.database))
        if not path.is_file():
            raise UnavailableError(f'there is no {product} database at {path}. Check "url".')
        if product == "SQLite":
            options["creator"] = lambda: _sqlite(path, timeout)
    engine = connections.create_engine(parsed, timeout, **options)
    with source_errors(engine):
        connection = connections.connect(engine)
    try:
        with source_errors(engine):
            _restrict(connection, timeout)
        yield connection
    finally:
        # Nothing was written, so there is no need for a rollback that a lost link would fail.
        connection.invalidate()
        connection.close()


def sqlite_uri(path: PurePath) -> str:
    """SQLite refuses a host in a URI, so a Windows share's server goes in the path."""
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else f"file:////{uri.removeprefix('file://')}"


def _sqlite(path: Path, timeout: timedelta) -> sqlite3.Connection:
    seconds = timeout.total_seconds()
    driver = sqlite3.connect(f"{sqlite_uri(path.absolute())}?mode=ro", uri=True, timeout=seconds)
    deadline = time.monotonic() + seconds

    def renew(_statement: str) -> None:
        nonlocal deadline
        deadline = time.monotonic() + seconds

    driver.set_trace_callback(renew)
    driver.set_progress_handler(lambda: time.monotonic() > deadline, 1_000_000)
    return driver


def _restrict(connection: sa.Connection, timeout: timedelta) -> None:
    milliseconds = round(timeout.total_seconds() * 1000)
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(
            "set transaction isolation level repeatable read read only; "
            f"set local statement_timeout = {milliseconds}; set local datestyle = 'ISO'; "
            + connections.NO_IDLE_LIMIT
        )
    elif connection.dialect.name in ("mysql", "mariadb"):
        connection.exec_driver_sql("set session transaction read only")
        if getattr(connection.dialect, "is_mariadb", False):
            limits = (
                f"max_statement_time = {milliseconds / 1000}, idle_transaction_timeout = 0, "
                "idle_readonly_transaction_timeout = 0"
            )
        else:
            limits = f"max_execution_time = {milliseconds}"
        # The transaction stands idle while its rows are stored, and is then asked about them.
        connection.exec_driver_sql(f"set session {limits}, wait_timeout = 86400")
    elif connection.dialect.name == "duckdb":
        _interrupt_after(connection, timeout)


def _interrupt_after(connection: sa.Connection, timeout: timedelta) -> None:
    """DuckDB has no time-out of its own."""
    driver: Any = connection.connection.driver_connection

    @sa.event.listens_for(connection.engine, "do_execute")
    def execute(cursor: Any, statement: str, parameters: Any, _context: object) -> bool:
        timer = threading.Timer(timeout.total_seconds(), driver.interrupt)
        timer.start()
        try:
            cursor.execute(statement, parameters)
        except RuntimeError as error:
            if "interrupted" in str(error):  # how its driver reports Ctrl-C
                raise KeyboardInterrupt from None
            raise
        finally:
            timer.cancel()
            timer.join()
        return True


def read_times_as_text(connection: sa.Connection) -> None:
    """Make psycopg give times as text, and char(n) without its padding.

    Otherwise it would fail on a year past 9999, and give the two 02:00s of autumn as equal values.
    """
    if connection.dialect.driver != "psycopg":
        return
    from psycopg.adapt import Buffer, Loader
    from psycopg.types.string import TextLoader

    class Unpadded(Loader):
        def load(self, data: Buffer) -> str:
            return bytes(data).decode().rstrip(" ")

    driver: Any = connection.connection.driver_connection
    for kind in ("date", "timestamp", "timestamptz"):
        driver.adapters.register_loader(kind, TextLoader)
    driver.adapters.register_loader("bpchar", Unpadded)
