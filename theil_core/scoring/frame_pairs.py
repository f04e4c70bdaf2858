"""A data frame of forecasts and actuals, as the pairs that a store would make of its rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..config.basis import LEVELS, Basis
from ..config.sections import DEFAULT_MODEL
from ..errors import DataError
from ..metrics.inputs import as_floats
from ..metrics.pairing import Lookup, make_pairs, series_period_key
from ..metrics.pairs import Flags, Floats, Integers, Pairs
from ..metrics.quantiles import Quantiles
from ..metrics.scales import SeasonalChanges
from ..parsing.roles import ColumnRoles
from ..text import counted
from .frame_basis import FrameBasis
from .frame_groups import RowGroups, group_rows
from .frame_times import RowTimes
from .growth import growth_of, growth_of_quantiles


@dataclass(frozen=True, kw_only=True)
class FramePairs:
    """The pairs of a data frame, in groups, with any warnings about its rows."""

    keys: pd.DataFrame
    """One row per group."""
    pairs: dict[str, Pairs]
    """By forecast column."""
    warnings: list[str]


def pair_frame(
    frame: pd.DataFrame,
    roles: ColumnRoles,
    times: RowTimes,
    by: Sequence[str],
    *,
    earlier: bool = True,
    season: int | None = None,
    basis: Basis = LEVELS,
) -> FramePairs:
    """The pairs of each group of rows that share the columns `by`, at every horizon.

    Without `earlier`, the actuals that u2 needs may be left out. The pairs are the same.
    With a `season`, they have scales where a group is of one series that has earlier actuals.
    """
    groups = group_rows(frame, by)
    actual, whole = _numbers(frame, roles.single["actual"])
    forecasts = {name: _numbers(frame, name) for name in roles.value}
    quantiles, said = _quantiles(frame, roles, forecasts)
    as_given = basis == LEVELS and times.released is None
    plain = set(by) == set(roles.series) and times.unscored is None and as_given and not quantiles
    order = groups.order(times.period) if plain else None
    period = _taken(times.period, order)
    if plain and (order is None or groups.rises(period)):
        # Each row is one period of its series, so the rows themselves are the table of actuals.
        actual, horizon, pairs = _taken(actual, order), _taken(times.horizon, order), {}
        for name, (forecast, complete) in forecasts.items():
            rows = Pairs(actual, _taken(forecast, order), groups.bounds, period)
            scaled = season and np.isnan(rows.forecast[groups.bounds[:-1]]).any()
            if earlier or scaled:
                keys = series_period_key(rows.group, rows.periods)
                known = Lookup(keys, actual)
                rows = make_pairs(
                    known,
                    keys=keys,
                    forecast=rows.forecast,
                    bounds=rows.bounds,
                    period=rows.periods,
                    horizon=horizon,
                    scales=SeasonalChanges.of(known, season or 1).scales(keys) if scaled else None,
                )
            pairs[name] = rows if earlier or (whole and complete) else rows.complete()
        return FramePairs(keys=groups.keys, pairs=pairs, warnings=times.warnings)

    def grouped(*names: str | None) -> RowGroups:
        wanted = list(dict.fromkeys(name for name in names if name is not None))
        return groups if set(wanted) == set(by) else group_rows(frame, wanted)

    model = roles.single.get("model")
    if times.period is None:
        # The rows of each series, model and horizon are then taken for consecutive periods.
        series = grouped(*roles.series, model, *map(roles.single.get, ("horizon", "cutoff")))
        period = _positions(series)
    else:
        series, period = grouped(*roles.series), times.period
    keys = series_period_key(series.of_rows, period)
    actuals, mixed, warnings = _actuals(series, keys, period, actual, times)
    if not as_given:
        dated = times.released is not None
        if dated:  # the actuals of one period are then its releases
            actual, warnings = _without_tied_releases(frame, keys, actual, times)
            mixed = np.zeros_like(mixed)
        on = FrameBasis.of(basis, times, keys, actual, None if dated else actuals)
        has_level = ~np.isnan(on.vintages.at(keys, keys))
        actuals = on.actuals()
        actual = actuals.at(keys)
    elif not whole:
        actual = np.where(np.isnan(actual), actuals.at(keys), actual)
    scales = None
    if season and times.period is not None and set(roles.series) <= set(by):
        scales = SeasonalChanges.of(actuals, season).scales(keys)
    horizon = np.ones(len(frame), np.int64) if times.horizon is None else times.horizon
    cell = (period - period.min()) * (np.ptp(horizon) + 1) + (horizon - horizon.min())
    tracks = grouped(*by, *roles.series, model)
    order = groups.order(cell)
    shared = _sharing_a_cell(tracks, cell, order if tracks is groups else tracks.order(cell))
    pairs = {}
    for name, (forecast, _) in forecasts.items():
        if times.unscored is not None:
            forecast = np.where(times.unscored, np.nan, forecast)
        every, own = forecast, quantiles.get(name)
        if len(shared) and times.period is not None:
            rows_cell = np.stack([tracks.of_rows[shared], cell[shared]])
            forecast, tied = _once_each(
                forecast, shared, rows_cell, times.issued, mixed=mixed[series.of_rows[shared]]
            )
            if tied:
                warnings.append(
                    f'{counted(tied, "more row")} of "{name}" for a series, period and horizon '
                    "that has one: all are scored. Name the column that tells them apart."
                )
        if basis.growth:
            bases = on.bases(grouped(*roles.series, model).of_rows, horizon, every, forecast)
            due, forecast = has_level & ~np.isnan(forecast), growth_of(forecast, bases.values)
            own = growth_of_quantiles(own, bases)
            if lost := int((due & np.isnan(forecast + actual)).sum()):
                warnings.append(
                    f'Growth leaves out {counted(lost, "row")} of "{name}": the value '
                    f"{counted(basis.growth, times.line.noun)} before is missing or zero."
                )
        pairs[name] = make_pairs(
            actuals,
            keys=_taken(keys, order),
            forecast=_taken(forecast, order),
            bounds=groups.bounds,
            period=_taken(period, order),
            horizon=_taken(times.horizon, order),
            actual=_taken(actual, order),
            quantiles=own if own is None or order is None else own[order],
            scales=scales and (_taken(scales[0], order), _taken(scales[1], order)),
        )
    return FramePairs(keys=groups.keys, pairs=pairs, warnings=times.warnings + said + warnings)


def _taken(values: Any, order: Integers | None) -> Any:
    return values if values is None or order is None else values.take(order)


def _numbers(frame: pd.DataFrame, name: str) -> tuple[Floats, bool]:
    """A column, and whether no value is missing."""
    values = as_floats(frame[name], f'column "{name}"')
    with np.errstate(all="ignore"):
        whole = bool(np.isfinite(values @ values))  # quicker than looking at each
    if not whole and (infinite := np.isinf(values)).any():
        raise DataError(
            f'column "{name}" is infinite in row {frame.index[infinite][0]}. '
            "Use NaN for a missing value."
        )
    return values, whole


def _quantiles(
    frame: pd.DataFrame, roles: ColumnRoles, forecasts: dict[str, tuple[Floats, bool]]
) -> tuple[dict[str, Quantiles], list[str]]:
    """The quantiles of each forecast column, and any warnings.

    It also changes `forecasts`: a missing point forecast gets the centre of its quantiles, unless
    the columns of quantiles were only guessed.
    """
    found, warnings = {}, []
    for place, name in enumerate(roles.value or [DEFAULT_MODEL]):
        if columns := [each for each in roles.quantiles if each.model == place]:
            point = forecasts[name][0] if roles.value else np.full(len(frame), np.nan)
            values = np.column_stack([_numbers(frame, each.column)[0] for each in columns])
            found[name] = Quantiles(np.array([x.level for x in columns]), values, np.isnan(point))
            if roles.quantiles_guessed:  # nobody asked for them, so they change no point score
                continue
            centres = found[name].centres()
            if (lone := np.isnan(point) & np.isnan(centres) & found[name].given).any():
                warnings.append(
                    f"Left out {counted(int(lone.sum()), 'row')}, from row {frame.index[lone][0]}: "
                    "it has quantiles but no point forecast, median or whole interval."
                )
            forecasts[name] = np.where(np.isnan(point), centres, point), False
    return found, warnings


def _actuals(
    series: RowGroups, keys: Integers, period: Integers, actual: Floats, times: RowTimes
) -> tuple[Lookup, Flags, list[str]]:
    """One actual for each series and period. Where rows disagree there is none, and a warning.

    The flags mark the series with such rows: each may be several series mixed together.
    """
    usable = ~np.isnan(actual) if times.undated is None else ~np.isnan(actual) & ~times.undated
    order = series.order(period)
    rows = np.flatnonzero(usable) if order is None else order[usable[order]]
    keys, values = keys[rows], actual[rows]
    first = np.diff(keys, prepend=keys[:1] - 1) != 0
    clashes = np.flatnonzero(~first & (values != np.roll(values, 1)))
    values[np.searchsorted(keys, keys[clashes])] = np.nan
    mixed, warnings = np.zeros(len(series.keys), bool), []
    if len(clashes):
        mixed[series.of_rows[rows[clashes]]] = True
        label = times.line.label(int(period[rows[clashes[0]]]))
        warnings.append(
            f"{label} has more than one actual in a series, so u2 is not measured from it."
        )
    # A lone repeat is a clock change or a slip; many are series mixed together.
    if len(clashes) * 100 > len(rows):
        warnings[0] += " If the table holds several series, name the columns that tell them apart."
    return Lookup(keys[first], values[first]), mixed, warnings


def _without_tied_releases(
    frame: pd.DataFrame, keys: Integers, actual: Floats, times: RowTimes
) -> tuple[Floats, list[str]]:
    """Blank the actuals that disagree within one release, as a store rejects them, and warn."""
    assert times.released is not None
    rows = np.flatnonzero(~np.isnan(actual) & (True if times.undated is None else ~times.undated))
    rows = rows[np.lexsort((times.released[rows], keys[rows]))]
    again = (np.diff(keys[rows]) == 0) & (np.diff(times.released[rows]) == 0)
    clashes = again & (np.diff(actual[rows]) != 0)
    if not clashes.any():
        return actual, []
    release = np.append(0, np.cumsum(~again))
    tied, actual = rows[np.isin(release, release[1:][clashes])], actual.copy()
    actual[tied] = np.nan
    return actual, [
        f"Left out {counted(len(tied), 'actual')}, from row {frame.index[tied.min()]}: another row "
        "has the same series, period and release time, and a different actual. Correct them, or "
        "name the column that tells them apart."
    ]


def _sharing_a_cell(tracks: RowGroups, cell: Integers, order: Integers | None) -> Integers:
    """The rows that have the series, model, period and horizon of another."""
    same = np.diff(_taken(cell, order)) == 0
    same[tracks.bounds[1:-1] - 1] = False
    at = np.flatnonzero(np.append(same, False) | np.append(False, same))
    return at if order is None else order[at]


def _once_each(
    forecast: Floats, rows: Integers, cells: Integers, issued: Integers | None, *, mixed: Flags
) -> tuple[Floats, int]:
    """Blank the `rows` that a later issue or an exact repeat replaces, and count those still tied.

    `cells` has each row's track, and its place in the track. In a `mixed` series, and in a track
    with a tie, equal rows may belong to different series, and stay. Those of a mixed series are
    not counted, since it has its own warning.
    """
    has = ~np.isnan(forecast[rows])
    rows, cells, mixed = rows[has], cells[:, has], mixed[has]
    times = np.zeros(len(rows), np.int64) if issued is None else issued[rows]
    order = np.lexsort((forecast[rows], times, *cells))
    rows, times, cells, mixed = rows[order], times[order], cells[:, order], mixed[order]
    cell = np.cumsum(np.diff(cells, prepend=-1).any(axis=0))
    superseded: Flags = times < times[np.searchsorted(cell, cell, "right") - 1]
    again = (np.diff(cell, append=-1) == 0) & ~superseded
    tied = again & (forecast[rows] != np.roll(forecast[rows], -1))
    stays = mixed | np.isin(cells[0], cells[0, tied])
    forecast = forecast.copy()
    forecast[rows[superseded | (again & ~stays)]] = np.nan
    return forecast, int((again & stays & ~mixed).sum())


def _positions(groups: RowGroups) -> Integers:
    """Each row's place among the rows of its group."""
    order, every = groups.order(), np.arange(groups.edges[-1])
    positions = np.empty_like(every)
    positions[every if order is None else order] = every
    return positions - groups.bounds[groups.of_rows]
