"""The files of one report."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import Any

from markupsafe import Markup

from .. import process_pool
from ..config import Config
from ..records import Overview, Series
from . import listing
from .folders import Files
from .last_check import failure
from .listing_rows import listing_rows
from .locations import INDEX, series_file
from .model_status import model_statuses, ranked_statuses
from .project_summary import ProjectSummary, whole_survey
from .renderer import Renderer
from .report_data import ReportData, Share, batches
from .scores_csv import ScoresFile, csv_rows
from .series_page import SeriesFacts, facts_by_series, series_pages
from .survey import Survey
from .total_links import TotalLinks
from .trends import trends

_BATCH = 50_000
"""Forecasts whose pages are scored together."""
_LARGE_PAGES, _LARGE_ROWS = 100, 300
"""A large report's pages, unless `series_pages` is set, and the rows in its plain list."""


def _made(jobs: Sequence[Callable[[], Files]]) -> Files:
    return chain.from_iterable(process_pool.run_jobs([partial(_listed, job) for job in jobs]))


def _listed(job: Callable[[], Files]) -> list[tuple[str, bytes]]:
    return list(job())


class Report:
    """Makes the files of one report. A `dated` one is kept in reports/history/, and links to it."""

    def __init__(self, config: Config, data: ReportData, *, dated: bool) -> None:
        self.renderer = Renderer(config)
        self._config, self._data, overview = config, data, data.overview
        self._tags = sorted({*config.tags, *(config.totals.columns if config.totals else ())})
        self._paged: dict[int, Series] = {}
        self._context: dict[str, Any] = {
            "overview": overview,
            "dated": dated,
            "zone": overview.time.tzinfo,
            "failure": Markup(failure(config, overview.health.errors, overview.undelivered)),
        }

    def files(self) -> Files:
        """Each file's name and bytes. Series are read in parts, and those on pages once more."""
        data, surveys, scripts = self._data, [], 0
        scores = ScoresFile(self._tags, zipped=not data.is_small)
        for survey, rows, lines in data.each_part(self._surveyed):
            surveys.append(survey)
            scores.add(lines)
            for script in rows:
                scripts += 1
                yield f"rows-{scripts}.js", script
        yield scores.name, scores.finished()
        self._context |= {"parts": scripts, "scores_file": scores.name}
        survey = whole_survey(data, surveys)
        del surveys, scores
        yield from self._pages(survey)

    def _surveyed(self, part: Overview) -> tuple[Survey, list[bytes], bytes]:
        verdicts, ranks = ranked_statuses(part)
        return (
            Survey.of_verdicts(part, verdicts, ranks),
            list(listing.scripts(listing_rows(verdicts, ()))),
            csv_rows(part.scores, self._tags),
        )

    def _pages(self, survey: Survey) -> Files:
        data, table = self._data, survey.table
        wanted = set(data.wanted_pages)
        wanted |= set(table.worst(self._page_count(len(wanted))))
        listed = data.ids if data.is_small else table.most_urgent(_LARGE_ROWS)
        found = ProjectSummary.of(self._config, data, survey, {*wanted, *listed})
        every = (each.headline.series for each in found.verdicts)
        series = {each.id: each for each in every if each.id in wanted}
        self._paged = {x.series.id: x.series for x in found.shown.scores if x.series.id in wanted}
        about = facts_by_series(found.shown, found.verdicts, data.past_alerts(series))
        draw = partial(self._series_pages, about=about, links=self._total_links(found, about))
        # Only a series with a history gets a page and links to it. One with a score has a history.
        unscored = {key: each for key, each in series.items() if key not in self._paged}
        self._paged |= {each.series.id: each.series for each in data.histories(unscored)}
        rounds = data.history_shares(self._paged)
        tables = partial(self._tables, survey, found)
        yield from _made([*(partial(draw, share) for share in next(rounds, [])), tables])
        for shares in rounds:
            yield from _made([partial(draw, share) for share in shares])

    def _page_count(self, others: int) -> int:
        if self._data.is_small or "series_pages" in self._config.model_fields_set:
            return self._config.series_pages
        return max(_LARGE_PAGES - others, _LARGE_PAGES // 2)

    def _total_links(
        self, found: ProjectSummary, about: Mapping[int, SeriesFacts]
    ) -> TotalLinks | None:
        if not found.grouping:
            return None
        totals = (x.headline.breakdown for key in self._paged for x in about[key].verdicts)
        parts = {x.name for own in totals if own for table in own.tables for x in table.parts}
        more = set(self._data.named(parts)) - {x.headline.series.id for x in found.verdicts}
        verdicts = found.verdicts + (model_statuses(self._data.read(more)) if more else [])
        return TotalLinks(found.grouping, verdicts, self._page_of)

    def _tables(self, survey: Survey, found: ProjectSummary) -> Files:
        yield "metrics.html", self._page("metrics.html")
        for name in ("report.css", "report.js"):
            yield name, self.renderer.asset(name)
        pages = {key: series_file(series) for key, series in self._paged.items()}
        yield "rows-0.js", listing.order_script(survey.table, pages)
        rows, count = listing_rows(found.verdicts, self._paged), len(survey.table.rows)
        listed = rows if self._data.is_small else rows[:_LARGE_ROWS]
        sizes: dict[str, Any] = {"row_count": count, "listed": len(listed)}
        sheets = listing.sheets(listed)
        for position, sheet in enumerate(sheets):
            yield sheet.file, self._page("all.html", sheets=sheets, position=position, **sizes)
        overview = self._page(
            "overview.html",
            summary=found.summary,
            totals=found.levels,
            trends=trends(survey.trails),
            verdicts=found.verdicts,
            weight=found.grouping and found.grouping.settings.weight,
            rows=rows,
            pages=sum(not series.is_total for series in self._paged.values()),
            page_of=self._page_of,
            **sizes,
        )
        yield INDEX, overview

    def _series_pages(
        self, share: Share, about: Mapping[int, SeriesFacts], links: TotalLinks | None
    ) -> Files:
        doubts = self._data.overview.health.source_doubts
        for batch in batches(share(), _BATCH):
            for page in series_pages(batch, about):
                context = {"page": page, "doubts": doubts, "links": links}
                yield series_file(page.series), self._page("series.html", "../", **context)

    def _page_of(self, series: Series) -> str:
        return series_file(series) if series.id in self._paged else ""

    def _page(self, name: str, root: str = "", **context: Any) -> bytes:
        return self.renderer.page(name, root=root, **self._context, **context)
