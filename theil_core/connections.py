"""From a URL to an engine with time-outs, and from a driver's failure to a clear message."""

import re
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from .config.secrets import redact, secrets_in
from .errors import TheilError, UnavailableError, UsageError

_DRIVERS = {
    "postgres": "postgresql+psycopg",
    "postgresql": "postgresql+psycopg",
    "mysql": "mysql+pymysql",
    "mariadb": "mariadb+pymysql",
}
_EXTRAS = {"psycopg": "postgres", "pymysql": "mysql", "duckdb": "duckdb"}
NO_IDLE_LIMIT = "set local idle_in_transaction_session_timeout = 0"
"""For PostgreSQL. Our transactions wait while rows are parsed; `run_timeout` bounds them."""
_CONNECT_SECONDS = 15
# PyMySQL calls most server errors operational. Only these are temporary.
_PASSING_MYSQL = {1040, 1053, 1205, 1213, 1317, 1927, 1969, 2002, 2003, 2006, 2013, 3024}
_PASSING_SQLITE = {"BUSY", "LOCKED", "INTERRUPT", "IOERR", "FULL", "CANTOPEN", "PROTOCOL"}
_NO_ROOM = "Make room on its disk, and in the temporary folder."
_DAMAGED = "If it is the right file, it is damaged: restore it from a backup."
_CURES = {
    **dict.fromkeys(("SQLITE_FULL", "53100"), _NO_ROOM),
    **dict.fromkeys(("SQLITE_CORRUPT", "SQLITE_NOTADB"), _DAMAGED),
    "SQLITE_IOERR": "Check its disk, which may be full.",
}
"""By SQLite's name for an error, or PostgreSQL's code."""


def parse_url(url: str, folder: Path) -> sa.URL:
    """Parse a URL, with our driver if it names none. A file's path starts at `folder`."""
    try:
        parsed = sa.make_url(url)
    except (sa.exc.ArgumentError, ValueError):
        raise UsageError(
            "the URL cannot be read. Write it as postgresql+psycopg://user:password@host/database "
            "or sqlite:///file.db."
        ) from None
    if "@" in (parsed.host or ""):
        raise UsageError("the URL's password holds an @. Write that as %40.")
    parsed = parsed.set(drivername=_DRIVERS.get(parsed.drivername, parsed.drivername))
    if file_database(parsed):
        path = (parsed.database or ":memory:").removeprefix("file:")
        if path == ":memory:":
            raise UsageError("the SQLite URL names no file. Write it as sqlite:///file.db.")
        options = {} if parsed.get_backend_name() == "sqlite" else parsed.query
        parsed = parsed.set(database=str(folder / Path(path).expanduser()), query=options)
    return parsed


def file_database(url: sa.URL) -> str | None:
    """The name "SQLite" or "DuckDB" if a URL names such a file; None for a server or memory."""
    if url.get_backend_name() == "duckdb":
        name = url.database or ":memory:"
        return None if name.startswith((":memory:", "md:", "motherduck:")) else "DuckDB"
    return "SQLite" if url.get_backend_name() == "sqlite" else None


def without_credentials(url: sa.URL) -> str:
    """Where a database is, without credentials."""
    if file_database(url):
        return str(url.database)
    port = f":{url.port}" if url.port else ""
    return f"{url.get_backend_name()}://{url.host or ''}{port}/{url.database or ''}"


