"""Pivot a data frame from a row for each quantile to a column for each."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import DataError, UsageError
from ..metrics.inputs import as_floats
from ..metrics.pairs import Floats, Integers
from ..metrics.quantile_levels import read_levels
from ..parsing.key_names import name_of
from ..parsing.roles import ColumnRoles, QuantileColumn
from ..text import counted
from .frame_groups import group_rows


def with_a_column_for_each_level(
    frame: pd.DataFrame, roles: ColumnRoles, keys: Sequence[str]
) -> tuple[pd.DataFrame, ColumnRoles, list[str]]:
    """Pivot a frame that has a row for each quantile. Any other frame stays as it is.

    It gives the frame, its roles and any warnings. `keys` are more columns that tell rows apart.
    """
    single = dict(roles.single)
    if (header := single.pop("quantile", None)) is None:
        return frame, roles, []
    guessed, roles = roles.quantiles_guessed, replace(roles, single=single, quantiles_guessed=False)
    if header in keys:  # each level is then scored as a point forecast
        return frame, roles, []
    codes, cells = pd.factorize(frame[header], use_na_sentinel=False)
    levels = read_levels(map(name_of, (None if pd.isna(cell) else cell for cell in cells)))
    names = [name for role in single if role != "actual" for name in roles.of(role)]
    forecast = group_rows(frame, list(dict.fromkeys([*roles.series, *keys, *names]))).of_rows
    _, first = np.unique(forecast, return_index=True)
    several = "period" in single and any(levels.values) and (codes != codes[first][forecast]).any()
    if guessed and not several:  # the column only describes its rows
        return frame, roles, []
    if "period" not in single:
        raise UsageError(f'the quantiles in "{header}" need a column of periods. Name it.')
    bad, warnings = np.isin(codes, list(levels.faults)), []
    if bad.any():
        why = f'in "{header}", {levels.faults[codes[bad][0]]}.'
        if not any(levels.values):
            raise DataError(why)
        rows = counted(int(bad.sum()), "row")
        warnings.append(f"Left out {rows}, from row {frame.index[bad][0]}: {why}")
    level = np.array([each or 0 for each in levels.values])[codes]

    def column(name: str, rows: Integers) -> Floats:
        values = as_floats(frame[name], f'column "{name}"')[rows]
        rows, values = rows[~np.isnan(values)], values[~np.isnan(values)]
        made = np.full(len(first), np.nan)
        made[forecast[rows]] = values
        if (clashes := made[forecast[rows]] != values).any():
            raise DataError(
                f'row {frame.index[rows[clashes][0]]} has another "{name}" than a row with the '
                "same series, model, period and horizon. Name the column that tells them apart."
            )
        return made

    columns = {single["actual"]: column(single["actual"], np.arange(len(frame)))}
    found = []
    for place, name in enumerate(roles.value):
        columns[name] = column(name, np.flatnonzero((level == 0) & ~bad))
        for each in sorted(set(filter(None, levels.values))):
            found.append(QuantileColumn(place, each, f"{name}\t{each}"))  # no header has a tab
            columns[found[-1].column] = column(name, np.flatnonzero(level == each))
    order = np.argsort(first)  # some periods have only the order of their rows
    wide = frame.iloc[first[order]].assign(**{name: x[order] for name, x in columns.items()})
    return wide, replace(roles, quantiles=tuple(found)), warnings
