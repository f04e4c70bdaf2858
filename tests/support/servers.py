"""Real servers on loopback, and what to do where one is missing."""

import os
import uuid
from contextlib import contextmanager

import pytest
import sqlalchemy as sa

POSTGRES = os.environ.get("THEIL_TEST_POSTGRES", "postgresql+psycopg://postgres@127.0.0.1/postgres")
MARIADB = os.environ.get("THEIL_TEST_MARIADB", "mysql+pymysql://root@127.0.0.1/?charset=utf8mb4")
# With TLS allowed, PyMySQL reads all the system's certificates for each connection.
PLAIN_MARIADB = sa.make_url(MARIADB).update_query_dict({"ssl_disabled": "true"})


def missing(what):
    """Skip on a user's machine; fail in CI, where everything must be there."""
    if os.environ.get("CI") == "true":
        pytest.fail(f"{what} is required in CI")
    pytest.skip(f"{what} is not available")


@contextmanager
def scratch_database(server):
    """The URL of a new, empty database, which is dropped afterwards."""
    engine = sa.create_engine(server, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool)
    name = f"theil_test_{uuid.uuid4().hex[:12]}"
    postgres = engine.name == "postgresql"
    try:
        with engine.connect() as connection:
            options = "template template0 encoding 'UTF8'" if postgres else "charset utf8mb4"
            connection.exec_driver_sql(f"create database {name} {options}")
    except sa.exc.OperationalError:
        missing(f"A {engine.name} server at {engine.url}")
    try:
        yield engine.url.set(database=name).render_as_string(hide_password=False)
    finally:
        with engine.connect() as connection:
            connection.exec_driver_sql(f"drop database {name}{' with (force)' * postgres}")
