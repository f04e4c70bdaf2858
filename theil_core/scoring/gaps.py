"""What is missing: overdue actuals, missing forecasts, and series that have ended."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache
from typing import Literal

import numpy as np

from ..alert_kinds import NO_FORECAST, OVERDUE
from ..calendars import Calendar, from_micros, to_micros
from ..calendars.micros import DAY_MICROS
from ..metrics.pairing import series_period_key
from ..metrics.pairs import Flags, Floats, Integers
from ..records import Gap, WindowScore
from ..records.arrays import Rows, group_ends, group_starts, pick
from ..records.spans import UNBOUNDED, period_ends
from ..records.version_rows import CUT_OFF, INCOMPLETE, WAITING
from ..text import counted
from .series_batch import SeriesBatch

Grace = timedelta | Literal["auto", "never"]

_ARRIVALS_THAT_MAKE_A_HABIT = 3


def find_gaps(
    batch: SeriesBatch, scores: Sequence[WindowScore], grace: Grace, now: datetime
) -> tuple[list[Gap], dict[int, int | None]]:
    """Find the gaps, and when each series must be checked again even if no row arrives."""
    rules: dict[tuple[int, str | None], dict[str, None]] = {}
    for each in scores:
        if each.rule:
            for model in (each.model, None):
                rules.setdefault((each.series.id, model), {})[each.rule.name] = None
    found, due = _of_series(batch, grace, now)
    ended = {gap.series.id for gap in found if gap.kind == "ended"}
    found += _of_models(batch, ended)
    return [
        replace(gap, rules=tuple(rules.get((gap.series.id, gap.model), ()))) for gap in found
    ], due


def usual_grace(actuals: Rows, calendar: Calendar) -> Integers:
    """How long to wait for each series' next actual, in microseconds: 1.5 times its usual wait.

    A wait starts at the end of the first period that was missing, so weekends and weekly batches
    count as usual. Once there are enough waits, the longest is ignored as a possible outage.
    """
    default, slack = calendar.kind.grace_days, calendar.kind.slack_days
    first = group_starts(actuals, ("series",))
    series, count = np.cumsum(first) - 1, int(first.sum())

    def usual(rows: Flags, until: Integers, least: int) -> tuple[Floats, Flags]:
        at = np.flatnonzero(rows & ~first)
        waits = np.maximum(until[at] - period_ends(calendar, actuals["period"][at - 1] + 1), 0)
        waits = waits[np.lexsort((waits, series[at]))]
        counts = np.bincount(series[at], minlength=count)
        habit = counts >= least
        return 1.5 * pick(waits, np.where(counts > 0, np.cumsum(counts) - 1 - habit, -1), 0), habit

    arrived, period = actuals["arrived"], actuals["period"]
    wait, habit = usual(arrived > np.roll(arrived, 1), arrived, _ARRIVALS_THAT_MAKE_A_HABIT)
    grace = np.where(habit, wait + slack * DAY_MICROS, np.maximum(wait, default * DAY_MICROS))
    # Holes that recur show such habits even in rows that were all loaded at once.
    hole, recurs = usual(period > np.roll(period, 1) + 1, period_ends(calendar, period), 2)
    return np.asarray(np.maximum(grace, np.where(recurs, hole + slack * DAY_MICROS, 0)), np.int64)


def _of_series(
    batch: SeriesBatch, grace: Grace, now: datetime
) -> tuple[list[Gap], dict[int, int | None]]:
    calendar, clock = batch.calendar, to_micros(now)
    label = cache(calendar.label)
    begun = batch.actuals[batch.actuals["period"] <= batch.complete + 1]
    newest = begun[group_ends(begun, ("series",))]
    missing = newest["period"].astype(np.int64) + 1
    missing = _past_exclusions(batch, newest["series"], missing)
    allowed = usual_grace(begun, calendar)
    if isinstance(grace, timedelta):
        allowed[:] = grace // timedelta(microseconds=1)
    expected = period_ends(calendar, missing) + allowed
    given_up = period_ends(calendar, missing + calendar.kind.ended_after) + allowed

    incomplete: dict[int, list[int]] = {}
    for key, period in batch.faults[np.isin(batch.faults["fault"], (INCOMPLETE, CUT_OFF))][
        ["series", "period"]
    ].tolist():
        incomplete.setdefault(key, []).append(period)
    # A total is not overdue while it waits for its parts, or while they are all excluded.
    held = dict(batch.faults[batch.faults["fault"] >= WAITING][["series", "period"]].tolist())

    found: list[Gap] = []
    due: dict[int, int | None] = dict.fromkeys(batch.series)
    forecast = set(batch.tracks["series"].tolist())
    columns = (newest["series"], newest["period"], missing, expected, given_up)
    for key, last, period, overdue, ended in zip(*(each.tolist() for each in columns), strict=True):
        series = batch.series[key]
        if key not in forecast:
            detail = f"It has actuals up to {label(last)}, and no forecast to score."
            found.append(Gap("never_forecast", series, None, None, detail))
        elif held.get(key, last) > last:
            due[key] = batch.deadlines.get(key)
        elif clock >= ended:
            found.append(
                Gap("ended", series, None, period, f"Its last actual is for {label(last)}.")
            )
        elif clock >= overdue and grace != "never":
            by = from_micros(overdue).astimezone(calendar.zone)
            day = f"{by:%Y-%m-%d %H:%M}" if calendar.seconds else f"{by:%Y-%m-%d}"
            detail = f"The actual for {label(period)} was expected by {day}, and has not arrived."
            if period in incomplete.get(key, ()):
                detail = f"The total for {label(period)} is incomplete: its rows stopped."
            elif batch.facts.absent_unset and period <= (batch.facts.reached or period - 1):
                detail += ' Other series have it. If no row means zero, set absent = "zero".'
            found.append(Gap(OVERDUE.name, series, None, period, detail))
            due[key] = ended
        else:
            due[key] = ended if grace == "never" else overdue
    detail = "It has forecasts, and no actual yet."
    detail += ' If no row means zero, set absent = "zero".' * batch.facts.absent_unset
    for key in sorted(forecast - set(newest["series"].tolist())):
        found.append(Gap("no_actuals", batch.series[key], None, None, detail))

    waiting = batch.actuals[batch.actuals["period"] > batch.complete]
    waiting = waiting[group_starts(waiting, ("series",))]
    scorable = period_ends(calendar, waiting["period"])
    for key, moment in zip(waiting["series"].tolist(), scorable.tolist(), strict=True):
        due[key] = min(moment, due[key] or moment)
    return found, due


def _past_exclusions(batch: SeriesBatch, series: Integers, periods: Integers) -> Integers:
    """The first period from each one on that is not excluded. An excluded one needs no rows."""
    for _, ids, low, high in sorted(batch.excluded, key=lambda each: each[2]):
        inside = (periods >= low) & (periods <= high) & np.isin(series, ids)
        periods = np.where(inside, high + 1, periods)
    return periods


def _of_models(batch: SeriesBatch, ended: set[int]) -> list[Gap]:
    """Models that had forecasts, and have none for their series' newest actual."""
    calendar, tracks = batch.calendar, np.arange(len(batch.tracks))
    newest = batch.newest_actual(batch.tracks["series"], -UNBOUNDED)
    periods = batch.forecasts["period"].astype(np.int64)
    at = (
        np.searchsorted(
            series_period_key(batch.track, periods), series_period_key(tracks, newest), "right"
        )
        - 1
    )
    last = pick(periods, np.where(pick(batch.track, at, -1) == tracks, at, -1), UNBOUNDED)
    found = []
    for track in np.flatnonzero(
        _past_exclusions(batch, batch.tracks["series"], last + 1) <= newest
    ).tolist():
        series, model = batch.names[track]
        period, missed = int(last[track]), int(newest[track] - last[track])
        if series.id in ended:
            continue
        if missed > calendar.kind.ended_after:
            detail = f"Its last forecast is for {calendar.label(period)}."
            found.append(Gap("model_ended", series, model, period + 1, detail))
        else:
            detail = (
                f"Actuals have arrived up to {calendar.label(period + missed)}, but this model has "
                f"no forecast for the last {counted(missed, calendar.noun).removeprefix('1 ')}."
            )
            found.append(Gap(NO_FORECAST.name, series, model, period + 1, detail))
    return found
