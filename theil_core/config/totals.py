"""The section `[totals]`, its levels, and where each finds its columns."""

from collections.abc import Collection, Iterable, Sequence
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from ..levels import SERIES, TOTAL, level_name
from ..text import listed, suggestion
from .sections import Section, Source
from .values import Names


def _levels(value: Any) -> Any:
    if isinstance(value, list) and all(isinstance(each, list) for each in value):
        return value
    raise ValueError('write a list for each level, as in by = [[], ["category"], ["store"]]')


class Totals(Section):
    by: Annotated[tuple[tuple[str, ...], ...], BeforeValidator(_levels)] = ((),)
    weight: str | None = None
    steps: Names = ()
    exclude: dict[str, Names] | None = None
    """None means that the user has not chosen, so a run may warn of a series that is a sum."""

    @property
    def levels(self) -> dict[str, tuple[str, ...]]:
        """The columns of each level, by its name. Those with fewer columns come first."""
        return {level_name(columns): columns for columns in sorted(self.by, key=len)}

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(column for level in self.by for column in level))

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if not self.by:
            raise ValueError('"by" is empty. For the grand total alone, write by = [[]]')
        for level in self.by:
            if len(set(level)) < len(level) or sum(set(level) == set(x) for x in self.by) > 1:
                raise ValueError(f'"by" repeats {level_name(level)}. Give each once')
            if level in ((SERIES,), (TOTAL,)):
                raise ValueError(f'"{level[0]}" is the name of a built-in level. Remove it')
        if len(self.levels) < len(self.by):
            raise ValueError('two levels of "by" have one name. Rename the column with a "+"')
        if self.steps:
            check_steps(self.steps)
        return self

    def check_columns(self, sides: Sequence[Sequence[Source]], tags: Collection[str]) -> None:
        """Raise ValueError for a column that the sources of actuals and forecasts do not give."""
        keys = [key for side in sides for source in side for key in source.columns.series]
        for column in self.columns:
            if column not in tags and not key_places(sides, column):
                known = list(dict.fromkeys([*keys, *tags]))
                hint = suggestion(column, known) or ' Add it to a source\'s "columns.tags".'
                raise ValueError(f'totals: "{column}" is no key column and no tag.{hint}')
        if self.weight is not None and self.weight not in tags:
            hint = suggestion(self.weight, tags) or ' Add it to a source\'s "columns.tags".'
            raise ValueError(f'totals: the weight "{self.weight}" is no tag.{hint}')
        for key in (self.exclude or {}).keys() - {"series", "tags", *tags, *self.columns}:
            raise ValueError(
                f'totals: "exclude" matches on "{key}", which is not "series", a tag or a column '
                f'of "by".{suggestion(key, [*tags, *self.columns])}'
            )


def check_steps(steps: Sequence[str]) -> None:
    """Raise ValueError unless these can be the steps of forecast value added."""
    if len(set(steps)) < max(len(steps), 2):
        raise ValueError("give two or more different steps in their order, as naive, stat, planner")


def key_places(sides: Sequence[Sequence[Source]], column: str) -> dict[int, int]:
    """The position of a key column in a series' name, for each number of parts in a name.

    With `series = ["store", "item"]`, "item" gives {2: 1}. A series keeps its keys only in its
    name, so the sources of one side must agree on the position.
    """
    found: dict[int, int] = {}
    unclear: set[int] = set()
    for side in sides:
        places: dict[int, set[int | None]] = {}
        for source in side:
            keys = [key.casefold() for key in source.columns.series]
            at = keys.index(column.casefold()) if column.casefold() in keys else None
            places.setdefault(len(keys), set()).add(at)
        for size, (at, *others) in places.items():
            if others:
                unclear.add(size)
            elif at is not None:
                found.setdefault(size, at)
    if unclear - found.keys():
        raise ValueError(
            f'totals: "{column}" is a key of some sources, and others have another key in its '
            'place. Add it to "columns.tags" of those that have it'
        )
    return found


def known_levels(typed: Iterable[str], totals: Totals | None) -> tuple[str, ...]:
    """The proper names of typed levels. Their columns may be in any order and case."""

    def key(name: str) -> frozenset[str]:
        return frozenset(part.strip().casefold() for part in name.split("+"))

    names = {key(name): name for name in (*(totals.levels if totals else ()), SERIES)}
    for name in typed:
        if key(name) not in names:
            cure = f"The levels: {listed(names.values())}." if totals else "Add [totals] for it."
            raise ValueError(f'there is no level "{name}". {cure}')
    return tuple(names[key(name)] for name in typed)
