"""A look at a database's tables and their first rows, for `theil init`."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
import sqlalchemy as sa

from ..parsing.cells import native, objects
from ..parsing.table import Table
from .read_only import connect, read_times_as_text, source_errors

_TIMEOUT = timedelta(seconds=30)
_SYSTEM_SCHEMAS = {"information_schema", "mysql", "performance_schema", "sys"}


@dataclass(frozen=True)
class TableSampler:
    """Lists a database's tables, and reads their first rows."""

    connection: sa.Connection

    @property
    def _postgres(self) -> bool:
        return self.connection.dialect.name == "postgresql"

    def names(self) -> list[tuple[str | None, str]]:
        """The schema and name of each table and view. The default schema is None."""
        inspector = sa.inspect(self.connection)
        default = inspector.default_schema_name
        schemas: list[str | None] = [None] if default else []
        if self.connection.dialect.name == "duckdb":
            # The dialect would list the tables of every schema as those of the default one.
            listed = self.connection.exec_driver_sql(
                "select table_schema, table_name from information_schema.tables order by all"
            )
            return [(None if schema == default else schema, name) for schema, name in listed]
        # MySQL's other schemas are other databases, and the URL has chosen one.
        if not default or self.connection.dialect.name not in ("mysql", "mariadb"):
            schemas += sorted(set(inspector.get_schema_names()) - _SYSTEM_SCHEMAS - {default})
        found = []
        for schema in schemas:
            names = table_names(inspector, schema)
            if self._postgres:
                names += inspector.get_materialized_view_names(schema)
            found += [(schema, name) for name in sorted(names)]
        return found

    def sample(self, schema: str | None, name: str, rows: int) -> Table | None:
        """A table's first rows, or None if this user may not read it or it is too slow."""
        query = sa.select(sa.text("*")).select_from(sa.table(name, schema=schema)).limit(rows)
        # On PostgreSQL a failed statement would end the read-only transaction.
        guard = self.connection.begin_nested() if self._postgres else nullcontext()
        try:
            with guard:
                return as_table(self.connection.execute(query))
        except sa.exc.DBAPIError as error:
            if error.connection_invalidated:
                raise
            return None


def table_names(inspector: sa.Inspector, schema: str | None) -> list[str]:
    """A schema's tables and views. BigQuery may give each with its dataset."""
    names = inspector.get_table_names(schema) + inspector.get_view_names(schema)
    prefix = f"{schema}." if inspector.dialect.name == "bigquery" else ""
    return [name.removeprefix(prefix) for name in names]


def column_names(result: sa.CursorResult[Any]) -> tuple[str, ...]:
    """A result's column names as the database spells them. Some dialects change SKU to sku."""
    if result.dialect.requires_name_normalize:
        return tuple(column[0] for column in result.cursor.description)
    return tuple(result.keys())


def as_table(result: sa.CursorResult[Any]) -> Table:
    """A query's result as a Table, like one that is read from a file."""
    columns, found = column_names(result), result.all()
    cells = tuple(objects([_cell(row[at]) for row in found]) for at in range(len(columns)))
    return Table(columns, cells, np.arange(1, len(found) + 1))


def _cell(cell: object) -> object:
    return str(cell) if isinstance(cell, list | dict | set) else native(cell)


@contextmanager
def open_sampler(url: str, folder: Path) -> Iterator[TableSampler]:
    """Connect to a database, read-only, to look at its tables."""
    with connect(url, folder, _TIMEOUT) as connection, source_errors(connection.engine):
        read_times_as_text(connection)
        yield TableSampler(connection)
