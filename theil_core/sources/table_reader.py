"""Reading a table, view or query."""

import re
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from datetime import UTC, date, datetime, timedelta, timezone
from functools import cached_property, lru_cache, partial
from typing import Any
from zoneinfo import ZoneInfo

import sqlalchemy as sa

from ..config import Config, Source
from ..errors import TheilError, UsageError
from ..parsing.roles import ColumnRoles, source_roles
from ..parsing.table import Table
from ..records import Bookmark, SourceKind
from ..text import listed, suggestion
from . import read_only
from .cursor import Cursor, cursor_order
from .parameters import Binder, parameter
from .reader import Extract, SourceRows
from .table_samples import as_table, column_names, table_names

_BATCH = 10_000
_MYSQL_TIMESTAMP = 7
# Strings, quoted names and comments, in which a semicolon ends nothing.
_SQL_PARTS = re.compile(r"""'[^']*'|"[^"]*"|`[^`]*`|--[^\n]*|/\*.*?\*/|\S""", re.DOTALL)


@contextmanager
def open_table(config: Config, kind: SourceKind, source: Source) -> Iterator["TableReader"]:
    assert source.url
    with read_only.connect(source.url.get_secret_value(), config.folder, source.timeout) as opened:
        read_only.read_times_as_text(opened)
        yield TableReader(opened, config, kind, source)


