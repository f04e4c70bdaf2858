"""All that a series page shows."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from markupsafe import Markup

from ..analysis.comparison import Comparison, Rivals, compare_each, names_better, rivals_of
from ..analysis.significance.evidence import Evidence, weigh_evidence
from ..records import Alert, Gap, Overview, WindowScore
from ..records.exclusion import Exclusion
from ..records.series import Actuals, History, Revision, Series
from ..text import one_line
from . import series_charts as charts
from .chart import Chart
from .coverage_table import CoverageRow, coverage_tables, drawn_coverages
from .diagrams import diagrams
from .metrics_table import metric_rows
from .model_status import ModelStatus
from .page_data import DRAWN, PageModel, page_data
from .periods_table import period_rows
from .wording import theil_limit

_TABLED_MODELS = 12
_LISTED = 50


@dataclass(frozen=True)
class SeriesPage:
    series: Series
    models: Sequence[PageModel]
    """Most urgent first. The page is about the first, and shows the others beside it."""
    drawn: Sequence[PageModel]
    names: tuple[str, ...]
    """Of the models that are drawn."""
    tabled: Sequence[PageModel]
    other_rules: Sequence[WindowScore]
    gaps: Sequence[Gap]
    alerts: Sequence[Alert]
    revisions: Sequence[Revision]
    revised: Sequence[tuple[int, float, float]]
    """Of a total: the periods whose actual has changed, with its first and latest value."""
    exclusions: Sequence[Exclusion]
    values: Chart | None
    whole: Chart | None
    rolling: Chart | None
    horizons: Chart | None
    diagram: Chart | None
    comparison: Comparison | None
    evidence: Evidence | None
    metrics: Markup
    """The rows of the table of metrics."""
    numbers: Markup
    """The rows of the table of periods."""
    bands: tuple[float, ...]
    """The coverage of each interval in the first chart."""
    coverages: Sequence[tuple[PageModel, Sequence[CoverageRow]]]


@dataclass
class SeriesFacts:
    """What an overview knows of one series."""

    verdicts: list[ModelStatus] = field(default_factory=list)
    others: list[WindowScore] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    alerts: list[Alert] = field(default_factory=list)


def facts_by_series(
    overview: Overview, verdicts: Sequence[ModelStatus], log: Sequence[Alert]
) -> dict[int, SeriesFacts]:
    """By id of any series. `log` adds past alerts."""
    about: dict[int, SeriesFacts] = defaultdict(SeriesFacts)
    for verdict in verdicts:
        about[verdict.headline.series.id].verdicts.append(verdict)
    for score in overview.scores:
        if not score.headline:
            about[score.series.id].others.append(score)
    for gap in overview.health.gaps:
        about[gap.series.id].gaps.append(gap)
    every = {alert.id: alert for alert in (*log, *overview.alerts)}
    for _, alert in sorted(every.items(), reverse=True):
        if alert.series:
            about[alert.series.id].alerts.append(alert)
    return about


def series_pages(
    batch: Sequence[History], about: Mapping[int, SeriesFacts]
) -> Iterator[SeriesPage]:
    """A page for each history. Many are quicker together."""
    described = page_data([(history, about[history.series.id].verdicts) for history in batch])
    drawn = diagrams([models[0].recent if models else None for models in described])
    compared = compare_each([_rivals(models[0]) if models else None for models in described])
    yield from map(_page, batch, (about[x.series.id] for x in batch), described, drawn, compared)


def _rivals(lead: PageModel) -> Rivals | None:
    if lead.recent.n[0] < lead.rule.min_points:
        return None
    rule = lead.rule
    return rivals_of(lead.history, lead.name, lead.window, rule.fixed_horizon, rule.basis.release)


def _page(
    history: History,
    facts: SeriesFacts,
    models: Sequence[PageModel],
    diagram: Chart | None,
    compared: Comparison,
) -> SeriesPage:
    lead = models[0] if models else None
    drawn, tabled = models[:DRAWN], models[:_TABLED_MODELS]
    lines = charts.lines(history, tabled)
    spans = charts.spans(lines[: 1 + DRAWN], lead)
    values = [
        charts.values_chart(history, lines[: 1 + DRAWN], lead, span, safe=span is spans[0])
        for span in spans
    ]
    growth = bool(lead and lead.rule.growth)
    comparison = found = None
    if lead and lead.recent.n[0] >= lead.rule.min_points:
        comparison = compared
        if not names_better(lead.verdict.deciding.cause, lead.verdict.deciding.limit.metric):
            comparison = comparison._replace(better=None)
        if lead.verdict.status == "breach":
            found = weigh_evidence(lead.recent, threshold=theil_limit(lead.verdict.headline))
    return SeriesPage(
        series=history.series,
        models=models,
        drawn=drawn,
        names=tuple(one_line(model.name) for model in drawn),
        tabled=tabled,
        other_rules=facts.others,
        gaps=facts.gaps,
        alerts=facts.alerts[:_LISTED],
        revisions=history.revisions[:_LISTED],
        revised=_revised(history.actuals) if history.series.is_total else (),
        exclusions=history.exclusions,
        values=values[0] if values else None,
        whole=values[1] if len(values) > 1 else None,
        rolling=charts.rolling_chart(history, drawn, facts.alerts),
        horizons=charts.horizon_chart(drawn),
        diagram=diagram,
        comparison=comparison,
        evidence=found,
        metrics=metric_rows(tabled),
        numbers=period_rows(history.series.calendar, lines, *spans[0], growth=growth)
        if spans
        else Markup(),
        bands=tuple(drawn_coverages(lead)) if lead else (),
        coverages=coverage_tables(drawn),
    )


def _revised(actuals: Actuals) -> list[tuple[int, float, float]]:
    changed = actuals.first != actuals.latest
    columns = (
        each[changed][::-1][:_LISTED] for each in (actuals.period, actuals.first, actuals.latest)
    )
    return list(zip(*(each.tolist() for each in columns), strict=True))
