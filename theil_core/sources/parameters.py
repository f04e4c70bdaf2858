"""Binding a value so that a database compares it as a column's own type."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Self

import sqlalchemy as sa

Position = str | int | float
"""A time as ISO text, or a number."""

_READ_ISO_TEXT = ("sqlite", "postgresql", "mysql", "mariadb")
_SQL_SERVER_TIMES = ("date", "smalldatetime", "datetime", "datetime2", "datetimeoffset")


class _Untyped(sa.types.UserDefinedType[Any]):
    cache_ok = True


def parameter(connection: sa.Connection, value: Any) -> sa.ColumnElement[Any]:
    """A parameter without a cast, so that the database reads it as the column's own type."""
    if connection.dialect.name == "bigquery":  # where each must state a type
        return sa.literal(value)
    return sa.type_coerce(value, _Untyped())


@dataclass(frozen=True)
class Binder:
    """Makes the parameters that one column is compared with."""

    connection: sa.Connection
    time_type: str = ""
    """The column's date or time type. Empty if it has none, or if ISO text is safe to send."""

    @classmethod
    def of(
        cls,
        connection: sa.Connection,
        relation: sa.FromClause,
        column: sa.ColumnElement[Any],
        sample: object,
    ) -> Self:
        """`sample` is one of the column's values, as the driver gave it."""
        if connection.dialect.name in _READ_ISO_TEXT or not isinstance(sample, date):
            return cls(connection)
        if not isinstance(sample, datetime):
            return cls(connection, "date")
        if connection.dialect.name != "mssql":
            return cls(connection, "zoned" if sample.tzinfo else "local")
        # Its drivers describe a datetime and a datetime2(3) alike.
        base = sa.func.sql_variant_property(sa.func.max(column), sa.literal_column("'BaseType'"))
        found = connection.scalar(sa.select(sa.cast(base, sa.String(30))).select_from(relation))
        return cls(connection, found if found in _SQL_SERVER_TIMES else "datetime2")

    def __call__(self, position: Position) -> sa.ColumnElement[Any]:
        if not self.time_type or not isinstance(position, str):
            return parameter(self.connection, position)
        moment = datetime.fromisoformat(position)
        if self.time_type == "date":
            return sa.literal(moment.date())
        if self.connection.dialect.name == "mssql":
            return _sql_server_time(moment, self.time_type)
        if self.connection.dialect.name == "oracle":
            return _oracle_time(moment)
        zoned = self.time_type == "zoned"
        return sa.literal(moment, sa.TIMESTAMP(timezone=True) if zoned else sa.DateTime())


class _NamedType(sa.types.UserDefinedType[Any]):
    cache_ok = True

    def __init__(self, name: str) -> None:
        self.name = name

    def get_col_spec(self, **_: Any) -> str:
        return self.name.upper()


def _sql_server_time(moment: datetime, time_type: str) -> sa.ColumnElement[Any]:
    """A time as text, cast to the column's own type.

    A `datetime` refuses text with six decimals, and does not equal a `datetime2` that looks the
    same. With a "T" in it, the text means the same under every language setting.
    """
    coarse = time_type in ("datetime", "smalldatetime")
    text = moment.isoformat("T", "milliseconds" if coarse else "microseconds")
    return sa.cast(sa.literal(text), _NamedType(time_type))


def _oracle_time(moment: datetime) -> sa.ColumnElement[Any]:
    """Plain text would be read by the session's date format, and a bound time loses its fraction.

    Whole seconds go as a DATE, since a TIMESTAMP would keep a DATE column from using its index.
    """
    text, form = moment.replace(tzinfo=None).isoformat(" "), "YYYY-MM-DD HH24:MI:SS"
    if moment.microsecond:
        return sa.func.to_timestamp(text, sa.literal_column(f"'{form}.FF6'"))
    return sa.func.to_date(text, sa.literal_column(f"'{form}'"))
