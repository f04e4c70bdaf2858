"""Growth rates. Both values of a rate come from the same release or the same issue."""

from collections.abc import Callable
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from ..config import Basis
from ..metrics.pairs import Flags, Floats, Integers
from ..metrics.quantiles import Quantiles
from ..records.arrays import Rows, lookup, pick, sort_keys
from ..records.version_rows import CELL, ONE_BATCH
from .vintages import ALWAYS, NEVER, Vintages


def release_times(basis: Basis, size: int, ends: Callable[[], Integers]) -> Integers:
    """The time at which each actual's release is taken. `ends` gives the ends of their periods."""
    if basis.delay is None:
        return np.full(size, NEVER if basis.release == "first" else ALWAYS)
    return ends() + basis.delay // timedelta(microseconds=1)


@np.errstate(all="ignore")
def growth_of(values: Floats, bases: Floats) -> Floats:
    """x / x₋ₙ − 1. From zero it is NaN."""
    rates = (values - bases) / bases
    return np.where(np.isfinite(rates), rates, np.nan)


class ForecastBases(NamedTuple):
    values: Floats
    is_actual: Flags


def forecast_bases(
    actuals: Vintages,
    periods: int,
    *,
    keys: Integers,
    horizons: Integers,
    issued: Integers,
    earlier: Floats,
) -> ForecastBases:
    """The base of each forecast's growth over so many `periods`.

    If the base period had not ended when the forecast was made, the base is `earlier`: the same
    issue's forecast of that period, or NaN. Otherwise it is the actual as known when `issued`.
    """
    is_actual = horizons <= periods
    known = actuals.at(keys - periods, issued)
    return ForecastBases(np.where(is_actual, known, earlier), is_actual)


def same_issue(rows: Rows, periods: int, every_issue: Callable[[], Rows]) -> Floats:
    """For each scored VERSION row, its issue's value for so many periods earlier, or NaN."""
    wanted, scored = rows.copy(), rows[~np.isnan(rows["value"])]
    wanted["period"] -= periods
    wanted["horizon"] -= periods
    at = lookup(wanted, scored, CELL)
    together = np.abs(pick(scored["stamp"], at, 0) - rows["stamp"]) <= ONE_BATCH
    values = np.where(together, pick(scored["value"], at, np.nan), np.nan)
    if (replaced := (at >= 0) & ~together).any():  # by a later issue of the same period
        values[replaced] = _issued_with(wanted[replaced], every_issue())
    return values


def _issued_with(wanted: Rows, every: Rows) -> Floats:
    """The value of each wanted cell whose stamp is nearly the wanted one. `every` is in order."""
    latest = wanted.copy()
    latest["stamp"] += ONE_BATCH
    issues, limits = sort_keys((*CELL, "stamp"), every, latest)
    at = np.searchsorted(issues, limits, "right") - 1
    cells, known = sort_keys(CELL, wanted, every)
    found = pick(known, at, -1) == cells
    found &= pick(every["stamp"], at, 0) >= wanted["stamp"] - ONE_BATCH
    return np.where(found, pick(every["value"], at, np.nan), np.nan)


def growth_of_quantiles(quantiles: Quantiles | None, bases: ForecastBases) -> Quantiles | None:
    """The quantiles as growth rates, where the base is a positive actual, and NaN elsewhere.

    If the base is a forecast too, the quantiles of the ratio are not known.
    """
    if quantiles is None:
        return None
    known = np.where(bases.is_actual & (bases.values > 0), bases.values, np.nan)
    rates = growth_of(quantiles.values, known[:, None])
    return Quantiles(quantiles.levels, rates, quantiles.stands_in)
