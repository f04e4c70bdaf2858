"""A batch of single series with the values that a basis asks for: timed releases, or growth."""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..config import Basis
from ..metrics.pairing import series_period_key
from ..metrics.pairs import Integers
from ..records.arrays import Rows
from ..records.spans import period_ends
from ..records.version_rows import PLAIN, UNSTAMPED
from .growth import (
    ForecastBases,
    forecast_bases,
    growth_of,
    growth_of_quantiles,
    release_times,
    same_issue,
)
from .scored_versions import by_precedence, not_withdrawn
from .vintages import NEVER

if TYPE_CHECKING:
    from .series_batch import SeriesBatch


class GrowthParts(NamedTuple):
    """The value and the base of each growth rate. A missing base is NaN."""

    levels: Rows
    bases: Rows
    """Both are ACTUAL rows."""
    of_forecasts: ForecastBases


def on_basis(batch: "SeriesBatch", basis: Basis) -> "SeriesBatch":
    """The batch on a basis, with the same forecast rows. A forecast with no growth rate is NaN."""
    if not basis.growth:
        actuals = batch.actuals.copy()
        keys = series_period_key(actuals["series"], actuals["period"])
        actuals["latest"] = batch.vintages.at(keys, _times(batch, basis, actuals))
        return replace(batch, actuals=actuals)
    parts, forecasts = growth_parts(batch, basis), batch.forecasts.copy()
    actuals = parts.levels
    for release in ("latest", "first"):
        actuals[release] = growth_of(actuals[release], parts.bases[release])
    forecasts["value"] = growth_of(forecasts["value"], parts.of_forecasts.values)
    return replace(
        batch,
        actuals=actuals[~np.isnan(actuals[basis.release])],
        forecasts=forecasts,
        quantiles=growth_of_quantiles(batch.quantiles, parts.of_forecasts),
    )


def growth_sides(batch: "SeriesBatch", basis: Basis) -> tuple["SeriesBatch", "SeriesBatch"]:
    """The levels and their bases as two batches with the same rows. A total adds up each."""
    parts = growth_parts(batch, basis)
    actual, forecast = ~np.isnan(parts.bases["latest"]), ~np.isnan(parts.of_forecasts.values)
    levels = replace(
        batch, actuals=parts.levels[actual], forecasts=batch.forecasts[forecast], quantiles=None
    )
    bases = replace(levels, actuals=parts.bases[actual], forecasts=levels.forecasts.copy())
    bases.forecasts["value"] = parts.of_forecasts.values[forecast]
    return levels, bases


def growth_parts(batch: "SeriesBatch", basis: Basis) -> GrowthParts:
    """The values and bases of growth, for a batch's ended actuals and all its forecasts."""
    assert basis.growth
    periods, vintages, scored = basis.growth, batch.vintages, batch.scored_actuals("latest")
    levels, bases, keys = batch.ended.copy(), batch.ended.copy(), batch.ended_keys
    counts = ~np.isnan(scored.at(keys - periods))  # an excluded period is no base
    latest = _times(batch, replace(basis, release="latest"), levels)
    for release, times in (("latest", latest), ("first", np.full(len(keys), NEVER))):
        levels[release], base = vintages.with_base(keys, periods, times)
        bases[release] = np.where(counts, base, np.nan)
    rows = batch.forecasts
    keys = series_period_key(rows["series"], rows["period"])
    found = forecast_bases(
        vintages,
        periods,
        keys=keys,
        horizons=rows["horizon"].astype(np.int64),
        issued=issue_times(batch, rows),
        earlier=same_issue(rows, periods, lambda: _issues(batch)),
    )
    found.values[found.is_actual & np.isnan(scored.at(keys - periods))] = np.nan
    return GrowthParts(levels, bases, found)


def issue_times(batch: "SeriesBatch", rows: Rows) -> Integers:
    """When forecasts were made. With no stamp, at the latest time that is possible."""
    latest = period_ends(batch.calendar, rows["period"] - rows["horizon"] + 1) - 1
    known = np.minimum(batch.known_since(rows), latest)
    return np.where(rows["stamp"] == UNSTAMPED, known, rows["stamp"])


def _times(batch: "SeriesBatch", basis: Basis, actuals: Rows) -> Integers:
    return release_times(
        basis, len(actuals), lambda: period_ends(batch.calendar, actuals["period"])
    )


def _issues(batch: "SeriesBatch") -> Rows:
    every = by_precedence(not_withdrawn(batch.forecast_versions))
    return every.compress(every["status"] == PLAIN)
