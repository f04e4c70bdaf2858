"""The roles of the columns of one table that holds both actuals and forecasts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..config.sections import MODEL_MARK
from ..errors import UsageError
from ..metrics.quantile_levels import by_level
from ..parsing.libraries import library_table, point_forecasts, quantiles_of
from ..parsing.roles import ColumnRoles, QuantileColumn, find_roles, quantile_columns
from ..parsing.table import find_column
from ..parsing.vocabulary import words


def names_given(names: Any) -> list[str]:
    """One column, several or None, as a list of names."""
    several = names if isinstance(names, list | tuple) else [names]
    return [str(name) for name in several if name is not None]


def frame_roles(
    columns: Sequence[str],
    named: Mapping[str, Any],
    numeric: Callable[[str], bool],
    flag: str = "{}=",
    quantiles: Mapping[Any, Any] | None = None,
) -> ColumnRoles:
    """The forecasts' roles, with the column of actuals as one more single role, "actual".

    A role that is not `named` takes the column of its own name, as in a source; or else the
    column that a forecasting library has for it. `flag` shows how the user names a role.
    `quantiles` are the columns of each level, where their names do not tell.
    """
    wanted: dict[str, list[str] | None] = dict.fromkeys(("series", "model"))
    wanted |= {role: names_given(names) or None for role, names in named.items()}
    wanted |= {role: None for role in ("actual", "forecast") if named[role] == role}
    for role in {"quantile", "released"} & wanted.keys():
        wanted[role] = wanted[role] or []
    if wanted["cutoff"] or wanted["issued"]:
        wanted["horizon"] = wanted["horizon"] or []  # a named column beats one that is only found
    taken = {find_column(name, columns) for names in wanted.values() for name in names or ()}
    if known := library_table(columns, numeric):
        free = [
            name for name in known.forecasts if known.actual and columns.index(name) not in taken
        ]
        for role, names in (vars(known) | {"forecast": free}).items():
            if wanted.get(role, []) is None and find_column(role, columns) is None:
                wanted[role] = names_given(names) or None
    wanted["actual"] = wanted["actual"] or ["actual"]
    if not wanted["forecast"] and find_column("forecast", columns) is None:
        wanted["forecast"] = point_forecasts(columns, numeric) or ([] if quantiles else None)
    points = wanted["forecast"]
    wanted["forecast"] = ["forecast"] if points is None else list(dict.fromkeys(points))
    cure = f"Name the right one with {flag}."
    roles = find_roles(wanted, columns, cure)
    if quantiles:
        if "quantile" in roles.single:
            raise UsageError("give the quantiles' columns or a column of levels, not both.")
        names = {level: str(name) for level, name in by_level(quantiles).items()}
        if roles.value[1:] and not all(MODEL_MARK in name for name in names.values()):
            raise UsageError(
                "with several forecasts, each quantile needs {model} in its name, as in "
                '"{model}-lo-80".'
            )
        found = quantile_columns(names, roles.value, columns, cure.format("quantiles"))
        return replace(roles, quantiles=found)
    return roles if "quantile" in roles.single else _with_known_quantiles(roles, columns, numeric)


def _with_known_quantiles(
    roles: ColumnRoles, columns: Sequence[str], numeric: Callable[[str], bool]
) -> ColumnRoles:
    """Add the columns whose names show that they hold quantiles, or the levels of quantiles."""
    free = [name for name in columns if name in roles.value or name not in roles.columns]
    found = tuple(
        QuantileColumn(place, level, name)
        for place, point in enumerate(roles.value)
        for level, name in quantiles_of(point, free, alone=not roles.value[1:]).items()
        if numeric(name)
    )
    levels = (name for name in free if words(name) in ("quantile", "quantile_level"))
    if not found and (name := next(levels, None)):
        return replace(roles, single=roles.single | {"quantile": name}, quantiles_guessed=True)
    return replace(roles, quantiles=found, quantiles_guessed=True)
