"""Checksums that the database computes, so that a change shows without fetching the rows."""

import hashlib
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Any
from zlib import crc32

import sqlalchemy as sa

# A bulk load can give millions of rows one stamp. Beyond this many, only their count is compared.
_MOST_CHECKSUMMED = 250_000


@dataclass(frozen=True)
class Checksums:
    """Checksums of some columns. They notice which cell is null, and ignore collations."""

    connection: sa.Connection
    relation: sa.FromClause
    columns: Sequence[sa.ColumnElement[Any]]

    def text(self, where: sa.ColumnElement[bool]) -> str:
        """A text that changes when the matching rows change."""
        (count,) = self._ask(where, sa.func.count())
        if not 0 < count <= _MOST_CHECKSUMMED:
            return str(count)
        if self.connection.dialect.name == "sqlite":
            joined = (sa.func.group_concat(sa.func.ifnull(each, "")) for each in self.columns)
            texts = self._ask(where, *(sa.cast(each, sa.LargeBinary) for each in joined))
            digest = hashlib.sha256(b"\0".join(each or b"" for each in texts))
            return f"{count}:{digest.hexdigest()[:16]}"
        if self._row_hash is None:  # with no checksum to ask for, the rows are fetched
            return f"{count}:{uuid.uuid4().hex}"
        return f"{count}:{self._ask(where, sa.func.sum(self._row_hash))[0]}"

    def row_sum(self, where: sa.ColumnElement[bool], least: int) -> tuple[int, ...]:
        """The count of the rows and the sum of their hashes. Those of two ranges add up.

        It is empty with fewer than `least` rows, or if the database has no hash.
        """
        sqlite = self.connection.dialect.name == "sqlite"
        if not sqlite and self._row_hash is None:
            return ()
        (count,) = self._ask(where, sa.func.count())
        if count < least:
            return ()
        if not sqlite:
            return count, int(self._ask(where, sa.func.sum(self._row_hash))[0] or 0)
        some = (self.columns[at : at + 100] for at in range(0, len(self.columns), 100))
        texts = (sa.func.printf("%Q" * len(each), *each, type_=sa.Text) for each in some)
        select = sa.select(sa.cast(reduce(add, texts), sa.LargeBinary)).select_from(self.relation)
        with self.connection.execute(select.where(where)) as result:
            # Without squaring, the sum could stay the same when two rows swap their values.
            return count, sum(crc32(text) ** 2 for (text,) in iter(result.cursor.fetchone, None))

    @property
    def _row_hash(self) -> sa.ColumnElement[Any] | None:
        match self.connection.dialect.name:
            case "postgresql":
                return sa.func.hashtext(sa.cast(sa.func.row(*self.columns), sa.Text))
            case "mysql" | "mariadb":
                cells = (sa.func.quote(sa.cast(each, sa.LargeBinary)) for each in self.columns)
                return sa.func.crc32(sa.func.concat(*cells))
            case "duckdb":
                return sa.func.hash(sa.cast(sa.func.row(*self.columns), sa.Text))
        return None

    def _ask(self, where: sa.ColumnElement[bool], *what: sa.ColumnElement[Any]) -> sa.Row[Any]:
        select = sa.select(*what).select_from(self.relation).where(where)
        return self.connection.execute(select).one()
