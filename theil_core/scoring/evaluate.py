"""Score a table of forecasts and actuals, with no configuration and no store."""

import warnings
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from ..analysis import score_rows
from ..analysis.diagnosis.diagnose import diagnose_groups
from ..config.basis import Basis, checked_release
from ..errors import DataError, UsageError
from ..metrics.bands import BANDS, band_codes
from ..metrics.definitions import (
    ALL_METRICS,
    FURTHER_METRICS,
    METRICS,
    QUANTILE_METRICS,
    SCALED_METRICS,
    Metric,
)
from ..metrics.inputs import whole_number
from ..metrics.kernel import checked_names, score
from ..metrics.pairs import Pairs
from ..metrics.quantile_notes import quantile_notes
from ..metrics.scales import scale_notes
from ..parsing.profile import TableProfile
from ..parsing.roles import ColumnRoles, require_column
from ..parsing.table import Table
from ..parsing.timeline import Timeline, TimeSettings
from .frame_pairs import FramePairs, pair_frame
from .frame_quantiles import with_a_column_for_each_level
from .frame_roles import frame_roles, names_given
from .frame_times import read_row_times


def evaluate(
    frame: Any,
    actual: Hashable = "actual",
    forecast: Hashable | Sequence[Hashable] = "forecast",
    by: Hashable | Sequence[Hashable] = "series",
    metrics: Iterable[str] | None = None,
    *,
    notes: bool = False,
    period: Hashable | Sequence[Hashable] | None = None,
    horizon: Hashable | None = None,
    cutoff: Hashable | None = None,
    frequency: str | None = None,
    date_format: str | None = None,
    first_horizon: int | None = None,
    issued: Hashable | None = None,
    quantile: Hashable | None = None,
    quantiles: Mapping[Any, Hashable] | None = None,
    season: int | None = None,
    growth: int | None = None,
    released: Hashable | None = None,
    release: str | timedelta = "latest",
) -> pd.DataFrame:
    """One row per group: its keys, `n`, `band` and every metric, or just the `metrics` named.

    `frame` is a pandas or Polars frame, an Arrow table or a dict of columns; a Nixtla
    cross-validation table needs no other argument. With several forecast columns there is a row
    for each, under `model`. An undefined metric is NaN.

    `notes=True` adds `first`, `last`, `cause` and `notes`: the diagnosis, the warnings, and why a
    metric is undefined. Writing them takes some twenty times as long as the numbers.

    `wis` and the coverages come with quantiles: a column of levels, or `quantiles` such as
    {0.1: "low", 0.9: "high"}. `mase` and `rmsse` come with rows of actuals before the forecasts.
    `growth` and `release` are as in a rule, and the second needs the column `released`.
    """
    table, names = _as_frame(frame), checked_names(metrics)
    labels = {str(label): label for label in table.columns}
    table = table.set_axis(list(map(str, table.columns)), axis=1)
    settings = TimeSettings(frequency, date_format, first_horizon=first_horizon)
    given = {"actual": actual, "forecast": forecast, "period": period, "horizon": horizon}
    given |= {"cutoff": cutoff, "issued": issued, "quantile": quantile, "released": released}
    basis = Basis.of(_checked(release), None if growth is None else whole_number("growth", growth))
    roles, keys = _roles(table, given, by, quantiles)
    table, roles, said = with_a_column_for_each_level(table, roles, keys)
    times = read_row_times(table, roles, settings)
    earlier = notes or any(ALL_METRICS[name].uses_earlier for name in names)
    season = times.line.season if season is None else whole_number("season", season)
    scaled = metrics is None or not SCALED_METRICS.keys().isdisjoint(names)
    paired = pair_frame(
        table, roles, times, keys, earlier=earlier, season=season if scaled else None, basis=basis
    )
    if metrics is None:
        names += _further_metrics(paired.pairs.values())
    asked = next((ALL_METRICS[x] for x in names if metrics and x in FURTHER_METRICS), None)
    metric = asked or ALL_METRICS["theil"]
    metric = metric.on_growth() if growth else metric
    if not notes and not FURTHER_METRICS.keys().isdisjoint(names):
        said += _unscored(paired, times.line, asked)
    for warning in (*paired.warnings, *said):
        warnings.warn(warning, stacklevel=2)
    named = isinstance(forecast, list | tuple) or len(roles.value) > 1
    named = named or (forecast == "forecast" and next(iter(paired.pairs)).lower() != "forecast")
    parts = []
    for model, pairs in paired.pairs.items():
        columns = (
            {"forecast" if "model" in keys else "model": labels.get(model, model)} if named else {}
        )
        columns |= _columns(pairs, times.line, names, metric, banded=metrics is None, noted=notes)
        if taken := [name for name in keys if name in columns]:
            raise UsageError(f'the key column "{taken[0]}" has the name of a result. Rename it.')
        heads = {labels[name]: paired.keys[name] for name in keys}
        parts.append(pd.DataFrame(heads | columns, copy=False))
    if len(parts) == 1:
        return parts[0]
    return pd.concat(parts).sort_index(kind="stable", ignore_index=True)


