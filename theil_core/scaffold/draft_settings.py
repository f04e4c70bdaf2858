"""A configuration that has been guessed, and is not yet written."""

from dataclasses import dataclass, field
from typing import Any

from ..parsing.profile import TableProfile
from ..parsing.roles import OPTIONAL_ROLES
from ..records import SourceKind


@dataclass
class CalendarGuess:
    settings: dict[str, Any] = field(default_factory=dict)
    """The top-level settings. `of_table` has those of each table's sources."""
    of_table: dict[TableProfile, dict[str, Any]] = field(default_factory=dict)


@dataclass(frozen=True)
class DraftSource:
    kind: SourceKind
    table: TableProfile
    settings: dict[str, Any]
    """The source's settings, except those that say where the table is."""
    columns: dict[str, Any]

    def listed(self, role: str) -> list[str]:
        """A role's columns: none, one or several."""
        names = self.columns.get(role) or []
        return [names] if isinstance(names, str) else list(names)

    @property
    def written_columns(self) -> dict[str, Any]:
        """The roles to write. One is set to false if an unused column would take it by name."""
        taken = {name for role in self.columns.keys() - {"tags"} for name in self.listed(role)}
        found = {role: self.table.alike(role) for role in OPTIONAL_ROLES[self.kind]}
        off = [role for role, name in found.items() if name and name not in taken]
        return self.columns | {role: False for role in off if role not in self.columns}


@dataclass(frozen=True)
class TotalsGuess:
    by: list[list[str]]
    active: bool
    """If False, the section is only written as a comment."""
    rules: list[dict[str, Any]] = field(default_factory=list)


@dataclass(frozen=True)
class Draft:
    settings: dict[str, Any]
    actuals: list[DraftSource]
    forecasts: list[DraftSource]
    doubts: list[str] = field(default_factory=list)
    """Guesses that the user should look at."""
    unused: list[str] = field(default_factory=list)
    variables: dict[str, str] = field(default_factory=dict)
    """The environment variables to set, and what each must hold."""
    totals: TotalsGuess | None = None

    def of(self, kind: SourceKind) -> list[DraftSource]:
        return self.actuals if kind == "actuals" else self.forecasts

    def alike(self, source: DraftSource, kind: SourceKind) -> list[DraftSource]:
        """The sources of a kind whose tables have the same columns as this one's."""
        columns = source.table.table.columns
        return [each for each in self.of(kind) if each.table.table.columns == columns]