def create_engine(url: sa.URL, timeout: timedelta, **options: Any) -> sa.Engine:
    """An engine whose connections give up after the time-out. It does not connect yet."""
    seconds = max(1, round(timeout.total_seconds()))
    connect = min(seconds, _CONNECT_SECONDS)
    arguments: dict[str, object] = {}
    if url.get_backend_name() == "postgresql" and "psycopg" in url.drivername:
        # Keepalives end the wait for a server that vanished, which a statement time-out cannot.
        arguments = {"connect_timeout": connect, "keepalives_idle": 30, "keepalives_interval": 10}
        arguments |= {"keepalives_count": 3, "tcp_user_timeout": seconds * 1000}
        arguments["client_encoding"] = "utf8"
        if url.get_driver_name() == "psycopg":
            arguments["prepare_threshold"] = None  # behind a pooler, the next session lacks them
    elif url.drivername.endswith("+pymysql"):
        arguments = {"connect_timeout": connect, "read_timeout": seconds, "write_timeout": seconds}
    elif file_database(url) == "DuckDB":
        arguments = {"read_only": True}
    try:
        if url.get_dialect().is_async:
            raise UsageError(
                f'"{url.get_driver_name()}" is a driver for asynchronous programs. Start the URL '
                f"with {url.get_backend_name()}:// instead."
            )
        return sa.create_engine(
            url,
            connect_args={key: value for key, value in arguments.items() if key not in url.query},
            hide_parameters=True,
            **options,
        )
    except ImportError as error:
        extra = _EXTRAS.get(error.name or "")
        package = f"theil-monitor[{extra}]" if extra else error.name
        raise UsageError(
            f'the database driver "{error.name}" is not installed. Install it: pip install '
            f'"{package}"'
        ) from None
    except UsageError:
        raise
    except (TypeError, ValueError) as error:
        raise _refused_option(url, error) from None
    except sa.exc.ArgumentError:
        if url.drivername == "duckdb":
            raise UsageError(
                'DuckDB\'s driver is not installed. Install it: pip install "theil-monitor[duckdb]"'
            ) from None
        raise UsageError(
            f'SQLAlchemy knows no database "{url.drivername}". Check the start of the URL, or '
            "install that database's SQLAlchemy dialect."
        ) from None


def connect(engine: sa.Engine) -> sa.Connection:
    """A connection. Faults that are not the driver's own errors raise UsageError."""
    try:
        return engine.connect()
    except (TypeError, ValueError) as error:
        raise _refused_option(engine.url, error) from None
    except AssertionError as error:  # how SQLAlchemy meets a version that it cannot read
        raise UsageError(
            f"{without_credentials(engine.url)} is not the kind of database that its URL says "
            f"({str(error)[:120]}). Install that database's own SQLAlchemy dialect, and start the "
            "URL with its name, such as cockroachdb://. A store needs PostgreSQL or SQLite."
        ) from None


def _refused_option(url: sa.URL, error: Exception) -> UsageError:
    """The error for a URL with options that its driver does not accept."""
    said = _redacted(str(error), url)
    return UsageError(f"the driver refuses the URL's options ({said}). Correct what follows its ?.")


@contextmanager
def clear_errors(engine: sa.Engine, refusal: type[TheilError], cure: str) -> Iterator[None]:
    """Turn a driver's errors into ours.

    A temporary fault raises UnavailableError. Any other raises `refusal`, with the advice in
    `cure`.
    """
    try:
        yield
    except Exception as error:
        # BigQuery's driver lets the errors of Google's client through.
        drivers = (sa.exc.DBAPIError, engine.dialect.loaded_dbapi.Error)
        if not isinstance(error, drivers) and not _is_googles(error):
            raise
        cause = getattr(error, "orig", None) or error
        # Snowflake gives its reason in the second line.
        first = re.sub(r":\s*\n", ": ", str(cause).strip(), count=1).partition("\n")[0]
        said = _redacted(first, engine.url).rstrip(".")
        code = getattr(cause, "sqlite_errorname", None) or getattr(cause, "sqlstate", None) or ""
        if known := _CURES.get("_".join(code.split("_")[:2])):
            kind = UnavailableError if _is_passing(cause) else refusal
            raise kind(f"{without_credentials(engine.url)} says: {said}. {known}") from None
        if _is_passing(cause):
            raise UnavailableError(
                f"no answer from {without_credentials(engine.url)} ({said}). Check that the "
                "database is up, and its address, credentials and time-out."
            ) from None
        raise refusal(f"{without_credentials(engine.url)} says: {said}. {cure}") from None


def _redacted(text: str, url: sa.URL) -> str:
    return redact(text, secrets_in(url.render_as_string(hide_password=False)))


def _is_googles(error: object) -> bool:
    return type(error).__module__.startswith(("google.api_core.", "google.auth."))


def _is_passing(error: BaseException) -> bool:
    for each in filter(_is_googles, (error, *error.args[:1])):
        status = getattr(each, "code", None) or 503  # one with no status got no answer
        return bool(status == 429 or status >= 500)
    if isinstance(error, sqlite3.Error):
        return getattr(error, "sqlite_errorname", "_").split("_")[1] in _PASSING_SQLITE
    if type(error).__module__.startswith("pymysql") and error.args and error.args[0]:
        return error.args[0] in _PASSING_MYSQL or error.args[0] in (1044, 1045, 1049)
    kinds = {kind.__name__ for kind in type(error).__mro__}
    return bool(kinds & {"OperationalError", "InterfaceError", "InterruptException"})
