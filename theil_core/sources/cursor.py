"""Asking a database what changed, without fetching its rows.

The cursor column is cut into parts: the `overlap` from the lookback up to the position, where late
rows land; all `beyond` the position, which is stamped in the future; and the `unstamped` rows. The
database checksums each part before any row is fetched, so what commits later shows next time.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np
import sqlalchemy as sa

from ..calendars import from_micros, to_micros
from ..errors import UsageError
from ..metrics.pairs import Integers
from .checksums import Checksums
from .parameters import Binder, Position
from .reader import UNORDERED

_LOOKBACK = timedelta(hours=1)
_LOOKBACK_ROWS = 1000
_CLOCK_ERROR = timedelta(days=2)
_YEAR_2000 = 946_684_800


@dataclass(frozen=True)
class CursorPlan:
    where: sa.ColumnElement[bool] | None
    """None reads everything."""
    marks: dict[str, Any]
    warnings: list[str]


def cursor_order(cells: Sequence[Any]) -> Integers:
    """Cursor values as integers in the same order."""
    places = {cell: _place(cell) for cell in set(cells)}
    if len(places) == 1:
        return np.full(len(cells), places.popitem()[1], np.int64)
    return np.fromiter(map(places.__getitem__, cells), np.int64, len(cells))


def cursor_times(order: Integers, *, in_file: bool) -> Integers:
    """Places in the order as microseconds since 1970, supposing that the cursor is a time.

    Times and seconds are that already. Numbers from 2**40 on, such as milliseconds, are not scaled.
    """
    large = order >= 2**61
    times = np.where(large, order - 2**61, order)
    # A file does not shift its large numbers. Its counters are scaled, so they end in six zeros.
    if in_file and (order[order != UNORDERED] % 1_000_000).any():
        large = order >= 2**40
    millis = large & (times < _YEAR_2000 * 10_000)
    return times * np.where(millis, 1000, 1)


def _place(cell: Any) -> int:
    try:
        if isinstance(cell, int | float | Decimal):
            # Microseconds keep the fraction of an epoch time; larger numbers have none to keep.
            place = int(cell * 1_000_000) if -(2**40) < cell < 2**40 else int(cell) + 2**61
            return max(UNORDERED + 1, min(place, 2**63 - 1))
        moment = datetime.fromisoformat(str(cell))
        return to_micros(moment if moment.tzinfo else moment.replace(tzinfo=UTC))
    except (ValueError, ArithmeticError):
        return UNORDERED


@dataclass(frozen=True)
class Cursor:
    connection: sa.Connection
    relation: sa.FromClause
    name: str
    column: sa.ColumnElement[Any]
    columns: Sequence[sa.ColumnElement[Any]]
    lookback: int | timedelta | None

    def plan(self, old: dict[str, Any], now: datetime) -> CursorPlan | None:
        """Which rows to read, and the new marks. None if nothing changed since the `old` marks."""
        highest = _as_position(self._maximum)
        unit = self._epoch_unit(highest, now)
        position, ahead = self._position(highest, unit, now)
        warnings = [
            f'a row is stamped "{str(highest)[:40]}" in "{self.name}", which is in the future. It '
            "is read, but does not move the cursor. Correct it at the source."
        ] * ahead
        if position is None:
            return CursorPlan(None, {}, warnings)
        low = self._low(position, unit)
        marks = {
            "position": position,
            "low": low,
            "overlap": self._checksum(self._between(low, position)),
            "beyond": self._checksum(self.column > self._bind(position)),
            "unstamped": self._checksum(self.column.is_(None)),
        }
        if self._needs_whole_read(old, marks):
            return CursorPlan(None, marks, warnings)
        marks |= {key: old[key] for key in ("rejected", "rows") if key in old}
        if marks == old:
            return None
        lengthened = _place(low) < _place(old["low"])
        overlap = self._between(old["low"], old["position"])
        if not lengthened and old["overlap"] == self._checksum(overlap):
            return CursorPlan(self.column > self._bind(old["position"]), marks, warnings)
        return CursorPlan(
            self.column >= self._bind(min(low, old["low"], key=_place)), marks, warnings
        )

    def count_up_to(self, position: Position) -> int:
        """The rows stamped up to a position. It falls when one of them is changed or deleted."""
        return int(self._value(sa.func.count(), self.column <= self._bind(position)))

    def row_sum(self, marks: dict[str, Any], since: dict[str, Any], least: int) -> tuple[int, ...]:
        """The count and checksum of the rows after the marks `since`, up to `marks`."""
        if not marks or (marks["beyond"], marks["unstamped"]) != ("0", "0"):
            return ()
        highest = _as_position(self._maximum)
        if highest is None or isinstance(marks["position"], str) != isinstance(highest, str):
            return ()  # the table is empty now, or the column has another type
        where = self.column <= self._bind(marks["position"])
        if since:
            where &= self.column > self._bind(since["position"])
        return Checksums(self.connection, self.relation, self.columns).row_sum(where, least)

    def watch(self, marks: dict[str, Any], lowest: int, highest: int) -> dict[str, Any]:
        """Add to the marks a checksum of the rejected rows, whose cursors lie in this range."""
        position = marks.get("position")
        if position is None:
            return marks
        low: Position
        high: Position = position
        if isinstance(position, str):
            first, last = (min(max(each, 0), _place(position)) for each in (lowest, highest))
            low = str((from_micros(first) - timedelta(days=1)).date())
            high = min(position, str((from_micros(last) + timedelta(days=2)).date()))
        elif abs(position) < 2**40:
            low = max(lowest, -(2**60)) // 1_000_000
            high = min(position, max(highest, low) // 1_000_000 + 1)
        else:
            low = min(max(0, lowest - 2**61), position)
        if "rejected" in marks:
            low = min(low, marks["rejected"][0], key=_place)
            high = max(high, marks["rejected"][1], key=_place)
        return marks | {"rejected": [low, high, self._checksum(self._between(low, high))]}

    def _needs_whole_read(self, old: dict[str, Any], new: dict[str, Any]) -> bool:
        if not old or isinstance(old["position"], str) != isinstance(new["position"], str):
            return True
        # A cursor that went back means deletions, or a table that was rebuilt.
        if _place(new["position"]) < _place(old["position"]):
            return True
        # An unstamped row cannot be ordered against its key's other rows unless all are read.
        if old["unstamped"] != new["unstamped"]:
            return True
        if "rejected" not in old:
            return False
        low, high, before = old["rejected"]
        changed: bool = before != self._checksum(self._between(low, high))
        return changed or old["beyond"] != new["beyond"]

    def _between(self, low: Position, high: Position) -> sa.ColumnElement[bool]:
        return self.column.between(self._bind(low), self._bind(high))

    def _value(self, what: sa.ColumnElement[Any], *where: sa.ColumnElement[bool]) -> Any:
        return self.connection.scalar(sa.select(what).select_from(self.relation).where(*where))

    @cached_property
    def _maximum(self) -> Any:
        return self._value(sa.func.max(self.column))

    @cached_property
    def _bind(self) -> Binder:
        return Binder.of(self.connection, self.relation, self.column, self._maximum)

    def _highest(self, where: sa.ColumnElement[bool]) -> Position | None:
        return _as_position(self._value(sa.func.max(self.column), where))

    def _epoch_unit(self, highest: Position | None, now: datetime) -> int | None:
        """The cursor's steps per second, if it is a number that counts time since 1970."""
        for unit in (1, 1000, 1_000_000):
            if highest is None or isinstance(highest, str) or highest < _YEAR_2000 * unit:
                break
            past = self._highest(self.column <= self._bind(int(now.timestamp() * unit)))
            if isinstance(past, int | float) and past >= _YEAR_2000 * unit:
                return unit
        return None

    def _position(
        self, highest: Position | None, unit: int | None, now: datetime
    ) -> tuple[Position | None, bool]:
        """The highest cursor that is not in the future. A future one would hide later rows.

        Also says whether some row is further ahead than a clock or a zone could explain.
        """
        if not isinstance(highest, str):
            if highest is None or unit is None:
                return highest, False
            present = int(now.timestamp() * unit)
            ahead = highest > present + _CLOCK_ERROR.total_seconds() * unit
            return self._highest(self.column <= self._bind(present)), ahead
        sample = highest
        if _moment(sample) is None:
            sample = str(self._highest(self.column <= self._bind(f"{now.year + 1}-01-01")))
        moment = _moment(sample)
        if moment is None:
            raise UsageError(
                f'the cursor "{self.name}" holds "{highest[:40]}", which is neither a number nor '
                'an ISO time. Map another column to "cursor", or none.'
            )
        local = now.astimezone(moment.tzinfo) if moment.tzinfo else now.replace(tzinfo=None)
        if sample == highest and moment <= local:
            return highest, False
        ahead = sample != highest or moment > local + _CLOCK_ERROR
        bound = local.isoformat("T" if "T" in sample else " ")
        return self._highest(self.column <= self._bind(bound)), ahead

    def _low(self, position: Position, unit: int | None) -> Position:
        lookback = self.lookback
        if not isinstance(position, str):
            if isinstance(lookback, int):
                return position - lookback
            if lookback is not None or unit:
                span = _LOOKBACK if lookback is None else lookback
                return position - round(span.total_seconds() * (unit or 1))
            newest = sa.select(self.column.label("place")).select_from(self.relation)
            newest = newest.where(self.column <= self._bind(position)).order_by(self.column.desc())
            last = newest.limit(_LOOKBACK_ROWS).subquery()
            found = self.connection.scalar(sa.select(sa.func.min(last.c.place)))
            return position if found is None else min(type(position)(found), position)
        moment = _moment(position)
        if moment is None:
            return position
        back = timedelta(seconds=lookback) if isinstance(lookback, int) else lookback
        low = moment - (_LOOKBACK if back is None else back)
        # Text sorts by its characters, so the bound must come before every spelling of its time.
        if moment.tzinfo and self.connection.dialect.name == "sqlite":
            return str((low - timedelta(days=1)).date())
        if len(position) == 10:
            return str(low.date())
        return (low - timedelta(seconds=1)).isoformat(" ", "seconds")

    def _checksum(self, where: sa.ColumnElement[bool]) -> str:
        return Checksums(self.connection, self.relation, self.columns).text(where)


def _moment(text: str) -> datetime | None:
    try:
        return datetime.fromisoformat(text) if text[4:5] == "-" else None
    except ValueError:
        return None


def _as_position(found: Any) -> Position | None:
    if isinstance(found, Decimal):
        return int(found) if found == found.to_integral_value() else float(found)
    if found is None or isinstance(found, int | float):
        return found
    return str(found) if isinstance(found, date | str) else ""
