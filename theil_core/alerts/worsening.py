"""Whether an open alert has got so much worse that it is told again."""

from ..causes import GRAVE
from ..config import Rule
from ..records.alert import Alert

_LEAST_MEMORY = 12
"""The fewest periods for which a value that was told stays the baseline, whatever the window."""


def is_worse(alert: Alert, rule: Rule) -> bool:
    """Its metric has reached the rule's multiple of its baseline, or its data has broken."""
    if rule.worse_by == "never" or alert.value is None or alert.baseline is None:
        return False
    if _has_new_fault(alert):
        return True
    return _has_grown(alert.baseline, alert.value, rule)


def baseline_after(
    before: Alert, alert: Alert, rule: Rule, then: float | None, remeasured: bool
) -> float | None:
    """What a worsening is measured from, once an open alert has been judged again.

    `then` is the present value of the window that was judged `before`, if that has changed, and
    `remeasured` says that this comes from another rule, exclusion or reading of the rows.
    """
    baseline, value = before.baseline, alert.value
    if baseline is None or value is None or alert.series is None:
        return baseline
    # The baseline follows that window if the same errors are now measured differently, or if the
    # value that was told came from a typing error that has been corrected.
    if then is not None and (remeasured or _has_grown(then, baseline, rule)):
        baseline = then
    if alert.cause in GRAVE and alert.cause == alert.told_cause and not _has_new_fault(alert):
        # Otherwise a dead feed would be announced again and again as it fills the window.
        return max(baseline, value, key=lambda each: _distance(each, rule))
    memory = max(rule.window_in(alert.series.calendar) or 0, _LEAST_MEMORY)
    forgotten = (alert.period or 0) - (alert.told_period or 0) >= memory
    return value if forgotten and _has_grown(value, baseline, rule) else baseline


def _has_new_fault(alert: Alert) -> bool:
    if alert.cause not in GRAVE or alert.until is not None or alert.onset is None:
        return False
    # After an upgrade the cause that was told is unknown, and only a later onset is news.
    return alert.onset > (alert.told_period or 0) or alert.told_cause not in (None, alert.cause)


def _has_grown(start: float, end: float, rule: Rule) -> bool:
    low, high = _distance(start, rule), _distance(end, rule)
    return rule.worse_by != "never" and high > low and high >= rule.worse_by * low


def _distance(value: float, rule: Rule) -> float:
    """How far a value is from a perfect score."""
    return 1 - value if rule.limit.below else abs(value)
