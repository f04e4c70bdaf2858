"""One run at a time, by a lock that dies with its process."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from .. import connections
from ..errors import BusyError, UsageError
from .database import Store

_RUN_LOCK = 0x7468_6501
# Long enough for a database to notice that a killed run is gone.
_PATIENCE = 3.0


def _busy(store: Store) -> BusyError:
    return BusyError(f"Another run is using the store {store}. Wait for it to end, or stop it.")


@contextmanager
def exclusive(store: Store) -> Iterator[None]:
    """Hold the store for one run. Raises BusyError if another run has it."""
    with _file_lock(store) if store.file else _advisory_lock(store):
        yield


@contextmanager
def _file_lock(store: Store) -> Iterator[None]:
    from filelock import FileLock, Timeout

    assert store.file
    lock = FileLock(f"{store.file.resolve()}.lock")
    try:
        lock.acquire(timeout=_PATIENCE)
    except Timeout:
        raise _busy(store) from None
    except OSError as error:
        raise UsageError(
            f'store: cannot write in {store.file.parent} ({error.strerror}). Change "store" or '
            "the folder's permissions, or make room on its disk."
        ) from None
    try:
        yield
    finally:
        lock.release()


@contextmanager
def _advisory_lock(store: Store) -> Iterator[None]:
    """A transaction holds the lock: between transactions, a pooler may give the session away.

    That transaction keeps no snapshot, so it does not hold up VACUUM.
    """
    with store.explained():
        session = connections.connect(store.engine)
    try:
        with store.explained():
            deadline = time.monotonic() + _PATIENCE
            attempt = f"select pg_try_advisory_xact_lock({_RUN_LOCK}, hashtext(current_schema()))"
            # If this machine loses power, the server frees the lock in a minute, not in two hours.
            session.exec_driver_sql(
                f"set transaction isolation level read committed; {connections.NO_IDLE_LIMIT}; "
                "set local tcp_keepalives_idle = 30; set local tcp_keepalives_interval = 10; "
                "set local tcp_keepalives_count = 3; "
                # PostgreSQL 17 can also limit a transaction's whole length.
                "select set_config('transaction_timeout', '0', true) "
                "where current_setting('transaction_timeout', true) is not null"
            )
            while not session.exec_driver_sql(attempt).scalar():
                if time.monotonic() > deadline:
                    raise _busy(store)
                time.sleep(0.1)
        yield
    finally:
        # Closing the connection frees the lock, and cannot fail as a statement could.
        session.invalidate()
        session.close()