class TableReader:
    """The `Reader` for a table, view or query. With a cursor, it reads only what changed."""

    sees_every_change = False

    def __init__(
        self, connection: sa.Connection, config: Config, kind: SourceKind, source: Source
    ) -> None:
        self._connection, self._kind, self._source = connection, kind, source
        self._calendar = config.calendar(source)
        self._zone = ZoneInfo(source.timezone or config.timezone)

    def roles(self) -> ColumnRoles:
        return self._roles

    def extract(self, bookmark: Bookmark | None, now: datetime) -> Extract | None:
        if self._cursor is None:
            return Extract(self._batches(None), whole=True, marks={})
        with self._explained():
            plan = self._cursor.plan(bookmark.marks if bookmark else {}, now.astimezone(self._zone))
            if plan is None:
                return None
            where, floor, marks, rewritten = plan.where, None, plan.marks, False
            if self._source.where and marks:
                old = bookmark.marks if bookmark else {}
                marks = marks | {"rows": self._cursor.count_up_to(marks["position"])}
                rewritten = (
                    "rows" in old and self._cursor.count_up_to(old["position"]) < old["rows"]
                )
            if where is not None and self._source.aggregate:
                where, floor = self._whole_periods(where, now)
        return Extract(self._batches(where), where is None, marks, floor, rewritten, plan.warnings)

    def columns(self) -> Sequence[str]:
        return [name for name, _ in self._types]

    def sample(self, keys: Sequence[Any], rows: int) -> Table:
        columns = list(map(self._column, self._roles.series))
        wanted = [
            sa.and_(
                *(
                    column == (cell if cell is None else parameter(self._connection, cell))
                    for column, cell in zip(columns, key if columns[1:] else [key], strict=True)
                )
            )
            for key in (keys if columns else ())
        ]
        with self._explained():
            select = self._everything.where(sa.or_(*wanted)) if wanted else self._everything
            return as_table(self._connection.execute(select.limit(rows)))

    def values_of(self, column: str, most: int) -> list[Any]:
        select = sa.select(self._as_text(self._column(column)))
        with self._explained():
            return list(
                self._connection.scalars(select.select_from(self._relation).distinct().limit(most))
            )

    def watch(self, marks: dict[str, Any], lowest: int, highest: int) -> dict[str, Any]:
        with self._explained():
            return self._cursor.watch(marks, lowest, highest) if self._cursor else marks

    def row_sum(self, marks: dict[str, Any], since: dict[str, Any], least: int) -> tuple[int, ...]:
        # One statement over every row may time out where fetching them in batches does not.
        aborts = self._connection.dialect.name == "postgresql"
        attempt = self._connection.begin_nested if aborts else nullcontext
        with suppress(TheilError), self._explained(), attempt():
            return self._cursor.row_sum(marks, since, least) if self._cursor else ()
        return ()

    def _explained(self) -> Any:
        return read_only.source_errors(self._connection.engine)

    @cached_property
    def _relation(self) -> sa.FromClause:
        source = self._source
        if source.query:
            text = f"({_without_semicolon(source.query)}\n)"
            if "%%" in self._connection.dialect.identifier_preparer.quote_identifier("%"):
                text = text.replace("%", "%%")  # as the dialect does for this driver
            return sa.table(sa.quoted_name(text, quote=False)).alias("source")
        assert source.table
        schema, name = source.db_schema, source.table
        if "." in name and not schema and not sa.inspect(self._connection).has_table(name):
            schema, name = name.rsplit(".", 1)
        # With an alias, SQLite cannot take an unknown quoted column for a string.
        return sa.table(name, schema=schema).alias("source")

    @cached_property
    def _types(self) -> list[tuple[str, Any]]:
        """Each column's name, and the driver's code for its type."""
        try:
            with self._explained():
                result = self._connection.execute(self._everything.where(sa.text("0 = 1")))
                codes = [column[1] for column in result.cursor.description]
                types = list(zip(column_names(result), codes, strict=True))
                result.close()
        except UsageError:
            self._explain_absent_table()
            raise
        return types

    @property
    def _everything(self) -> sa.Select[Any]:
        return sa.select(sa.text("*")).select_from(self._relation)

    @cached_property
    def _roles(self) -> ColumnRoles:
        return source_roles(self._source, self._kind, self.columns())

    @cached_property
    def _zoned(self) -> list[str]:
        """MySQL's TIMESTAMP columns among the dates: instants, shown in the server's zone."""
        if self._connection.dialect.name not in ("mysql", "mariadb") or self._source.timezone:
            return []
        dates = (
            name
            for role in ("period", "issued", "cutoff", "released")
            for name in self._roles.of(role)
        )
        return [name for name in dict.fromkeys(dates) if (name, _MYSQL_TIMESTAMP) in self._types]

    def _explain_absent_table(self) -> None:
        table = getattr(self._relation, "element", None)
        if not self._source.table or table is None:
            return
        with self._explained():
            self._connection.rollback()
            known = table_names(sa.inspect(self._connection), table.schema)
        dialect = self._connection.dialect
        name = dialect.normalize_name(table.name) if dialect.requires_name_normalize else table.name
        if name not in known:
            hint = suggestion(table.name, known) or ' Correct "table".'
            raise UsageError(
                f'no table "{self._source.table}". The tables: {listed(known) or "none"}.{hint}'
            ) from None

    def _column(self, name: str) -> sa.ColumnElement[Any]:
        quoted = self._connection.dialect.identifier_preparer.quote_identifier(name)
        if self._connection.dialect.paramstyle in ("format", "pyformat"):
            quoted = quoted.replace("%%", "%")  # literal_column doubles them again
        return sa.literal_column(f"source.{quoted}")

    def _select(self) -> sa.Select[Any]:
        instants = (sa.func.unix_timestamp(self._column(name)) for name in self._zoned)
        return sa.select(*map(self._column, self._roles.columns), *instants).select_from(
            self._relation
        )

    @cached_property
    def _cursor(self) -> Cursor | None:
        name = self._roles.single.get("cursor")
        if name is None:
            return None
        columns = [self._column(each) for each in self._roles.columns]
        lookback = self._source.lookback
        return Cursor(self._connection, self._relation, name, self._column(name), columns, lookback)

    def _whole_periods(
        self, changed: sa.ColumnElement[bool], now: datetime
    ) -> tuple[sa.ColumnElement[bool] | None, int | None]:
        """A sum needs all of its period's rows: read from the earliest period that changed.

        The last two periods are read too, since their totals may have been kept back.
        """
        if "period" in self._roles.parts:
            return None, None
        period = self._column(self._roles.single["period"])

        def of_changed(what: sa.ColumnElement[Any], *where: sa.ColumnElement[bool]) -> Any:
            select = sa.select(what).select_from(self._relation).where(changed, *where)
            return self._connection.scalar(select)

        earliest = of_changed(sa.func.min(period))
        try:
            day = datetime.fromisoformat(str(earliest)[:10]).date().toordinal()
            # The margin covers a week that is shared between periods, and any time zone.
            margin = 8 if self._calendar.kind.per_year else 2
            floor = self._calendar.of_date(datetime.fromordinal(day - margin).date())
            floor = min(floor, self._calendar.last_complete(now) - 1)
            bound = datetime.fromordinal(self._calendar.start(floor).toordinal() - margin).date()
        except (ValueError, OverflowError):
            return None, None
        not_iso: sa.ColumnElement[bool] = period.is_(None)
        if not isinstance(earliest, date):
            not_iso |= ~self._as_text(period).like(parameter(self._connection, "____-__-__%"))
        if not isinstance(earliest, date | str) or of_changed(sa.func.count(), not_iso):
            return None, None
        bind = Binder.of(self._connection, self._relation, period, earliest)
        return (period >= bind(str(bound))) | not_iso, floor

    def _as_text(self, column: sa.ColumnElement[Any]) -> sa.ColumnElement[Any]:
        """Only PostgreSQL needs the cast, and in Oracle it would be an error."""
        return sa.cast(column, sa.Text) if self._connection.dialect.name == "postgresql" else column

    def _batches(self, where: sa.ColumnElement[bool] | None) -> Generator[SourceRows, None, None]:
        select = self._select() if where is None else self._select().where(where)
        with self._explained():
            if self._connection.dialect.name in ("sqlite", "duckdb"):
                # These drivers stream by themselves, and their own tuples are quicker than Rows.
                with self._connection.execute(select) as result:
                    yield from map(self._batch, iter(partial(result.cursor.fetchmany, _BATCH), []))
                return
            result = self._connection.execute(select, execution_options={"yield_per": _BATCH})
            fetch = partial(result.fetchmany, _BATCH)
            # A server can work on the next batch while this one is being coded.
            with ThreadPoolExecutor(1) as fetcher:
                coming = fetcher.submit(fetch)
                while rows := coming.result():
                    coming = fetcher.submit(fetch)
                    yield self._batch(rows)

    def _batch(self, rows: Sequence[Sequence[Any]]) -> SourceRows:
        names = self._roles.columns
        columns: list[Sequence[Any]] = list(zip(*rows, strict=True))
        cells = dict(zip(names, columns, strict=False))
        cursor = self._roles.single.get("cursor")
        order = cursor_order(cells[cursor]) if cursor else None
        for name, instants in zip(self._zoned, columns[len(names) :], strict=True):
            cells[name] = list(map(_with_offset, cells[name], instants))
        return SourceRows(self._roles, cells, order)


@lru_cache(maxsize=4096)
def _with_offset(local: Any, seconds: Any) -> Any:
    """A time as the server shows it, with the offset that makes it the right instant."""
    if not isinstance(local, datetime) or not seconds:
        return local
    offset = round((local.replace(tzinfo=UTC).timestamp() - float(seconds)) / 60)
    return local.replace(tzinfo=timezone(timedelta(minutes=offset)))


def _without_semicolon(query: str) -> str:
    for part in reversed(list(_SQL_PARTS.finditer(query))):
        if part[0] == ";":
            query = query[: part.start()]
        elif not part[0].startswith(("--", "/*")):
            break
    return query
