"""Which breaches explain others: a total explains its parts, or a part explains its totals."""

from collections.abc import Sequence
from typing import NamedTuple

from ..causes import DATA_FAULTS
from ..records import Series, WindowScore


class Breach(NamedTuple):
    """Of one series or total."""

    series: Series
    cause: str
    impact: float
    within: tuple[str, ...]
    """The names of the totals that hold it."""
    origin: tuple[str, str] | None
    """Of a total: the level and name of the part that most of its error is in."""

    @classmethod
    def of(cls, score: WindowScore, within: tuple[str, ...]) -> "Breach":
        own = score.breakdown
        origin = (own.origin_level, own.origin) if own and own.origin else None
        return cls(score.series, score.cause, score.impact, within, origin)


def explained_by(breaches: Sequence[Breach]) -> list[int]:
    """For each breach, the position of the breach that explains it. That may be its own.

    A total is explained by the part that most of its error is in, if that part is in breach too.
    Otherwise the total explains its parts, except those that have a separate cause.
    """
    tellers = list(range(len(breaches)))
    totals = {
        (each.series.calendar, each.series.name): at
        for at, each in enumerate(breaches)
        if each.series.is_total
    }
    if not totals:
        return tellers
    named = {
        (each.series.calendar, each.series.level, each.series.name): at
        for at, each in enumerate(breaches)
    }

    def last(at: int) -> int:
        while tellers[at] != at:
            at = tellers[at]
        return at

    origins = set()
    for at in sorted(totals.values(), key=lambda at: breaches[at].impact):
        each = breaches[at]
        origin = named.get((each.series.calendar, *each.origin)) if each.origin else None
        if origin is not None and last(origin) != at:
            tellers[at] = origin
            origins.add(origin)
    for at in sorted(range(len(breaches)), key=lambda at: len(breaches[at].within)):
        each = breaches[at]
        if tellers[at] != at:
            continue
        holders = (totals.get((each.series.calendar, name)) for name in each.within)
        fitting = [
            holder
            for holder in holders
            if holder is not None and tellers[holder] == holder and _fits(each, breaches[holder])
        ]
        if at in origins:  # the totals that it spoils go with it
            fitting = [holder for holder in fitting if breaches[holder].cause == each.cause]
        if fitting:
            tellers[at] = max(
                fitting, key=lambda at: (breaches[at].cause != "noise", breaches[at].impact)
            )
    return list(map(last, range(len(breaches))))


def _fits(part: Breach, total: Breach) -> bool:
    """Whether the breach of a total can explain that of its part.

    A single series is noisy, so a different cause counts only if it is a fault of the data.
    """
    if part.cause in (total.cause, "noise"):
        return True
    return not part.series.is_total and part.cause not in DATA_FAULTS
