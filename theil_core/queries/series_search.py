"""Finding series by name or tag, whether or not a report has their page."""

from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache

from ..alerts.routing import is_silenced
from ..config import Config
from ..parsing.dates.month_names import folded
from ..records import Overview, Series
from ..records.overview import Health
from ..reports.listing_rows import ListingRow, listing_rows, tags_of
from ..reports.model_status import ModelStatus, model_statuses, unscored
from ..store import Session, alert_log, names, window_scores
from ..text import one_line
from .actions import storable
from .opening import open_store

PER_PAGE = 50
_MOST_WORDS = 10


@dataclass(frozen=True, kw_only=True)
class SearchResult:
    words: str
    count: int
    """The number of series found, on all pages."""
    page: int
    pages: int
    rows: list[ListingRow]
    """One for each model of this page's series."""


def named(config: Config, name: str) -> list[Series]:
    """The series that pages show under this name."""
    with open_store(config) as store, store.read() as session:
        # Pages write a control character with a backslash, so such a name cannot be looked up.
        ids = None if "\\" in name else names.ids_named(session, [storable(name)])
        every = names.series(session, config.timezone, ids).values()
    return [each for each in every if name in (each.name, one_line(each.name))]


def search(config: Config, words: str, page: int) -> SearchResult:
    """A page of the series that have all the words. With none, of those with an open alert."""
    with open_store(config) as store, store.read() as session:
        if asked := _plain(words).split()[:_MOST_WORDS]:
            found = _having(asked, list(names.series(session, config.timezone).values()))
        else:
            ids = alert_log.series_in_alert(session)
            every = names.series(session, config.timezone, ids)
            found = sorted((every[key] for key in ids), key=lambda each: not each.is_total)
        # A total of a level that was removed is no longer a series.
        levels = config.totals.levels if config.totals else ()
        found = [each for each in found if not each.is_total or each.level in levels]
        pages = max(-(-len(found) // PER_PAGE), 1)
        page = min(page, pages)
        shown = {each.id: each for each in found[(page - 1) * PER_PAGE : page * PER_PAGE]}
        rows = _rows(config, session, shown) if shown else []
    return SearchResult(words=words.strip(), count=len(found), page=page, pages=pages, rows=rows)


def _having(asked: list[str], every: list[Series]) -> list[Series]:
    """The series with all the words: exact names first, then other names, then matches in tags."""
    ranked = []
    for series in every:
        name = _plain(one_line(series.name))
        lacking = [word for word in asked if word not in name]
        if all(word in _plain_tags(tags_of(series)) for word in lacking):
            rank = (name.split() != asked, bool(lacking), not series.is_total, name, series.id)
            ranked.append((rank, series))
    return [series for _, series in sorted(ranked, key=lambda each: each[0])]


def _plain(text: str) -> str:
    """Without case or accents, so that "creme" finds "Crème"."""
    return folded(text.casefold())


@lru_cache(maxsize=4096)
def _plain_tags(tags: tuple[str, ...]) -> str:
    return _plain("\n".join(tags))


def _rows(config: Config, session: Session, series: dict[int, Series]) -> list[ListingRow]:
    now, zone = datetime.now(UTC), config.timezone
    scores = window_scores.current(session, config.rules, series)
    gaps = window_scores.gaps(session, zone, ids=series)
    alerts, silences = alert_log.of_series(session, zone, series), alert_log.silences(session, now)
    silenced = frozenset(each.id for each in alerts if is_silenced(each, silences))
    overview = Overview(now, scores, alerts, None, Health(gaps=tuple(gaps)), silenced=silenced)
    places = {key: at for at, key in enumerate(series)}
    verdicts = model_statuses(overview)
    for key in series.keys() - {each.headline.series.id for each in verdicts}:
        score = unscored(series[key], "No row of it counts now. An earlier day may show some.")
        verdicts.append(ModelStatus("insufficient", score, score, ()))
    verdicts.sort(key=lambda each: places[each.headline.series.id])
    return listing_rows(verdicts, series)
