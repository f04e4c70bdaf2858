"""Which column plays which role: the one that the user names, or the one named like the role."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ..config import Source
from ..config.sections import MODEL_MARK
from ..errors import UsageError
from ..records import SourceKind
from ..text import listed, suggestion
from .table import find_column

OPTIONAL_ROLES = {
    "actuals": ("cursor", "released"),
    "forecasts": ("cursor", "model", "issued", "cutoff", "horizon"),
}


class QuantileColumn(NamedTuple):
    """The column that holds one level of one model's quantiles."""

    model: int
    """The place of its model among the columns of values."""
    level: float
    column: str


@dataclass(frozen=True)
class ColumnRoles:
    """Column names as the source spells them."""

    series: tuple[str, ...]
    value: tuple[str, ...]
    tags: tuple[str, ...]
    single: dict[str, str]
    """The period, and those of the optional roles that have a column."""
    parts: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The columns of a role that has several. In `single` their names are joined by " + "."""
    filters: tuple[str, ...] = ()
    """The columns of the setting `where`, in its order."""
    quantiles: tuple[QuantileColumn, ...] = ()
    quantiles_guessed: bool = False
    """Whether those, or the column of their levels, were only found by their names."""

    @property
    def columns(self) -> list[str]:
        """Every column that has a role, each once."""
        singles = (name for role in self.single for name in self.of(role))
        others = (*singles, *self.filters, *(each.column for each in self.quantiles))
        return list(dict.fromkeys([*self.series, *self.value, *self.tags, *others]))

    def with_period(self, names: Sequence[str]) -> "ColumnRoles":
        """The same roles, and a period in these columns if there are any."""
        single = self.single | ({"period": " + ".join(names)} if names else {})
        parts = self.parts | ({"period": tuple(names)} if names[1:] else {})
        return replace(self, single=single, parts=parts)

    def of(self, role: str) -> tuple[str, ...]:
        """The columns of a single role: none, one, or its parts."""
        return self.parts.get(role) or ((self.single[role],) if role in self.single else ())


def require_column(name: str, columns: Sequence[str], cure: str, whose: str = "The") -> str:
    """The table's spelling of a column's name. Without it, an error that ends with the `cure`."""
    at = find_column(name, columns)
    if at is None:
        hint = suggestion(name, columns) or f" {cure}"
        raise UsageError(f'no column "{name}". {whose} columns: {listed(columns, 30)}.{hint}')
    return columns[at]


def find_roles(
    named: Mapping[str, Sequence[str] | None], columns: Sequence[str], cure: str, whose: str = "The"
) -> ColumnRoles:
    """Find the columns that are `named` for each role. "{}" in the `cure` stands for a role.

    A role with None takes the column of its own name, if no other role has that.
    """
    found = {
        role: tuple(require_column(name, columns, cure.format(role), whose) for name in names)
        for role, names in named.items()
        if names is not None
    }
    taken = {name for role in found.keys() - {"tags", "cursor", "where"} for name in found[role]}
    for role in (role for role, names in named.items() if names is None):
        at = find_column(role, columns)
        found[role] = () if at is None or columns[at] in taken else (columns[at],)
    series, tags, filters = (found.pop(role, ()) for role in ("series", "tags", "where"))
    value = found.pop("value", ()) + found.pop("forecast", ())
    single = {role: " + ".join(names) for role, names in found.items() if names}
    parts = {role: names for role, names in found.items() if names[1:]}
    return ColumnRoles(series, value, tags, single, parts, filters)


def _named(source: Source, kind: SourceKind) -> dict[str, Sequence[str] | None]:
    def given(role: str) -> Sequence[str] | None:
        names = getattr(source.columns, role)
        return (
            () if names is False else [names] if names and isinstance(names, str) else names or None
        )

    return {
        "period": given("period") or ["period"],
        "value": source.columns.value or (None if source.columns.quantiles else ["value"]),
        "quantile": given("quantile") or (),
        "series": source.columns.series or (None if source.series_name else ["series"]),
        "tags": source.columns.tags,
        "where": list(source.where),
        **{role: given(role) for role in OPTIONAL_ROLES[kind]},
    }


def expected_columns(source: Source, kind: SourceKind) -> list[str]:
    """The names to look for in the header of a source's file."""
    named = _named(source, kind).items()
    own = [name for role, names in named for name in ([role] if names is None else names)]
    return [*own, *source.columns.quantiles.values()]


def source_roles(source: Source, kind: SourceKind, columns: Sequence[str]) -> ColumnRoles:
    """The roles of a configured source's columns. It raises if one that is needed is absent."""
    named = _named(source, kind)
    if len(source.columns.value) > 1:
        del named["model"]  # each value column is a model
    if source.layout == "wide":
        named["period"] = ["period"]  # any column that it names has been joined to the headers
    cure = 'Name the right one, as in columns = {{ {} = "..." }}'
    unnamed = not source.columns.series and find_column("series", columns) is None
    cure += '; or set "series_name" if there is one series' * unnamed
    roles = find_roles(named, columns, f"{cure}.", "Its")
    wanted, cure = source.columns.quantiles, 'Correct it in "quantiles".'
    return replace(roles, quantiles=quantile_columns(wanted, roles.value, columns, cure))


def quantile_columns(
    named: Mapping[float, str], values: Sequence[str], columns: Sequence[str], cure: str
) -> tuple[QuantileColumn, ...]:
    """The columns that are `named` for each level, for each of the models in `values`.

    One model among several may have none of them.
    """
    models = [
        {level: name.replace(MODEL_MARK, value) for level, name in named.items()}
        for value in values or [""]
    ]
    has = [any(find_column(x, columns) is not None for x in each.values()) for each in models]
    return tuple(
        QuantileColumn(place, level, require_column(name, columns, cure))
        for place, names in enumerate(models)
        if has[place] or not any(has)
        for level, name in names.items()
    )
