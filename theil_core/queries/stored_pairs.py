"""The pairs behind the stored scores, and the periods that have none, for `theil pairs`."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..config import Config
from ..config.matching import fits
from ..metrics.pairs import Integers, Pairs, joined_ranges
from ..records import Rows, SourceKind
from ..records.arrays import lookup, pick
from ..records.version_rows import CELL, FAULTS
from ..scoring.series_batch import SeriesBatch
from ..scoring.totals.totals_batch import TotalsBatch
from .opening import in_order, matching_series, open_snapshot, warn_of_doubts
from .scores import View
from .series_reader import by_calendar
from .snapshot import Snapshot

_CELLS = np.dtype([(name, "i4") for name in CELL])
_OF_ACTUAL = ("series", "period")


def list_pairs(
    config: Config,
    view: View,
    *,
    series: str | None = None,
    levels: Sequence[str] = (),
    through: str | None = None,
    as_of: str | None = None,
    missing: bool = False,
) -> list[dict[str, Any]]:
    """The pairs that `score_stored` scores; or the `missing` periods among and after them."""
    rows: list[dict[str, Any]] = []
    with open_snapshot(view.applied_to(config), through, as_of) as snapshot:
        warn_of_doubts(snapshot)
        for calendar, alike in by_calendar(matching_series(snapshot, series, levels)).items():
            read_range = None if missing else view.read_range(calendar)
            for batch in snapshot.batches(calendar, alike, read_range):
                rows += _missing(batch, view) if missing else _paired(snapshot, batch, view)
    return in_order(rows, config)


def _cells(batch: SeriesBatch, tracks: Integers, periods: Integers, horizons: Any) -> Rows:
    cells = np.zeros(len(tracks), _CELLS)
    cells["series"], cells["model"] = batch.tracks["series"][tracks], batch.tracks["model"][tracks]
    cells["period"], cells["horizon"] = periods, horizons
    return cells


def _rows(batch: SeriesBatch, cells: Rows, **columns: Any) -> Iterator[dict[str, Any]]:
    label = cache(batch.calendar.label)
    lists = [column.tolist() for column in columns.values()]
    for (series, model, period, horizon), *more in zip(cells.tolist(), *lists, strict=True):
        row: dict[str, Any] = {"series": batch.series[series].name, "model": batch.models[model]}
        row |= {"period": label(period), "horizon": horizon or None}
        # NaN stands for a value that is not there.
        yield (
            row
            | {
                name: each if each == each else None
                for name, each in zip(columns, more, strict=True)
            }
            | {"level": batch.series[series].level}
        )


def _paired(snapshot: Snapshot, batch: SeriesBatch, view: View) -> Iterator[dict[str, Any]]:
    pairs, tracks, _ = view.pairs(batch)
    cells = _cells(batch, tracks[pairs.group], pairs.periods, pairs.horizon)
    if not len(cells):
        return iter(())
    if isinstance(viewed := batch.on(view.basis), TotalsBatch):
        parts = viewed.parts_in(cells, view.horizon is None and view.by == "model")
        return _rows(
            batch,
            cells,
            actual=pairs.actual,
            forecast=pairs.forecast,
            actual_rows=parts,
            forecast_rows=parts,
            quantiles=_by_level(pairs),
        )

    def source_rows(kind: SourceKind, fields: tuple[str, ...], current: Any) -> Any:
        """How many source rows made each value. Only the newest version of a sum has a count."""
        tallies = snapshot.tallies(kind, np.unique(cells["series"]), cells["period"].min())
        tallies = tallies[tallies["fault"] == 0]
        at = lookup(cells, tallies, fields)
        counts = pick(tallies["rows"], at, 1).astype(object)
        counts[(at >= 0) & np.logical_not(current)] = None
        return counts

    actuals, now = batch.ended[lookup(cells, batch.ended, _OF_ACTUAL)], not snapshot.as_of
    of_actuals = source_rows("actuals", _OF_ACTUAL, (actuals["latest"] == pairs.actual) & now)
    return _rows(
        batch,
        cells,
        actual=pairs.actual,
        forecast=pairs.forecast,
        actual_rows=np.where(actuals["absent"], 0, of_actuals),
        forecast_rows=source_rows("forecasts", CELL, now),
        quantiles=_by_level(pairs),
    )


def _by_level(pairs: Pairs) -> NDArray[Any]:
    """Each pair's quantiles as a dictionary, or None."""
    found = np.full(len(pairs.actual), None, object)
    if pairs.quantiles:
        levels = [f"{level:g}" for level in pairs.quantiles.levels.tolist()]
        for row, values in enumerate(pairs.quantiles.values.tolist()):
            found[row] = {at: x for at, x in zip(levels, values, strict=True) if x == x} or None
    return found


def _missing(levels: SeriesBatch, view: View) -> Iterator[dict[str, Any]]:
    """The periods with no pair, each with its reason.

    They run from the window's start to the newest actual or forecast whose period has ended.
    """
    batch, release = levels.on(view.basis), view.basis.release
    horizons = [view.horizon]
    if view.by != "model" and view.horizon is None:
        horizons = np.unique(batch.forecasts["horizon"][batch.every_horizon()]).tolist()
    for horizon in horizons:
        rows = batch.view(horizon)
        forecasts, track = batch.forecasts[rows], batch.track[rows]
        tracks = np.unique(track)
        tracks = tracks[[fits(batch.names[each][1], view.model) for each in tracks.tolist()]]
        pairs = batch.pairs(horizon, release).select(tracks)
        period = forecasts["period"].astype(np.int64)
        first = period[np.searchsorted(track, tracks)]
        last = period[np.searchsorted(track, tracks, "right") - 1]
        newest = batch.newest_actual(batch.tracks["series"][tracks], 0)
        last = np.minimum(np.maximum(last, newest), batch.complete)
        if window := view.rule.window_in(batch.calendar):
            first = np.maximum(first, np.where(pairs.n > 0, pairs.last, last) - window + 1)
        last = np.maximum(last, first - 1)
        periods = joined_ranges(first, last + 1)
        cells = _cells(batch, tracks.repeat(last - first + 1), periods, horizon or 0)
        at = lookup(cells, batch.ended, _OF_ACTUAL)
        actual = pick(batch.ended[release], at, np.nan)
        forecast = pick(forecasts["value"], lookup(cells, forecasts, CELL[:3]), np.nan)
        fault = pick(batch.faults["fault"], lookup(cells, batch.faults, _OF_ACTUAL), 0)
        reasons = np.array(["no actual", *FAULTS.values()], object)[fault]
        reasons[at >= 0] = "no forecast"
        reasons[(at < 0) & np.isnan(forecast)] += ", and no forecast"
        if view.growth:
            has = lookup(cells, levels.ended, _OF_ACTUAL) >= 0
            has &= lookup(cells, forecasts, CELL[:3]) >= 0
            reasons[has] = "its growth has no base, or a base of zero"
        excluded = batch.exclusion_of(cells["series"], cells["period"])
        for place, (each, *_) in enumerate(batch.excluded):
            reasons[excluded == place] = f"excluded: {each.reason}"
        lone = np.isnan(actual) | np.isnan(forecast) | (excluded >= 0)
        yield from _rows(
            batch, cells[lone], actual=actual[lone], forecast=forecast[lone], reason=reasons[lone]
        )
