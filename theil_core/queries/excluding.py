"""Taking periods out of scoring, and putting them back."""

from dataclasses import replace
from datetime import UTC, timedelta

from ..config import Config
from ..config.matching import fits
from ..errors import UsageError
from ..records import Series
from ..records.alert import Action
from ..records.exclusion import Exclusion
from ..store import Session, alert_log, exclusions, names, periods
from ..text import suggestion
from .actions import action_by, storable
from .opening import open_store
from .series_reader import typed_period


def exclude(
    config: Config,
    glob: str,
    first: str,
    last: str,
    reason: str,
    *,
    author: str = "",
    page_of: Series | None = None,
) -> tuple[Exclusion, int]:
    """Store an exclusion. Gives it, and how many series it covers now.

    `page_of` is the series on whose page it was asked for. The periods are then read in that
    series' calendar, and are refused if they end before the calendar's first row.
    """
    glob, action = storable(glob), action_by(author, "Excluded", reason)
    with open_store(config) as store, store.write() as session:
        every = list(names.series(session, config.timezone).values())
        covered = [series for series in every if fits(series.name, glob)]
        if not covered:
            hint = suggestion(glob, [series.name for series in every[:5000]])
            raise UsageError(f'No series matches "{glob}".{hint or " `theil scores` lists them."}')
        calendar = min({series.calendar for series in covered}, key=lambda each: each.kind.hours)
        calendar = page_of.calendar if page_of else calendar
        low = typed_period(config, first, calendar, first=True)
        high = typed_period(config, last, calendar)
        if low > high:
            raise UsageError(
                f"No {calendar.noun} lies from {first} to {last}. Give the earlier one first."
            )
        filled = periods.with_rows(session, names.calendar_id(session, calendar)) if page_of else ()
        if filled and high < filled[0]:
            raise UsageError(
                f'"{last}" was read as {calendar.label(high)}, which is before any row. Write a '
                f"period as {calendar.label(filled[-1])}."
            )
        made = Exclusion(
            id=0,
            series=glob,
            starts=calendar.start(low),
            ends=calendar.end(high).astimezone(UTC) - timedelta(microseconds=1),
            first=calendar.label(low),
            last=calendar.label(high),
            reason=action.note,
            created=action.time,
            author=action.author,
        )
        _note(config, session, made, replace(action, action=f"Excluded {made.span}"))
        return replace(made, id=exclusions.add(session, made)), len(covered)


def listed_exclusions(config: Config, *, every: bool) -> list[Exclusion]:
    """The exclusions in force, or `every` one."""
    with open_store(config) as store, store.read() as session:
        return exclusions.every(session) if every else exclusions.in_force(session)


def lift_exclusion(config: Config, key: int, *, author: str = "", note: str = "") -> None:
    """Let the periods of the exclusion with this id count again."""
    with open_store(config) as store, store.write() as session:
        lifted = next((each for each in exclusions.in_force(session) if each.id == key), None)
        if lifted is None:
            raise UsageError(
                f"No exclusion {key} is in force. `theil exclude` lists those that are."
            )
        action = action_by(author, f"Exclusion of {lifted.span} lifted", note)
        exclusions.lift(session, key, action.time)
        _note(config, session, lifted, action)


def _note(config: Config, session: Session, exclusion: Exclusion, action: Action) -> None:
    """Add to the history of the live alerts of the series that an exclusion covers."""
    live = alert_log.unresolved(session, config.timezone)
    covered = (each for each in live if each.series and exclusion.covers(each.series.name))
    alert_log.add_action(session, covered, action)
