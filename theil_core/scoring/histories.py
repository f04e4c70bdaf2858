"""One series at a time out of a batch, for pages and comparisons."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..calendars import from_micros
from ..config import Basis
from ..records.arrays import group_starts
from ..records.quantile_tracks import ModelKey
from ..records.series import Actuals, Forecasts, History, Revision
from ..records.version_rows import CELL, RECORD, RESTATED, WITHDRAWN
from .scored_versions import by_precedence
from .series_batch import SeriesBatch

_MOST_REVISIONS = 50


def histories(
    batch: SeriesBatch, bases: Iterable[Basis], revisions: Mapping[int, Sequence[Revision]]
) -> Iterator[History]:
    """The history of each series in a batch that has any rows, also on each of some bases."""
    others = {basis: _histories(batch.on(basis), {}) for basis in bases if not basis.is_stored}
    for history in _histories(batch, revisions):
        on = {
            basis: replace(next(each), of_growth=bool(basis.growth))
            for basis, each in others.items()
        }
        if len(history.actuals.period) or history.forecasts:
            yield replace(history, others=on) if on else history


def _histories(
    batch: SeriesBatch, revisions: Mapping[int, Sequence[Revision]]
) -> Iterator[History]:
    by_series: dict[int, dict[str, Forecasts]] = {}
    for (series, model), mine in zip(batch.names, batch.track_forecasts(), strict=True):
        by_series.setdefault(series.id, {})[model] = mine
    owners = batch.ended["series"].copy()
    for key, series in batch.series.items():
        rows = batch.ended[slice(*np.searchsorted(owners, [key, key + 1]))]
        theirs = tuple(each for each, ids, _, _ in batch.excluded if key in ids)
        actuals = Actuals(
            period=rows["period"].astype(np.int64),
            latest=rows["latest"].copy(),
            first=rows["first"].copy(),
            excluded=batch.exclusion_of(rows["series"], rows["period"]) >= 0 if theirs else None,
        )
        yield History(
            series,
            actuals,
            dict(sorted(by_series.get(key, {}).items())),
            tuple(revisions.get(key, ())),
            batch.facts.assumed_horizon,
            theirs,
        )


def revisions(
    batch: SeriesBatch, models: Mapping[ModelKey, int], rescoring: Sequence[int]
) -> dict[int, list[Revision]]:
    """By series, the newest changes among the versions of actuals and forecasts."""
    rows = by_precedence(np.concatenate([batch.actual_versions, batch.forecast_versions]))
    # A later release revises an actual, but a later issue is another forecast.
    first = np.where(rows["model"] == 0, group_starts(rows, CELL), group_starts(rows, RECORD))
    value = np.where(rows["status"] == WITHDRAWN, np.nan, rows["value"])
    at = np.flatnonzero(~first & (value != np.roll(value, 1)))
    known, keys = batch.known_since(rows[at]), {key: each for each, key in models.items()}
    found: dict[int, list[Revision]] = {}
    for place in np.lexsort((rows["period"][at], known))[::-1].tolist():
        row, before, after = rows[at[place]], value[at[place] - 1], value[at[place]]
        mine = found.setdefault(int(row["series"]), [])
        if len(mine) == _MOST_REVISIONS:
            continue
        restated = row["status"] == RESTATED and row["source"] not in rescoring
        model, level = keys.get(int(row["model"]), (None, None))
        mine.append(
            Revision(
                "withdrawn" if np.isnan(after) else "restated" if restated else "revised",
                int(row["period"]),
                model,
                int(row["horizon"]) if row["model"] else None,
                None if np.isnan(before) else float(before),
                None if np.isnan(after) else float(after),
                from_micros(int(known[place])).astimezone(batch.calendar.zone),
                level,
            )
        )
    return found
