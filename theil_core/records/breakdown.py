"""Details of a total's window: which parts make its error, and which steps add value."""

import json
from math import nan
from typing import NamedTuple, Self


class Part(NamedTuple):
    """A part of a total: one series, or the series that it shares with another total."""

    name: str
    error: float
    """Σe, which is its contribution."""
    actual: float


class PartTable(NamedTuple):
    level: str
    size: int
    """How many parts there are."""
    parts: tuple[Part, ...]
    """The parts that contribute most, the largest first."""


class StepScore(NamedTuple):
    """One step of forecast value added, on the pairs that all steps have."""

    model: str
    n: int
    pairs: int
    """The number of pairs of single series. `n` counts periods."""
    first: int
    last: int
    wape: float
    item_error: float
    item_size: float

    @property
    def item_wape(self) -> float:
        return self.item_error / self.item_size if self.item_size else nan


class Breakdown(NamedTuple):
    """The breakdown of one total and model under one rule. An undefined number is NaN."""

    series: int
    """How many series the total has."""
    within: tuple[str, ...]
    """The names of the other totals that hold all of those series."""
    bias: float
    """Σe / Σ|R|. It is of the window, and so are `wape`, `item_wape` and `unforecast`."""
    wape: float
    item_wape: float
    unforecast: float
    """The share of the actual that had no forecast."""
    errors: tuple[float, ...]
    """Only for the grand total: e / |R| in each of its last periods."""
    first: int
    last: int
    """The periods that the diagnosis names, or else the window's."""
    error: float
    actual: float
    """`error` and `actual` are sums over the periods `first` to `last`."""
    one_way: bool
    """Whether the errors of those periods have mostly one sign, so that shares mean something."""
    tables: tuple[PartTable, ...]
    """A table for each of the nearest levels that divide this total."""
    origin_level: str
    origin: str
    """The series or total that most of the error is in, if there is one."""
    steps: tuple[StepScore, ...]

    def dumps(self) -> str:
        return json.dumps(self._asdict(), separators=(",", ":"))

    @classmethod
    def loads(cls, text: str) -> Self:
        fields = json.loads(text)
        tables = (
            PartTable(level=level, size=size, parts=tuple(map(Part._make, parts)))
            for level, size, parts in fields["tables"]
        )
        fields |= {name: tuple(fields[name]) for name in ("within", "errors")}
        fields |= {"tables": tuple(tables), "steps": tuple(map(StepScore._make, fields["steps"]))}
        return cls(**fields)
