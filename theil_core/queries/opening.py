"""Opening the store for a command, and choosing series in it."""

import logging
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from datetime import UTC, datetime
from functools import partial
from typing import Any, TypeVar

from .. import process_pool
from ..calendars import Calendar
from ..config import Config
from ..config.matching import fits
from ..config.totals import known_levels
from ..errors import UsageError
from ..levels import SERIES
from ..records import Series
from ..scoring.read_range import ReadRange
from ..scoring.series_batch import SeriesBatch
from ..store import Store, schema, upgrade
from ..text import suggestion
from .doubts import source_doubts
from .series_reader import by_calendar
from .snapshot import Snapshot

T = TypeVar("T")

_PART = 1250
"""Series in one job of a fork."""

log = logging.getLogger("theil")


@contextmanager
def open_store(config: Config) -> Iterator[Store]:
    """The project's store, in this version's format. It must exist."""
    with Store.of(config) as store:
        upgrade.require_current(store)
        yield store


def require_upgraded(config: Config) -> None:
    """Raise unless the store exists in this version's format. It never migrates the store."""
    with Store.of(config) as store:
        found = upgrade.revision(store)
    if found is None:
        raise UsageError("Nothing is stored yet. The first run will change that.")
    if found != schema.REVISION:
        raise UsageError("The store is of an earlier version. The next run upgrades it.")


@contextmanager
def open_snapshot(
    config: Config,
    through: str | None = None,
    as_of: str | None = None,
    *,
    with_scales: bool = False,
) -> Iterator[Snapshot]:
    """One snapshot of the store, seen from now or from an earlier day."""
    from ..parsing.dates.date_column import parse_time

    moment = None if as_of is None else parse_time(as_of, config.zone, end=True)
    with open_store(config) as store, store.read() as session:
        yield Snapshot(config, session, datetime.now(UTC), moment, through, with_scales)


def for_each_batch(
    opened: Callable[[], AbstractContextManager[Snapshot]],
    chosen: Callable[[Snapshot], Mapping[int, Series]],
    read_range: Callable[[Calendar], ReadRange | None],
    work: Callable[[SeriesBatch], Iterable[T]],
) -> list[T]:
    """The results of some work on each batch of the chosen series.

    If forked workers share the work, each opens its own snapshot. A series is read from only one.
    """

    def done(snapshot: Snapshot, series: Mapping[int, Series]) -> list[T]:
        found: list[T] = []
        for calendar, alike in by_calendar(series).items():
            for batch in snapshot.batches(calendar, alike, read_range(calendar)):
                found += work(batch)
        return found

    def alone(series: Mapping[int, Series]) -> list[T]:
        with opened() as snapshot:
            return done(snapshot, series)

    with opened() as snapshot:
        series = chosen(snapshot)
        if len(series) <= _PART or not process_pool.may_fork():
            return done(snapshot, series)
    totals = {key: each for key, each in series.items() if each.is_total}
    singles = [each for each in series.items() if each[0] not in totals]
    parts = [totals, *(dict(singles[at : at + _PART]) for at in range(0, len(singles), _PART))]
    results = process_pool.run_jobs([partial(alone, part) for part in parts if part])
    return [each for part in results for each in part]


def matching_series(
    snapshot: Snapshot, glob: str | None, levels: Sequence[str] = ()
) -> dict[int, Series]:
    """The series and totals whose name fits the glob, at some levels or at all."""
    levels = typed_levels(snapshot.config, levels)
    every = snapshot.singles if levels == (SERIES,) else snapshot.every_series()
    every = {key: each for key, each in every.items() if each.level in levels} if levels else every
    found = {key: series for key, series in every.items() if fits(series.name, glob)}
    if glob is not None and not found:
        hint = suggestion(glob, [series.name for series in every.values()][:5000])
        log.warning('No series matches "%s".%s', glob, hint)
    return found


def typed_levels(config: Config, typed: Sequence[str]) -> tuple[str, ...]:
    """The levels that `--level` names, once or with commas between them."""
    try:
        return known_levels([name for each in typed for name in each.split(",")], config.totals)
    except ValueError as error:
        raise UsageError(f"--level: {error}") from None


def in_order(rows: list[dict[str, Any]], config: Config) -> list[dict[str, Any]]:
    """By level, series and model. The sort is stable, so horizons and periods stay in order."""
    levels = {
        name: at
        for at, name in enumerate([*(config.totals.levels if config.totals else ()), SERIES])
    }
    return sorted(rows, key=lambda row: (levels[row["level"]], row["series"], row["model"]))


def warn_of_doubts(snapshot: Snapshot) -> None:
    """Log the doubts about the sources, for a command that gives verdicts on their rows."""
    for doubt in source_doubts(snapshot.config, snapshot.session, snapshot.now):
        log.warning("%s", snapshot.config.redact(doubt))
