"""The history page: every dated report, the trend of breaches and the alert log."""

from collections.abc import Container, Iterator, Sequence

import numpy as np

from ..calendars import Calendar
from ..records import Alert, DatedReport, Series
from .axes import time_axis, value_axis
from .chart import BUCKETS, Chart, peaks
from .locations import INDEX, series_file
from .renderer import Renderer

OLDER = "older-{}.html"
_PER_PAGE = 1000


def history_pages(
    renderer: Renderer,
    newest: DatedReport,
    files: Container[str],
    reports: Sequence[DatedReport],
    kept: Container[str],
    log: Sequence[Alert],
) -> Iterator[tuple[str, bytes]]:
    """`files` are those of the newest report; `kept` are the folders that can be opened."""
    recent = reports[: -_PER_PAGE - 1 : -1]
    older = [report for report in reversed(reports[:-_PER_PAGE]) if report.folder in kept]
    sheets = {
        OLDER.format(start // _PER_PAGE + 1): older[start : start + _PER_PAGE]
        for start in range(0, len(older), _PER_PAGE)
    }

    def page_of(series: Series) -> str:
        file = series_file(series)
        return f"{newest.folder}/{file}" if file in files else ""

    context = {"root": f"{newest.folder}/", "kept": kept, "zone": newest.time.tzinfo}
    for name, sheet in sheets.items():
        yield name, renderer.page("older.html", reports=sheet, **context)
    page = renderer.page(
        "history.html",
        reports=recent,
        count=len(reports),
        older=sheets,
        chart=_breaches(reports),
        log=log,
        page_of=page_of,
        **context,
    )
    yield INDEX, page


def _breaches(reports: Sequence[DatedReport]) -> Chart:
    """Steps, since a count holds until the next report."""
    first, last = min(each.time for each in reports), max(each.time for each in reports)
    frequency = "hourly" if (last - first).days > 1 else "15min"
    calendar = Calendar(frequency, getattr(last.tzinfo, "key", "UTC"))
    start = calendar.of_time(first)
    seconds = np.array([each.time.timestamp() for each in reports])
    xs = start + (seconds - calendar.start(start).timestamp()) / (calendar.seconds or 1)
    ys = np.array([each.breaches for each in reports], dtype=float)
    room = 1 + (calendar.of_time(last) - start) // 50
    x = time_axis(calendar, start - room, calendar.of_time(last) + room)
    chart = Chart(x, value_axis(0, max(float(ys.max()), 1), whole=True))
    if len(ys) > 2 * BUCKETS:
        xs, ys = xs[peaks(ys)], ys[peaks(ys)]
    steps, heights = xs.repeat(2)[1:], ys.repeat(2)[:-1]
    chart.area("tally", steps, 0 * heights, heights)
    chart.curve("breaches", steps, heights)
    shown = slice(None if len(xs) < 60 else -1, None)
    chart.dots("breaches", xs[shown], ys[shown])
    return chart
