"""Acknowledging an alert, and silencing series for a while."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC, datetime

from ..alerts.routing import is_silenced
from ..config import Config
from ..config.matching import fits
from ..config.sections import RESERVED_RULES
from ..config.values import duration
from ..errors import UsageError
from ..records.alert import Action, Silence
from ..store import Session, alert_log
from ..text import listed, moment, suggestion
from .actions import action_by, storable
from .opening import open_store

_HIGHEST_ID = 2**31 - 1


def acknowledge(config: Config, *keys: int, author: str = "", note: str = "") -> None:
    """Stop the reminders of the alerts with these ids. A repeat only adds to their history."""
    action = action_by(author, "Acknowledged", note)
    with open_store(config) as store, store.write() as session:
        found = alert_log.with_ids(
            session, config.timezone, [k for k in keys if 0 < k <= _HIGHEST_ID]
        )
        for key in set(keys).difference(each.id for each in found):
            raise UsageError(f"There is no alert {key}. `theil alerts` lists their ids.")
        for key in (each.id for each in found if each.state == "resolved"):
            raise UsageError(f"Alert {key} is already resolved, so it sends no reminder.")
        new = [each._replace(acknowledged=action.time) for each in found if not each.acknowledged]
        alert_log.save(session, new)
        alert_log.add_action(session, new, action)
        if author or note:
            again = replace(action, action="Note") if note else action
            alert_log.add_action(session, (each for each in found if each.acknowledged), again)


def silence(
    config: Config,
    match: Mapping[str, tuple[str, ...]],
    rule: str,
    until: str,
    reason: str,
    *,
    author: str = "",
) -> tuple[Silence, int]:
    """Store a silence. Gives it, and how many open or pending alerts it covers.

    `until` is a time or a duration.
    """
    now = datetime.now(config.zone)
    for tag in match.keys() - {"series", "model"} - config.tags:
        raise UsageError(f'No source has a tag "{tag}".{suggestion(tag, config.tags)}')
    rules = [*(each.name for each in config.rules), *RESERVED_RULES]
    if not any(fits(name, rule) for name in rules):
        raise UsageError(f'No rule matches "{rule}". The rules: {listed(rules)}.')
    end = _end(config, until, now)
    action = action_by(author, f"Silenced until {moment(end)}", reason)
    made = Silence(0, dict(match), storable(rule), end, action.note, now, action.author)
    with open_store(config) as store, store.write() as session:
        made = replace(made, id=alert_log.add_silence(session, made))
        return made, _note(config, session, made, action)


def _note(config: Config, session: Session, silence: Silence, action: Action) -> int:
    """Add to the history of the live alerts that a silence covers, and give their number."""
    live = alert_log.unresolved(session, config.timezone)
    covered = [alert for alert in live if is_silenced(alert, [silence])]
    alert_log.add_action(session, covered, action)
    return len(covered)


def _end(config: Config, until: str, now: datetime) -> datetime:
    from ..parsing.dates.date_column import parse_time

    try:
        end = now.astimezone(UTC) + duration(until)
    except ValueError:
        end = parse_time(until, config.zone, end=True)
    if end <= now:
        raise UsageError(
            f'"{until}" is not in the future. Give a later time, or a duration such as 7d.'
        )
    return end.astimezone(config.zone)


def silences(config: Config, *, every: bool) -> list[Silence]:
    """The silences in force, or `every` one."""
    with open_store(config) as store, store.read() as session:
        return alert_log.silences(session, None if every else datetime.now(UTC))


def lift(config: Config, key: int, *, author: str = "", note: str = "") -> None:
    """End the silence with this id now."""
    action = action_by(author, "Silence lifted", note)
    with open_store(config) as store, store.write() as session:
        in_force = {each.id: each for each in alert_log.silences(session, action.time)}
        if key not in in_force:
            raise UsageError(f"No silence {key} is in force. `theil silence` lists those that are.")
        alert_log.end_silence(session, key, action.time)
        _note(config, session, in_force[key], action)
