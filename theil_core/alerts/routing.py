"""Who is told what."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from typing import get_args

from ..alert_kinds import ALERT_KINDS
from ..config import Config
from ..config.matching import fits, matches
from ..records.alert import Alert, Change, Silence
from .worsening import is_worse

DEFAULT_RECIPIENT = "planners@localhost"
"""The recipient of messages that are written to files when no address is configured."""
_CHANGES = get_args(Change)


class Recipients:
    """Who hears of each rule's alerts."""

    def __init__(
        self, config: Config, channels: Sequence[str], reachable: Callable[[str], bool]
    ) -> None:
        """The `channels` hear of all alerts. `reachable` tests a recipient of earlier messages."""
        self._reachable = reachable
        self._rules = {rule.name: rule for rule in config.rules}
        self._channels = tuple(channels)
        own = [address for rule in config.rules for address in rule.to or ()]
        self._everyone = (
            config.email.to or (tuple(own) if config.email.host else ()) or (DEFAULT_RECIPIENT,)
        )
        # One mailbox is one recipient, however each rule spells it.
        self._spelling = {mailbox_key(each): each for each in reversed([*self._everyone, *own])}
        self._known: dict[tuple[str, ...], tuple[str, ...]] = {}

    def of(self, rules: tuple[str, ...]) -> tuple[str, ...]:
        """The recipients of some rules together; with no rules, those of the project."""
        if rules not in self._known:
            lists = [self._rules[name].to for name in rules if name in self._rules] or [None]
            addresses = [each for to in lists for each in (self._everyone if to is None else to)]
            spelled = (self._spelling[mailbox_key(each)] for each in addresses)
            self._known[rules] = (*dict.fromkeys(spelled), *self._channels)
        return self._known[rules]

    def every(self) -> tuple[str, ...]:
        """All who are configured."""
        return tuple(dict.fromkeys([*self.of(()), *self.of(tuple(self._rules))]))

    def still_reachable(self, told: Iterable[str]) -> tuple[str, ...]:
        """Those of `told` whose channel still exists. They are told when the alert ends."""
        return tuple(
            self._spelling.get(mailbox_key(each), each)
            for each in told
            if self._reachable(each)
            if each != DEFAULT_RECIPIENT or each in self._everyone
        )

    def is_worse(self, alert: Alert) -> bool:
        rule = self._rules.get(alert.rule) if alert.definition.has_rule else None
        return rule is not None and is_worse(alert, rule)

    def reminder_due(self, alert: Alert, rules: Sequence[str], now: datetime) -> bool:
        named = (
            [self._rules[name] for name in rules if name in self._rules]
            if rules
            else self._rules.values()
        )
        waits = [rule.remind_every for rule in named if rule.remind_every]
        if not waits or alert.told is None:
            return False
        # Scheduled runs start a little early or late; a daily reminder must not slip a day for it.
        return now.timestamp() - alert.told.timestamp() >= 0.98 * min(waits).total_seconds()


def mailbox_key(address: str) -> str:
    """The same for every spelling of one recipient."""
    return address.rpartition("<")[2].removesuffix(">").casefold()


def is_silenced(alert: Alert, silences: Sequence[Silence]) -> bool:
    """Whether one of the silences holds back the messages about an alert."""
    for silence in silences:
        if alert.series is None:
            # Silencing series must not hide that the monitor itself is broken.
            if silence.rule != "*" and fits(alert.rule, silence.rule):
                return True
        elif fits(alert.rule, silence.rule) and matches(
            silence.match, alert.series.name, alert.model, alert.series.tags
        ):
            return True
    return False


def route(
    alert: Alert, rules: tuple[str, ...], everyone: Recipients, now: datetime
) -> tuple[Alert, dict[str, Change]]:
    """Give the alert marked as told, and the change to announce to each recipient.

    `rules` are the names of the rules whose recipients hear of this alert.
    """
    if alert.state == "resolved":
        told = everyone.still_reachable(alert.recipients) if alert.owed else ()
        return alert._replace(owed=False), dict.fromkeys(told, "resolved")
    worse = alert.state == "open" and (alert.owed or everyone.is_worse(alert))
    if alert.state == "pending" or (alert.acknowledged and not worse):
        return alert, {}
    recipients = everyone.of(rules)
    again: Change = "worse" if worse else "reminder"
    due = worse or everyone.reminder_due(alert, rules, now)
    if recipients == alert.recipients and not due:
        return alert, {}
    known = set(map(mailbox_key, alert.recipients))
    news: dict[str, Change] = {
        each: again if mailbox_key(each) in known else "opened"
        for each in recipients
        if due or mailbox_key(each) not in known
    }
    # If all its recipients are new, none has heard an earlier value.
    if due or alert.told is None or len(news) == len(recipients):
        alert = alert._replace(
            baseline=alert.value, told_period=alert.period, told_cause=alert.cause
        )
    told_at = now if due or alert.told is None else alert.told
    return alert._replace(recipients=recipients, told=told_at, owed=False), news


def urgency(alert: Alert, change: Change) -> tuple[object, ...]:
    """A key that sorts the most urgent first."""
    return (
        _CHANGES.index(change),
        list(ALERT_KINDS).index(alert.kind),
        -alert.severity,
        alert.series.name if alert.series else "",
        alert.model or "",
        alert.rule,
    )
