"""Apply a rule to the newest windows: their values, their trails, and which are in breach."""

from dataclasses import dataclass, field, replace

import numpy as np

from ..analysis import change
from ..calendars import Calendar
from ..config import Rule
from ..metrics.pairs import Flags, Floats, Pairs
from ..metrics.rolling import rolling_scores
from ..records.arrays import pick
from ..records.window_score import DEPARTED, TRAIL, USUAL
from ..text import counted, percent


@dataclass(frozen=True, kw_only=True)
class JudgedWindows:
    """Each field has a value for every group. `WindowScore` describes the fields."""

    value: Floats
    breach: Flags
    trail: list[Floats]
    theil_trail: list[Floats]
    departures: list[bytes]
    remarks: dict[int, str] = field(default_factory=dict)
    """By group, the sentence that a change rule puts before the diagnosis."""


def trail_length(rule: Rule) -> int:
    return max(TRAIL, rule.for_periods)


def judged_windows(
    history: Pairs, pairs: Pairs, scores: dict[str, Floats], rule: Rule, calendar: Calendar
) -> JudgedWindows:
    """`pairs` are the newest windows of the `history`, and `scores` are theirs."""
    window, length = rule.window_in(calendar), trail_length(rule)
    groups = np.repeat(np.arange(pairs.groups), length)
    lasts = (pairs.last[:, None] + np.arange(1 - length, 1)).ravel()
    names, ends = {rule.metric, "theil"}, (groups, lasts)
    rolled = rolling_scores(history, names, window=window, min_points=rule.min_points, ends=ends)
    trails = {name: list(values.reshape(-1, length)) for name, values in rolled.items()}
    value = scores[rule.metric]
    if (counts := rule.limit.definition.counts(pairs)) is not None:
        usable = np.bincount(pairs.group[counts], minlength=pairs.groups)
        value = np.where(usable < np.minimum(rule.min_points, pairs.n), np.nan, value)
    plain = JudgedWindows(
        value=value,
        breach=rule.limit.crossed(value) & (pairs.n >= rule.min_points),
        trail=trails[rule.metric],
        theil_trail=trails["theil"],
        departures=[b""] * pairs.groups,
    )
    if rule.kind != "change" or window is None:
        return plain

    found = change.departures(history, window, rule.min_points)
    lows, highs = history.rows_between(groups, lasts, lasts)
    rows = np.where(highs > lows, lows, -1)
    recent = pick(found.recent, rows, np.nan).reshape(-1, length)
    levels = pick(found.level, rows, USUAL).astype(np.uint8).reshape(-1, length)
    usual = pick(found.usual, rows[length - 1 :: length], np.nan)
    value, over = recent[:, -1], rule.limit.crossed(recent[:, -1])
    span = counted(change.recent_periods(window), calendar.noun).removeprefix("1 ")
    return replace(
        plain,
        value=value,
        breach=over & (levels[:, -1] == DEPARTED),
        trail=list(recent),
        departures=[each.tobytes() for each in levels],
        remarks={
            group: f"The errors of the last {span} are {percent(value[group])}, where "
            f"{percent(usual[group])} was usual."
            for group in np.flatnonzero(over & (levels[:, -1] != USUAL)).tolist()
        },
    )
