"""A summary of all a project's verdicts. Only the series that a page names are kept in full."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Self

from ..config import Config
from ..records import Overview
from ..scoring.totals.grouping import Grouping
from .levels_summary import CONSIDERED, LevelsSummary, summarise_levels
from .model_status import ModelStatus, model_statuses
from .report_data import ReportData
from .summary import AT_RISK_SHOWN, URGENT, Summary, summarise
from .survey import Survey


@dataclass(frozen=True, kw_only=True)
class ProjectSummary:
    shown: Overview
    verdicts: list[ModelStatus]
    """Both are of the totals, the most urgent series, and any that were asked for."""
    summary: Summary
    grouping: Grouping | None
    levels: LevelsSummary | None

    @classmethod
    def of(cls, config: Config, data: ReportData, survey: Survey, ids: Collection[int]) -> Self:
        table, rows = survey.table, survey.table.rows
        wanted = {*ids, *rows["series"][table.leads[:URGENT]].tolist()}
        wanted |= table.most_urgent(AT_RISK_SHOWN, rows["at_risk"])
        grouping = None
        if config.totals and data.overview.has_totals:
            grouping = Grouping(config, config.totals, data.pulled)
            wanted |= {*rows["series"][rows["is_total"]].tolist(), *table.most_urgent(CONSIDERED)}
        shown = data.read(wanted)
        verdicts = model_statuses(shown)
        return cls(
            shown=shown,
            verdicts=verdicts,
            summary=summarise(survey, verdicts),
            grouping=grouping,
            levels=summarise_levels(table, verdicts, grouping) if grouping else None,
        )


def whole_survey(data: ReportData, parts: Iterable[Survey]) -> Survey:
    """Merge the surveys of all parts, and add the alerts that are about no series."""
    return Survey.merged([*parts, Survey.of(data.overview)])
