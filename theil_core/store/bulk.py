"""Millions of rows in and out, by each driver's fastest path.

Rows that cross into Python one by one are most of a run's cost, so this bypasses SQLAlchemy.
"""

import json
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, islice
from typing import Any

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from ..records import Rows
from .database import Session

# The least limit on bound parameters that any SQLite build has by default.
_PARAMETERS = 999
_COPY_HEADER = b"PGCOPY\n\xff\r\n\0" + bytes(8)
_WIRE = {sa.SmallInteger: ">i2", sa.Integer: ">i4", sa.BigInteger: ">i8", sa.Double: ">f8"}


def _driver(session: Session) -> Any:
    return session.connection.driver_connection


def is_sqlite(session: Session) -> bool:
    return session.dialect.name == "sqlite"


def insert_arrays(session: Session, table: sa.Table, columns: Mapping[str, NDArray[Any]]) -> None:
    """Insert columns of finite numbers."""
    size = len(next(iter(columns.values())))
    if not size:
        return
    if is_sqlite(session):
        fixed = {
            name: str(column[0])
            for name, column in columns.items()
            if column.dtype.kind == "i" and (column == column[0]).all()
        }
        bound = [name for name in columns if name not in fixed] or [fixed.popitem()[0]]
        flat: list[Any] = [None] * (size * len(bound))
        for offset, name in enumerate(bound):
            flat[offset :: len(bound)] = columns[name].tolist()
        _insert_flat(session, table, bound, fixed, flat)
        return
    layout: list[tuple[str, str]] = [("fields", ">i2")]
    for name in columns:
        layout += [(f"{name} size", ">i4"), (name, _WIRE[type(table.c[name].type)])]
    wire = np.empty(size, layout)
    wire["fields"] = len(columns)
    for name, column in columns.items():
        wire[f"{name} size"], wire[name] = wire.dtype[name].itemsize, column
    statement = f"copy {table.name} ({', '.join(columns)}) from stdin (format binary)"
    with _driver(session).cursor() as cursor, cursor.copy(statement) as copy:
        copy.write(_COPY_HEADER + wire.tobytes() + b"\xff\xff")


def insert_rows(
    session: Session, table: sa.Table, names: Sequence[str], rows: Iterable[Sequence[Any]]
) -> None:
    """Insert tuples of plain Python values."""
    if is_sqlite(session):
        rows = iter(rows)
        while flat := list(chain.from_iterable(islice(rows, 20_000))):
            _insert_flat(session, table, names, {}, flat)
        return
    statement = f"copy {table.name} ({', '.join(names)}) from stdin (format binary)"
    kinds = [table.c[name].type.compile(session.dialect).lower() for name in names]
    with _driver(session).cursor() as cursor, cursor.copy(statement) as copy:
        copy.set_types(kinds)
        for row in rows:
            copy.write_row(row)


def _insert_flat(
    session: Session, table: sa.Table, names: Sequence[str], fixed: dict[str, str], flat: list[Any]
) -> None:
    head = f"insert into {table.name} ({', '.join([*names, *fixed])}) values "
    one = f"({', '.join(['?'] * len(names) + list(fixed.values()))})"
    together = _PARAMETERS // len(names)
    step = together * len(names)
    whole = len(flat) - len(flat) % step
    driver = _driver(session)
    driver.executemany(
        head + ", ".join([one] * together), (flat[at : at + step] for at in range(0, whole, step))
    )
    rest = range(whole, len(flat), len(names))
    driver.executemany(head + one, (flat[at : at + len(names)] for at in rest))


