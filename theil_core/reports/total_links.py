"""The links from a page up to the totals that hold its series, and down to a total's parts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from markupsafe import Markup, escape

from ..levels import SERIES
from ..records import Series, WindowScore
from ..records.breakdown import Breakdown, Part, PartTable
from ..scoring.totals.grouping import Grouping
from ..text import one_line, percent, points
from .model_status import ModelStatus
from .wording import STATUSES


class Relative(NamedTuple):
    name: str
    page: str
    verdict: ModelStatus | None
    """Of the same model, or else of its most urgent."""


@dataclass(frozen=True)
class PartsList:
    level: str
    rows: Markup
    crossed: bool
    """The linked totals reach beyond this one."""
    bands: bool


class TotalLinks:
    """Finds the totals above a series and the parts below a total, with their pages."""

    def __init__(
        self,
        grouping: Grouping,
        verdicts: Sequence[ModelStatus],
        page_of: Callable[[Series], str],
        *,
        bands: bool = True,
    ) -> None:
        """Without `bands`, the verdicts serve only to find the pages."""
        self._grouping, self._page_of, self._bands = grouping, page_of, bands
        self._verdicts: dict[tuple[bool, str], list[ModelStatus]] = {}
        for verdict in verdicts:
            series = verdict.headline.series
            self._verdicts.setdefault((series.is_total, series.name), []).append(verdict)

    def above(self, score: WindowScore) -> list[Relative]:
        """The totals that hold a score's series, the largest first."""
        return [
            self._relative(score, name, is_total=True) for name in self._grouping.holding(score)
        ]

    def below(self, score: WindowScore) -> list[PartsList]:
        """The parts of a total, by contribution."""
        own = score.breakdown
        return [self._listed(score, own, table) for table in own.tables] if own else []

    def _listed(self, score: WindowScore, own: Breakdown, table: PartTable) -> PartsList:
        is_total = table.level != SERIES
        rows = [(self._relative(score, part.name, is_total=is_total), part) for part in table.parts]
        crossed = is_total and any(
            each.verdict and score.series.name not in self._grouping.holding(each.verdict.headline)
            for each, _ in rows
        )
        widest = abs(table.parts[0].error)
        shown = (
            rows if self._bands else [(each._replace(verdict=None), part) for each, part in rows]
        )
        lines = [_row(relative, part, own, widest) for relative, part in shown]
        if more := table.size - len(rows):
            rest = Part(
                name=f"{more:,} more",
                error=own.error - sum(part.error for part in table.parts),
                actual=own.actual - sum(part.actual for part in table.parts),
            )
            lines.append(_row(Relative("", "", None), rest, own, widest))
        return PartsList(table.level, Markup("".join(lines)), crossed, self._bands)

    def _relative(self, score: WindowScore, name: str, *, is_total: bool) -> Relative:
        calendar = score.series.calendar
        found = self._verdicts.get((is_total, name), ())
        alike = [each for each in found if each.headline.series.calendar == calendar]
        if not alike:
            return Relative(name, "", None)
        verdict = next((each for each in alike if each.headline.model == score.model), alike[0])
        return Relative(name, self._page_of(verdict.headline.series), verdict)


def _row(relative: Relative, part: Part, whole: Breakdown, widest: float) -> str:
    """One row of a table of parts, as HTML. A template is too slow: hundreds of pages have many."""

    def share(top: float, bottom: float) -> float | None:
        return top / bottom if bottom else None

    name, status = escape(one_line(relative.name)), relative.verdict and relative.verdict.status
    width = 50 * min(abs(part.error) / widest, 1) if widest else 0
    bar = f'x="{50 - width * (part.error < 0):.1f}%" width="{width:.1f}%" height="100%"'
    # One form for the whole table, so that the digits line up.
    form = "+z,.0f" if 100 <= widest < 1e15 else "+z.2f" if 1 <= widest < 100 else "+z.3g"
    bias = share(part.error, abs(part.actual))
    cells = (
        f'<th scope=row><a class=name href="../{escape(relative.page)}">{name}</a>'
        if relative.page
        else f"<th scope=row><span class=name>{name}</span>"
        if name
        else f"<th scope=row>{part.name}",
        f"<td class=n>{part.error:{form}}",
        f"<td class=wide><svg class=stack aria-hidden=true><rect class=own {bar}/></svg>",
        f"<td class=n>{percent(share(part.error, whole.error), 0)}" * whole.one_way,
        f'<td class="n wide">{percent(share(part.actual, whole.actual))}',
        f"<td class=n>{points(bias)}{'%' * (bias is not None)}<td class=wide>",
        f'<span class="status {status}">{STATUSES[status]}</span>' if status else "",
    )
    return f"<tr>{''.join(cells)}\n"
