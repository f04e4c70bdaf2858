"""One series' page, drawn from the store when a reader asks for it."""

import glob
import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from hashlib import sha256
from typing import Any

import numpy as np

from ..alerts.routing import is_silenced
from ..config import Config
from ..config.matching import matches
from ..ingest.fingerprints import scoring_fingerprint
from ..records import Gap, Overview, Series, WindowScore
from ..records.alert import Silence
from ..records.overview import Health
from ..reports.locations import series_file
from ..reports.model_status import model_statuses
from ..reports.series_page import facts_by_series, series_pages
from ..reports.total_links import TotalLinks
from ..reports.waterfall import waterfall
from ..store import alert_log, names, state, window_scores
from .doubts import source_doubts
from .opening import open_snapshot, open_store
from .page_view import PageView
from .past_alerts import alerts_then
from .snapshot import Snapshot


def series_at(config: Config, path: str) -> Series | None:
    """The series whose page has this path. Its name must fit too, as a new store has new ids."""
    if not (found := re.search(r"(?<![0-9])([0-9]{1,9})\.html$", path)):
        return None
    with open_store(config) as store, store.read() as session:
        series = names.series(session, config.timezone, [int(found[1])]).values()
    return next((each for each in series if series_file(each) == path), None)


def form_token(config: Config) -> str:
    """A secret of the store, which outlasts a restart of the server."""
    with open_store(config) as store, store.read() as session:
        return _token(state.read(session).store)


def alerts_of_parts(config: Config, total: Series) -> list[int]:
    """The ids of the open alerts inside a total that are not acknowledged, in order."""
    with open_snapshot(config) as snapshot:
        return _alerts_inside(snapshot, total)


def series_context(config: Config, series: Series, view: PageView) -> dict[str, Any]:
    """All that the template web/series.html shows."""
    viewed = config.model_copy(update={"rules": view.rules(config)})
    with open_snapshot(viewed, as_of=view.as_of) as snapshot:
        session, then = snapshot.session, snapshot.as_of
        moment = (then or snapshot.now).astimezone(config.zone)
        mine = names.series(session, config.timezone, [series.id], as_of=then)
        series = mine[series.id]
        scores, gaps = _scored(snapshot, series, moment, view)
        scores = [each for each in scores if each.headline or not view.terms]
        alerts = alerts_then(snapshot, alert_log.of_series(session, config.timezone, mine), scores)
        silences = [
            each
            for each in alert_log.silences(session, moment)
            if each.created <= moment and _covers(each, series, scores)
        ]
        overview = Overview(
            moment,
            scores,
            [each for each in alerts if each.state != "resolved"],
            None,
            Health(gaps=tuple(gaps)),
            as_of=then,
            has_totals=series.is_total,
            silenced=frozenset(each.id for each in alerts if is_silenced(each, silences)),
        )
        verdicts = model_statuses(overview)
        verdicts.sort(key=lambda each: each.headline.model != view.model)
        histories = list(snapshot.histories(mine, every_horizon=True))
        pages = list(series_pages(histories, facts_by_series(overview, verdicts, alerts)))
        links = _total_links(snapshot, config, overview, view) if config.totals else None
        doubts = () if then else source_doubts(config, session, snapshot.now)
        exclusions = [each for each in snapshot.exclusions if each.covers(series.name)]
        inside = [] if then else _alerts_inside(snapshot, series)
        namesakes = len(names.ids_named(session, [series.name])) - 1
        token = _token(state.read(session).store)
    lead = pages[0].models[0] if pages and pages[0].models else None
    forecasts = histories[0].forecasts.values() if histories else ()
    return {
        "series": series,
        "page": pages[0] if pages else None,
        "waterfall": lead and waterfall(histories[0], lead),
        "horizons": sorted({each for made in forecasts for each in made.horizon.tolist()}),
        "releases": sorted({"365d", *(x.release for x in config.rules if x.basis.delay)}),
        "growths": sorted(
            {1, series.calendar.season, *(rule.growth for rule in config.rules if rule.growth)}
        ),
        "overview": overview,
        "zone": config.zone,
        "links": links,
        "doubts": doubts,
        "view": view,
        "alerts": alerts[::-1],
        "inside": inside,
        "namesakes": namesakes,
        "silences": silences,
        "exclusions": exclusions,
        "own_globs": (series.name, glob.escape(series.name)),
        "token": token,
        "today": snapshot.now.astimezone(config.zone).date(),
        "week": timedelta(days=7),
    }


def _scored(
    snapshot: Snapshot, series: Series, moment: datetime, view: PageView
) -> tuple[list[WindowScore], list[Gap]]:
    """A series' window scores and gaps.

    Scoring a total reads all its series, so its stored scores are used if they are up to date.
    """
    config, session, mine = snapshot.config, snapshot.session, {series.id: series}
    if (
        series.is_total
        and not (view.as_of or view.terms)
        and state.read(session).scoring == scoring_fingerprint(config, snapshot.rescoring)
        and not names.due(session, moment, series.id, series.id)
        and not snapshot.totals.stale(series.calendar)
    ):
        stored = window_scores.current(session, config.rules, mine)
        return stored, window_scores.gaps(session, config.timezone, ids=mine)
    batches = list(snapshot.scored(mine, moment))
    return (
        [score for each in batches for score in each.scores],
        [gap for each in batches for gap in each.gaps],
    )


def _alerts_inside(snapshot: Snapshot, total: Series) -> list[int]:
    hierarchy = snapshot.totals.hierarchies.get(total.calendar) if total.is_total else None
    if hierarchy is None:
        return []
    inside = set(hierarchy.parts_of(np.array([total.id])))
    smaller = zip(hierarchy.totals, hierarchy.within, strict=True)
    inside |= {each.id for each, holders in smaller if total.name in holders}
    return [key for key, series in alert_log.unacknowledged(snapshot.session) if series in inside]


def _token(store: str) -> str:
    return sha256(f"form {store}".encode()).hexdigest()


def _covers(silence: Silence, series: Series, scores: Sequence[WindowScore]) -> bool:
    models = {None, *(each.model for each in scores)}
    return any(matches(silence.match, series.name, model, series.tags) for model in models)


def _total_links(
    snapshot: Snapshot, config: Config, overview: Overview, view: PageView
) -> TotalLinks:
    """The totals above a series and the parts below it.

    Their bands are the stored ones, so they are shown only in the default view.
    """
    grouping, session = snapshot.totals.grouping, snapshot.session
    assert grouping
    wanted = {name for each in overview.scores for name in grouping.holding(each)}
    for own in filter(None, (each.breakdown for each in overview.scores)):
        wanted |= {part.name for table in own.tables for part in table.parts}
    ids = names.ids_named(session, wanted)
    relatives = names.series(session, config.timezone, ids)
    stored = window_scores.current(session, config.rules, relatives)
    return TotalLinks(
        grouping,
        model_statuses(Overview(overview.time, stored, [], None, Health(), has_totals=True)),
        lambda series: series_file(series) + view.query,
        bands=not (view.terms or view.as_of),
    )
