"""The periods in which the stored sums of totals do not hold: for now, or for an earlier time."""

import json
from collections.abc import Iterator, Mapping

from ..calendars import Calendar
from ..records.spans import UNBOUNDED, merged_ranges, stretches
from ..scoring.totals.adding import HABIT_PERIODS
from ..store import exclusions, names, periods, state, stored_totals
from .series_reader import SeriesReader

Span = tuple[int, int]
EVERYTHING = (-UNBOUNDED, UNBOUNDED)
Reached = Mapping[str, list[list[int]]]
"""By id of a calendar, the periods up to which its sources reach, and from which zeros apply."""


def exclusions_now(reader: SeriesReader) -> str:
    """JSON for `StoreState.exclusions`: each exclusion's id, and whether it is lifted."""
    every = exclusions.every(reader.session)
    return json.dumps({each.id: bool(each.lifted) for each in every}) if every else ""


def stale_spans(reader: SeriesReader, calendar: Calendar, key: int, reached: Reached) -> list[Span]:
    """The spans in which a calendar's stored sums do not hold, in order. `key` is its id.

    The caller has checked that the settings are still those of the stored sums.
    """
    session, noted, then = reader.session, state.read(reader.session), reader.as_of
    if then and names.retagged_after(session, then):
        return [EVERYTHING]
    changed = [(low, high) for of, low, high in stored_totals.unsummed(session) if of == key]
    changed += stretches(periods.changed_after(session, key, then)) if then else ()
    summed, in_force = json.loads(noted.exclusions or "{}"), {each.id for each in reader.exclusions}
    for each in exclusions.every(session):
        # An exclusion that was added and lifted since the last run may still be in some sums.
        unsummed = summed.get(str(each.id)) != bool(each.lifted)
        differed_then = (each.id in in_force) != (each.lifted is None)
        if unsummed or differed_then:
            changed.append(each.periods(calendar))
    before = json.loads(noted.reached or "{}").get(str(key), ([], []))
    effects = (_with_effects(reader, calendar, *span) for span in merged_ranges(changed))
    return merged_ranges([*effects, *_newly_reached(*before, *reached[str(key)])])


def _newly_reached(
    old_highs: list[int], old_lows: list[int], highs: list[int], lows: list[int]
) -> Iterator[Span]:
    """Periods gain sums with no new row when they end, or when a source's zeros reach them."""
    if len(old_highs) != len(highs) or old_lows != lows:
        yield EVERYTHING
    elif moved := [min(pair) for pair in zip(old_highs, highs, strict=True) if pair[0] != pair[1]]:
        yield min(moved) + 1, UNBOUNDED


def _with_effects(reader: SeriesReader, calendar: Calendar, low: int, high: int) -> Span:
    """Widen a span of changed periods to the later ones whose sums use its actuals.

    They serve there as no-change forecasts, and to tell whether a series usually has a row.
    """
    if reader.facts(calendar).zero_ranges:  # a series' first row brings zeros from then on
        return low, UNBOUNDED
    reach = max(HABIT_PERIODS, stored_totals.longest_horizon(reader.session, low))
    seasonal = reader.config.totals and "seasonal_naive" in reader.config.totals.steps
    return low, min(high + reach + calendar.season * bool(seasonal), UNBOUNDED)
