"""Lists, arrays and pandas objects, checked and turned into pairs."""

import math
import warnings
from dataclasses import replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import DataError, UsageError
from ..text import counted
from .definitions import Metric
from .pairing import Lookup, make_pairs
from .pairs import Floats, Integers, Pairs
from .quantile_levels import by_level
from .quantile_notes import quantile_notes
from .quantiles import Quantiles
from .scales import SeasonalChanges


def as_floats(values: Any, name: str) -> Floats:
    """One column of numbers, with NaN for what is missing. Infinities pass."""
    if isinstance(values, np.ma.MaskedArray):
        values = np.ma.filled(values.astype(object), math.nan)
    try:
        array = np.asarray(values)
    except ValueError:
        raise DataError(f"{name} has rows of different lengths. Pass one column.") from None
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1:
        found = f"has the shape {array.shape}" if array.ndim else f"is a {type(values).__name__}"
        raise DataError(f"{name} {found}. Pass one list, array or column of numbers.")
    if array.dtype.kind in "fiub":
        return array.astype(np.float64, copy=False)
    if array.dtype.kind not in "OUST":
        raise DataError(f"{name} holds {array.dtype} values, not numbers.")
    # NumPy turns every item of a list into text if one is.
    cells = values if isinstance(values, list | tuple) and array.dtype.kind != "O" else array
    return np.array([_number(cell, name, at) for at, cell in enumerate(cells)], dtype=np.float64)


def _number(cell: object, name: str, position: int) -> float:
    if isinstance(cell, Real | Decimal):
        return float(cell)
    if cell is None or type(cell).__name__ == "NAType":
        return math.nan
    kind = "text" if isinstance(cell, str | bytes) else f"a {type(cell).__name__}"
    raise DataError(
        f'{name} holds {kind}, "{cell!s}", at position {position}. '
        "Pass numbers, with None or NaN for a missing one."
    )


def finite_floats(values: Any, name: str) -> Floats:
    """One column of numbers or NaN, not empty."""
    array = as_floats(values, name)
    if not len(array):
        raise DataError(f"{name} is empty. Pass at least one value.")
    infinite = np.isinf(array)
    if infinite.any():
        raise DataError(
            f"{name} is infinite at position {infinite.argmax()}. Use NaN for a missing value."
        )
    return array


def aligned_columns(**named: Any) -> list[Floats]:
    """Check that the named columns are numbers and of one length, and give them as arrays.

    pandas objects with the same labels are put in the row order of the first.
    """
    (lead, first), *others = named.items()
    arrays = [finite_floats(first, lead)]
    for name, values in others:
        array = finite_floats(values, name)
        if len(array) != len(arrays[0]):
            raise DataError(
                f"{lead} has {counted(len(arrays[0]), 'value')} and {name} has {len(array):,}. "
                "Their lengths must be equal; use NaN for a missing value."
            )
        arrays.append(_aligned(array, _index(values), _index(first), f"{lead} and {name}"))
    return arrays


def _index(values: Any) -> Any:
    index = getattr(values, "index", None)
    return index if hasattr(index, "get_indexer") else None


def _aligned(array: Floats, own: Any, wanted: Any, names: str) -> Floats:
    """Two pandas objects with the same labels pair by label; with unrelated ones, by position."""
    if own is None or wanted is None or own.equals(wanted):
        return array
    if not (own.is_unique and wanted.is_unique and own.nlevels == wanted.nlevels):
        return array
    rows: Integers = own.get_indexer(wanted)
    if (rows >= 0).all():
        return array.take(rows)
    if (rows >= 0).any() and own.dtype.kind not in "iu":
        raise DataError(
            f"{names} have indexes that only partly agree. Align them, or pass "
            ".to_numpy() to pair them by position."
        )
    return array


def time_order(*columns: Any) -> Integers | slice:
    """The rows from oldest to newest, if the first pandas object has an index of distinct dates.

    Otherwise they stay as they are: dates that repeat may be those of several series.
    """
    index = next((each for each in map(_index, columns) if each is not None), None)
    if index is None or index.inferred_type not in ("datetime64", "period", "date"):
        return slice(None)
    if index.is_monotonic_increasing or index.hasnans or not index.is_unique:
        return slice(None)
    return np.asarray(index.argsort(), np.int64)


def pairs_of_arrays(actual: ArrayLike, forecast: ArrayLike, previous: float | None = None) -> Pairs:
    """One group of one-step forecasts in order of time. Its periods are the positions."""
    actuals, forecasts = aligned_columns(actual=actual, forecast=forecast)
    order = time_order(actual, forecast)
    actuals, forecasts = actuals[order], forecasts[order]
    known = np.concatenate([finite_floats([previous], "previous"), actuals])
    periods = np.arange(-1, len(actuals))
    return make_pairs(Lookup(periods, known), keys=periods[1:], forecast=forecasts, actual=actuals)


def whole_number(name: str, value: int) -> int:
    """Give an argument as an int, or raise UsageError unless it is a whole number from 1 up."""
    if isinstance(value, bool) or not isinstance(value, int | np.integer) or value < 1:
        raise UsageError(f"{name} is {value!r}. It must be a whole number, 1 or more.")
    return int(value)


def scaled_pairs(actual: ArrayLike, forecast: ArrayLike, history: ArrayLike, season: int) -> Pairs:
    """As `pairs_of_arrays`, with the scales that the actuals before them give."""
    pairs, earlier = pairs_of_arrays(actual, forecast), finite_floats(history, "history")
    known = Lookup(np.arange(-len(earlier), 0), earlier[time_order(history)])
    changes = SeasonalChanges.of(known, whole_number("season", season))
    return changes.scaled(pairs, pairs.periods)


def pairs_of_quantiles(actual: ArrayLike, quantiles: Any, metric: Metric) -> Pairs:
    """One group of pairs, from a column for each level. It warns of faults in the quantiles."""
    if not hasattr(quantiles, "items") or not len(columns := dict(quantiles.items())):
        raise DataError("quantiles must give a column for each level, as {0.1: lows, 0.9: highs}.")
    given = by_level(columns)
    named = {f"the quantile {level:g}": column for level, column in given.items()}
    actuals, *values = aligned_columns(actual=actual, **named)
    table = Quantiles(np.array(list(given)), np.column_stack(values), np.zeros(len(actuals), bool))
    # The metrics of quantiles use no point forecast, so the actual can mark the rows that count.
    marks = np.where(table.given, actuals, np.nan)
    pairs = Pairs(actuals, marks, np.array([0, len(actuals)]), np.arange(len(actuals)))
    pairs = replace(pairs, quantiles=table).complete()
    for _, note in quantile_notes(pairs, "position {}".format, "row", metric):
        warnings.warn(note, stacklevel=3)
    return pairs
