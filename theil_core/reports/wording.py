"""The words that pages use for statuses, periods, values and rules."""

from functools import lru_cache

from ..alert_kinds import GAP_KINDS
from ..calendars import Calendar
from ..config import Rule
from ..metrics.bands import BREACH
from ..metrics.definitions import ALL_METRICS, Metric
from ..metrics.limit import Limit
from ..records import WindowScore
from ..text import counted, in_points, percent

STATUSES = {
    "breach": "Breach",
    "watch": "Watch",
    "allowed": "Allowed",
    "good": "Good",
    "insufficient": "Insufficient",
}
"""The bands, worst first. Allowed: `theil` is over 10%, but no rule is breached."""

ENDINGS = tuple(name for name, kind in GAP_KINDS.items() if kind.closes_as == "ended")
"""The gaps that need nobody's attention."""


@lru_cache(maxsize=20_000)
def period_text(calendar: Calendar, period: int | None) -> str:
    if period is None:
        return "–"
    if calendar.seconds:
        return calendar.start(period).isoformat(" ", "minutes")
    return calendar.label(period)


def theil_limit(score: WindowScore) -> float:
    """Where a chart of `theil` draws its line."""
    return score.limit.value if score.limit.metric == "theil" else BREACH


def _defined(metric: str | Metric) -> Metric:
    return ALL_METRICS[metric] if isinstance(metric, str) else metric


def limit_text(metric: str | Metric, limit: float) -> str:
    if _defined(metric).of_growth and _defined(metric).in_units:
        return in_points(limit)
    return f"{limit * 100:,.6g}%" if _defined(metric).percentage else f"{limit:,.10g}"


def value_text(metric: str | Metric, value: float | None, limit: float | None) -> str:
    """With more digits where rounding would hide that the value is beyond its limit."""
    metric = _defined(metric)
    text, below = metric.format(value), metric.higher_is_better
    crossed = value and limit and Limit(metric.name, limit, below).crossed(value)
    if value and crossed and text == metric.format(limit):
        if not metric.percentage:
            return f"{value:,.10g}"
        finer = (percent(value, n) for n in range(2, 9) if percent(value, n) != percent(limit, n))
        return next(finer, text)
    return text


def basis_text(rule: Rule, noun: str) -> str:
    """Such as ", on growth over 4 quarters, against first releases". Empty by default."""
    growth, release = rule.basis.growth_text(noun), rule.basis.release_text
    return f", on {growth}" * bool(growth) + f", against {release}" * bool(release)


def against_limit(score: WindowScore) -> str:
    metric, limit = score.limit.definition, score.limit.value
    if score.value != score.value:
        return f"{metric.label} is undefined."
    if score.rule and score.rule.kind == "change":
        state = "have left" if score.above else "have not left"
        return f"The recent errors, at {percent(score.value)}, {state} their usual range."
    return (
        f"{metric.label} is {value_text(metric, score.value, limit)}, "
        f"against a limit of {limit_text(metric, limit)}."
    )


def rule_text(rule: Rule, calendars: set[Calendar]) -> str:
    """Such as "Theil's coefficient above 10% over the last 12 months"."""
    spans = sorted({counted(rule.window_in(each) or 0, each.noun) for each in calendars})
    if rule.kind == "change":
        limit = limit_text(rule.metric, rule.limit.value)
        return f"a departure from the series' own past errors, to above {limit} of late"
    nouns = list({each.noun for each in calendars})
    parts = [
        f"{ALL_METRICS[rule.metric].label} {rule.limit.side} ",
        limit_text(rule.limit.definition, rule.limit.value),
        " in size" * ALL_METRICS[rule.metric].signed,
        " over all history" if rule.window == "all" else f" over the last {' or '.join(spans)}",
        f", at horizon {rule.horizon}" if rule.fixed_horizon else "",
        f", on {rule.basis.growth_text(nouns[0] if len(nouns) == 1 else 'period')}"
        * bool(rule.growth),
        f", on {rule.basis.release_text}" * (rule.release != "latest"),
    ]
    return "".join(parts)
