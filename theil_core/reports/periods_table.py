"""A series' numbers as table rows. They are the bulk of its page, and too many for Jinja."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from markupsafe import Markup

from ..calendars import Calendar
from ..metrics.pairs import Floats
from .series_charts import Line
from .wording import period_text

_MOST_ROWS = 400


def period_rows(
    calendar: Calendar, lines: Sequence[Line], first: int, last: int, *, growth: bool = False
) -> Markup:
    """Newest first: the period, the actual, then each forecast and its error."""
    shown = [xs[slice(*xs.searchsorted((first, last + 1)))] for xs, _ in lines]
    periods = np.unique(np.concatenate(shown))[: -_MOST_ROWS - 1 : -1]
    values = np.full((len(lines), len(periods)), np.nan)
    for row, (xs, ys) in zip(values, lines, strict=True):
        if len(xs):
            found = np.minimum(xs.searchsorted(periods), len(xs) - 1)
            np.copyto(row, ys[found], where=xs[found] == periods)
    actual = values[0]
    cells = np.empty((len(periods), 2 * len(lines) - 1))
    cells[:, 0], cells[:, 1::2] = actual, values[1:].T
    with np.errstate(all="ignore"):
        cells[:, 2::2] = np.where(actual == 0, np.nan, (values[1:] - actual) / np.abs(actual)).T
    form = number_format(values)
    rest = f"<td>{{:{form}}}" + f"<td>{{:{form}}}<td>{{:+z,.1%}}" * (len(lines) - 1)
    if growth:  # its errors are in points
        cells[:, 2::2] = 100 * (values[1:] - actual).T
        rest = "<td>{:z,.2%}" + "<td>{:z,.2%}<td>{:+z,.2f}" * (len(lines) - 1)
    table = rest.join(_heads(calendar, tuple(periods.tolist()))) + rest
    text = table.format(*cells.ravel().tolist())
    return Markup(
        text.replace("+nan", "nan").replace("nan%", "–").replace("nan", "–").replace("inf%", "∞")
    )


@lru_cache(maxsize=32)
def _heads(calendar: Calendar, periods: tuple[int, ...]) -> list[str]:
    return [f"<tr data-p={period}><th>{period_text(calendar, period)}" for period in periods]


def number_format(values: Floats) -> str:
    """One format for a table, so that decimal points line up. The smallest gets four digits."""
    sizes = np.abs(values)
    sizes = sizes[sizes > 0]
    if not len(sizes):
        return "z.0f"
    if sizes.min() < 1e-3 or sizes.max() >= 1e15:
        return "z.6g"
    decimals = 0 if (sizes % 1 == 0).all() else max(3 - math.floor(math.log10(sizes.min())), 0)
    return f"z,.{decimals}f"