def _checked(release: str | timedelta) -> str:
    try:
        return checked_release(release)
    except ValueError as error:
        raise UsageError(f"{error}.") from None


def _further_metrics(every: Collection[Pairs]) -> list[str]:
    """The scaled and quantile metrics for which the table has the data."""
    scales = (each.scale[each.bounds[:-1][each.n > 0]] for each in every if each.scale is not None)
    scaled = any(not np.isnan(each).all() for each in scales)
    return [*SCALED_METRICS] * scaled + [*QUANTILE_METRICS] * any(x.quantiles for x in every)


def _unscored(paired: FramePairs, line: Timeline, asked: Metric | None) -> list[str]:
    """For notes=False: a warning for each forecast column's first fault of quantiles or scales."""
    said = []
    for name, pairs in paired.pairs.items():
        found = chain(
            quantile_notes(pairs, line.label, line.noun, asked), scale_notes(pairs, asked)
        )
        if first := next(found, None):
            keys = "/".join(map(str, paired.keys.iloc[first[0]].tolist()))
            said.append(
                f"{', '.join(filter(None, (keys, name)))}: {first[1]} notes=True says more."
            )
    return said


def _as_frame(table: Any) -> pd.DataFrame:
    """A pandas frame with its named index as columns, from anything like one."""
    if hasattr(table, "to_pandas"):
        table = table.to_pandas()
    if isinstance(table, Mapping | list):
        try:
            table = pd.DataFrame(table)
        except ValueError as error:
            raise DataError(f"the columns make no table: {error}.") from None
    if not isinstance(table, pd.DataFrame):
        raise DataError(f"expected a data frame, not a {type(table).__name__}.")
    if not len(table):
        raise DataError("the table is empty. Pass at least one row.")
    frame = table
    if isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex) and frame.index.name is None:
        frame = frame.rename_axis("period")
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(named) if named else frame


def _roles(
    table: pd.DataFrame, given: Mapping[str, Any], by: Any, quantiles: Mapping[Any, Any] | None
) -> tuple[ColumnRoles, list[str]]:
    """The roles of the columns, and the keys of the groups."""
    columns = list(table.columns)
    wanted = [] if by == "series" else names_given(by)
    keys = [require_column(name, columns, "Name the right one with by=.") for name in wanted]
    numeric = [name for name, kind in table.dtypes.items() if kind.kind in "fiub"]
    roles = frame_roles(
        columns, given, (set(numeric) - set(keys)).__contains__, quantiles=quantiles
    )
    if "period" not in roles.single:
        head = table.select_dtypes(["datetime", "datetimetz", pd.PeriodDtype]).dropna()[:1000]
        cells = tuple(head[name].astype(str).to_numpy(object) for name in head)
        profile = TableProfile(Table(tuple(head.columns), cells, np.arange(len(head))))
        roles = roles.with_period(profile.only_period([*roles.columns, *keys]))
    if by == "series":
        keys = [*roles.series, *filter(None, [roles.single.get("model")])]
    series = [name for name in (*roles.series, *keys) if name not in roles.single.values()]
    return replace(roles, series=tuple(dict.fromkeys(series))), list(dict.fromkeys(keys))


def _columns(
    pairs: Pairs, line: Timeline, names: list[str], metric: Metric, *, banded: bool, noted: bool
) -> dict[str, Any]:
    scores = score(pairs, {*METRICS, *names} if noted else names, repeatable=False)
    columns: dict[str, Any] = {"n": pairs.n}
    if noted:
        columns["first"], columns["last"] = score_rows.first_and_last(pairs, line.label)
    if banded:
        columns["band"] = pd.Categorical.from_codes(
            band_codes(scores["theil"], pairs.n).astype(np.int8), pd.Index(BANDS), validate=False
        )
    if not noted:
        return columns | {name: scores[name] for name in names}
    found = diagnose_groups(
        pairs,
        scores,
        label=line.label,
        noun=line.noun,
        assumed=pairs.horizon is None,
        metric=metric,
    )
    columns["notes"] = pd.Series(score_rows.notes(pairs, scores, found), dtype=object)
    return columns | {name: scores[name] for name in names} | {"cause": [d.cause for d in found]}
