"""A pull's rows as small codes, kept until every label of each column has been seen.

A format is decided from a whole column, and each distinct label is parsed once. The rows wait in a
temporary file and come back a few series at a time, so memory does not grow with their number.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import repeat
from tempfile import SpooledTemporaryFile
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from ..config import Source
from ..config.sections import DEFAULT_MODEL
from ..errors import DataError
from ..metrics.pairs import Integers
from ..parsing.key_names import name_of
from ..parsing.roles import ColumnRoles
from ..records import Rows
from ..sources.reader import UNORDERED, SourceRows
from ..text import listed
from .row_filter import RowFilter

LABELLED = ("series", "model", "period", "stamp", "cutoff", "horizon", "text", "tags", "file")
CODED = np.dtype(
    [*((name, "i4") for name in (*LABELLED, "line")), ("value", "f8"), ("order", "i8")]
)
"""A labelled field holds a code, or -1 without such a column. `text` is a value to be parsed."""

_ROLES = {"released": "stamp", "issued": "stamp"}
_NUMERIC = {float, int, Decimal, type(None)}
_BUCKET = 16
_ROWS_IN_PARTITION = 250_000
_BYTES_IN_MEMORY = 64 * 2**20


@dataclass(frozen=True)
class QuantileLabel:
    """Stands for the model in the row of a quantile. Both are cells as the source gave them."""

    model: Any
    level: Any


class Codes(dict[Any, int]):
    """Numbers each new label."""

    def __missing__(self, label: Any) -> int:
        code = self[label] = len(self)
        return code

    def of(self, cells: Iterable[Any], size: int) -> NDArray[np.int32]:
        try:
            return np.fromiter(map(self.__getitem__, cells), np.int32, size)
        except TypeError:
            raise DataError(
                'a mapped column holds lists or JSON. Select plain values with a "query".'
            ) from None


def _joined(columns: Sequence[str], cells: Mapping[str, Sequence[Any]]) -> Iterable[Any]:
    """The cells of one column, or a tuple of several for each row."""
    return zip(*map(cells.__getitem__, columns), strict=True) if columns[1:] else cells[columns[0]]


class _Block(NamedTuple):
    """One batch in the file, sorted by bucket of series."""

    offset: int
    buckets: NDArray[np.int32]
    """Only the buckets that have rows. With a million series, a full list would be too large."""
    bounds: NDArray[np.int32]


class Spool:
    """Takes a source's rows in batches, and gives them back in partitions. Use it in `with`."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._file = SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115
        self._blocks: list[_Block] = []
        self.labels = {name: Codes() for name in LABELLED}
        self.columns: dict[str, str] = {}
        """The source's name for each field."""
        self.decimals: set[str] = set()
        self.rows = 0
        self.filter = RowFilter(source.where, source.decimal)
        self.newest = UNORDERED

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def add(self, batch: SourceRows) -> int:
        """Keep the rows that match the source's `where`, and give their number."""
        batch = self.filter.apply(batch)
        roles, cells = batch.roles, batch.cells
        size = len(cells[roles.of("period")[0]])
        if not size:
            return 0
        rows = np.empty(size, CODED)
        for name in LABELLED:
            rows[name] = -1
        rows["file"] = self.labels["file"][batch.file]
        rows["line"] = (
            np.arange(self.rows, self.rows + size) if batch.lines is None else batch.lines
        )
        rows["order"] = UNORDERED if batch.order is None else batch.order
        for role, column in roles.single.items():
            field = _ROLES.get(role, role)
            if field in LABELLED:
                self.columns[field] = column
                if role != "model":
                    rows[field] = self.labels[field].of(_joined(roles.of(role), cells), size)
        names = _joined(roles.series, cells) if roles.series else [self._source.series_name] * size
        rows["series"] = self.labels["series"].of(names, size)
        if roles.tags:
            tags = zip(*(cells[column] for column in roles.tags), strict=True)
            rows["tags"] = self.labels["tags"].of(tags, size)
        for column, models in self._value_columns(roles, cells, size):
            rows["model"] = models
            self._set_values(rows, cells[column])
            self._write(rows)
        values = (*roles.value, *(each.column for each in roles.quantiles))
        self.columns["text"] = listed(dict.fromkeys(values))
        if "quantile" in roles.single:
            self.columns["quantile"] = roles.single["quantile"]
        self.decimals |= {batch.decimal} if batch.decimal else set()
        self.newest = max(self.newest, int(rows["order"].max()))
        return size

    def _value_columns(
        self, roles: ColumnRoles, cells: Mapping[str, Sequence[Any]], size: int
    ) -> Iterator[tuple[str, NDArray[np.int32] | int]]:
        """Each column of values, with the code of its model or of each row's."""
        # Named as configured, so that a header whose case changes is still the same model.
        source, codes = self._source, self.labels["model"]
        names = source.columns.value if roles.value[1:] else [source.model_name or DEFAULT_MODEL]
        points = ((place, None, column) for place, column in enumerate(roles.value))
        for place, level, column in (*points, *roles.quantiles):
            if not roles.of("model") and not roles.of("quantile"):
                yield column, codes[QuantileLabel(names[place], level) if level else names[place]]
                continue
            models = (
                _joined(roles.of("model"), cells) if roles.of("model") else repeat(names[place])
            )
            if level or roles.of("quantile"):
                levels = repeat(level) if level else map(name_of, cells[roles.single["quantile"]])
                models = map(QuantileLabel, models, levels)
            yield column, codes.of(models, size)

    def _set_values(self, rows: Rows, cells: Sequence[Any]) -> None:
        if set(map(type, cells)) <= _NUMERIC:
            rows["value"], rows["text"] = np.array(cells, np.float64), -1
            if not np.isinf(rows["value"]).any():
                return
        rows["value"], rows["text"] = np.nan, self.labels["text"].of(cells, len(rows))

    def _write(self, rows: Rows) -> None:
        bucket = rows["series"] // _BUCKET
        buckets, sizes = np.unique(bucket, return_counts=True)
        bounds = np.concatenate([[0], np.cumsum(sizes)]).astype(np.int32)
        self._blocks.append(_Block(self._file.seek(0, 2), buckets, bounds))
        self._file.write(rows.take(np.argsort(bucket, kind="stable")).tobytes())
        self.rows += len(rows)

    def partitions(self, most_series: int, groups: Integers | None = None) -> Iterator[Rows]:
        """All rows, with each series in one partition.

        `groups` gives equal numbers to the codes that spell one series, such as 1 and "1".
        """
        buckets = max((int(block.buckets[-1]) + 1 for block in self._blocks), default=0)
        sizes = np.zeros(buckets, np.int64)
        for block in self._blocks:
            sizes[block.buckets] += np.diff(block.bounds)
        reach = np.arange(buckets)
        if groups is not None and len(groups):
            _, first, same = np.unique(groups, return_index=True, return_inverse=True)
            named = np.flatnonzero(groups >= 0)
            np.maximum.at(reach, first[same][named] // _BUCKET, named // _BUCKET)
        may_end = np.maximum.accumulate(reach) == np.arange(buckets)
        low = held = 0
        for high in range(1, buckets + 1):
            held += sizes[high - 1]
            full = held >= _ROWS_IN_PARTITION or (high - low) * _BUCKET >= most_series
            if high == buckets or (full and may_end[high - 1]):
                yield self._read(low, high)
                low, held = high, 0

    def _read(self, low: int, high: int) -> Rows:
        parts, edges = [], np.array([low, high], np.int32)
        for offset, buckets, bounds in self._blocks:
            start, stop = bounds[buckets.searchsorted(edges)].tolist()
            if start < stop:
                self._file.seek(offset + start * CODED.itemsize)
                parts.append(self._file.read((stop - start) * CODED.itemsize))
        return np.frombuffer(b"".join(parts), CODED)