def select_array(session: Session, columns: Mapping[str, str], rest: str, dtype: Any) -> Rows:
    """`select columns rest` as a structured array; fields that are not selected are 0."""
    dtype = np.dtype(dtype)
    if is_sqlite(session):
        # Each value that crosses into Python costs time, so two int32 are packed into one.
        small = [name for name in columns if dtype[name] == np.int32]
        twos = list(zip(small[::2], small[1::2], strict=False))
        others = [name for name in columns if name not in small[: 2 * len(twos)]]
        select = [f"({columns[a]}) & 4294967295 | (({columns[b]}) << 32)" for a, b in twos]
        select += (columns[name] for name in others)
        cursor = _driver(session).execute(f"select {', '.join(select)} {rest}")
        layout = [(name, dtype[name]) for name in others]
        found = np.fromiter(cursor, [*((a, "<i8") for a, _ in twos), *layout])
        found = found.view([*((name, "<i4") for name in chain(*twos)), *layout])
    else:
        # The server packs all rows into one value, which NumPy reads as it is.
        kinds = {name: dtype[name].str[1:] for name in columns}
        casts = {"i4": "int4", "i8": "int8", "f8": "float8"}
        packed = " || ".join(
            f"{casts[kinds[name]]}send(({sql})::{casts[kinds[name]]})"
            for name, sql in columns.items()
        )
        with _driver(session).cursor(binary=True) as cursor:
            (data,) = cursor.execute(f"select string_agg({packed}, '') {rest}").fetchone()
        found = np.frombuffer(data or b"", [(name, f">{kind}") for name, kind in kinds.items()])
    if found.dtype == dtype:
        return found
    rows = np.zeros(len(found), dtype)
    for name in columns:
        rows[name] = found[name]
    return rows


def select_rows(session: Session, statement: sa.Select[Any]) -> list[tuple[Any, ...]]:
    """Plain tuples, with the driver's types: SQLite gives 0 and 1 for booleans."""
    return select_text(
        session, str(statement.compile(session, compile_kwargs={"literal_binds": True}))
    )


def select_text(session: Session, sql: str) -> list[tuple[Any, ...]]:
    """As `select_rows`, for a statement that is written out."""
    options = {} if is_sqlite(session) else {"binary": True}
    rows: list[tuple[Any, ...]] = _driver(session).execute(sql, **options).fetchall()
    return rows


def inline(session: Session, alias: str, rows: Rows) -> str:
    """An array of integers as a table for a FROM clause, with each row's `place` from 0."""
    names = rows.dtype.names or ()
    varying = [name for name in names if not len(rows) or (rows[name] != rows[name][0]).any()]
    varying = varying or [names[0]]
    fields = [f"{rows[name][0]} as {name}" for name in names if name not in varying]
    if is_sqlite(session):
        fields += [f"json_extract(value, '$[{i}]') as {name}" for i, name in enumerate(varying)]
        listed = json.dumps(rows[varying].tolist())
        # The limit keeps SQLite from flattening this and parsing the JSON again for every match.
        source = f"key as place from json_each('{listed}') limit -1"
    else:
        fields += varying
        arrays = ", ".join(f"'{{{str(rows[name].tolist())[1:-1]}}}'::int4[]" for name in varying)
        source = f"n - 1 as place from unnest({arrays}) with ordinality u({', '.join(varying)}, n)"
    return f"(select {', '.join(fields)}, {source}) {alias}"


def least(column: str, rest: str) -> str:
    """A subquery for `select min(column) rest` that takes one step in an index.

    For `min` and `max`, PostgreSQL reads every row of the range until the table has statistics.
    """
    return f"(select {column} {rest} order by {column} limit 1)"


def greatest(column: str, rest: str) -> str:
    """As `least`, for `max`."""
    return f"(select {column} {rest} order by {column} desc limit 1)"


def among(column: sa.ColumnElement[int], ids: Iterable[int]) -> sa.ColumnElement[bool]:
    """`column in ids`, written out because a list can be longer than the limit on parameters."""
    listed = [int(each) for each in ids]
    if not listed:
        return sa.false()
    members: sa.ColumnElement[Any] = sa.literal_column(f"({', '.join(map(str, listed))})")
    in_list = column.op("in", is_comparison=True)(members)
    # Without the range, PostgreSQL reads the whole of a table that it has no statistics for yet.
    return in_list & column.between(min(listed), max(listed))
