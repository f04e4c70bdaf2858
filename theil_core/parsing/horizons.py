"""A forecast's horizon: the steps from the last period that was complete when it was made."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..calendars import Calendar, from_micros
from ..errors import UsageError
from ..metrics.pairs import Integers
from .cells import ParsedColumn, RowValues

HORIZON_ROLES = ("horizon", "cutoff", "issued")
"""The columns that can give a horizon. The first of these that a row has wins."""
_LONGEST = 1_000_000


def read_horizons(numbers: ParsedColumn, header: str, first_horizon: int | None) -> ParsedColumn:
    """A column of numbers as horizons that count from 1. One that is not whole is a fault."""
    values = numbers.values
    if first_horizon is None and (values == 0).any():
        raise UsageError(
            f'"{header}" holds a 0. If 0 means one step ahead, set first_horizon = 0; if it '
            "means a forecast made after the fact, set first_horizon = 1."
        )
    whole = (values == np.round(values)) & (np.abs(values) <= _LONGEST)
    odd = np.flatnonzero(~whole & ~np.isnan(values)).tolist()
    faults = {at: f"{values[at]:g} is not a whole number of periods" for at in odd}
    steps = np.where(whole, values, 0).astype(np.int64) + (first_horizon == 0)
    return replace(numbers, values=steps, faults=numbers.faults | faults)


def last_complete(issued: ParsedColumn, calendar: Calendar) -> ParsedColumn:
    """A column of issue times as cutoffs: the last period that had ended at each."""
    if calendar.seconds:
        return replace(issued, values=calendar.of_clock(issued.values) - 1)
    periods = [calendar.last_complete(from_micros(time)) for time in issued.values.tolist()]
    return replace(issued, values=np.array(periods, np.int64))


def count_horizons(period: Integers, columns: Mapping[str, RowValues]) -> RowValues:
    """Each row's horizon, from its columns by role. With no column, every horizon is 1.

    "cutoff" and "issued" both hold the last period that the forecaster saw.
    """
    horizon, known = np.ones(len(period), np.int64), np.full(len(period), not columns)
    for role in filter(columns.__contains__, reversed(HORIZON_ROLES)):
        values, usable = columns[role]
        horizon = np.where(usable, values if role == "horizon" else period - values, horizon)
        known |= usable
    return RowValues(horizon, known)
