from functools import cache, partial
from typing import Annotated, Any

from theil_core.text import counted

from . import options
from .options import flag
from .output import print_rows, say

_FIELDS = (
    *("rule", "series", "model", "state", "metric", "value", "peak", "threshold", "period"),
    *("opened", "resolved", "cause", "level"),
)


def replay(
    config: options.ConfigOption = options.DEFAULT_CONFIG,
    above: Annotated[float | None, flag("A threshold to try; 0.15 is 15%.")] = None,
    metric: Annotated[str | None, flag("A metric to try.")] = None,
    window: options.WindowOption = None,
    series: options.SeriesOption = None,
    model: options.ModelOption = None,
    form: options.FormatOption = options.Format.table,
    below: Annotated[float | None, flag("A threshold, where more is better.")] = None,
    kind: Annotated[str | None, flag("A kind of rule to try.", "threshold|change")] = None,
    level: options.LevelOption = None,
    growth: options.GrowthOption = None,
    release: Annotated[str | None, flag("A release to try.", "latest|first|TIME")] = None,
) -> None:
    """List the alerts that the rules would have raised over history.

    Nothing is stored or sent. With any flag that is a setting of a rule, one such rule takes
    the place of the configured ones. "opened" and "resolved" are periods.

    Example: theil replay --above 0.15 --window 6
    """
    from theil_core import process_pool
    from theil_core.calendars import Calendar
    from theil_core.config import load
    from theil_core.config.loading import rule_from_flags
    from theil_core.queries.replay import replay as replayed

    settings = load(config)
    flags = {"above": above, "below": below, "metric": metric, "window": options.window_of(window)}
    flags |= {"kind": kind, "growth": growth, "release": release}
    given = {key: value for key, value in flags.items() if value is not None}
    tried = given | {"level": ()} if level else given
    rules = [rule_from_flags(settings, tried)] if given else settings.rules
    for warning in filter(None, (rule.warning for rule in rules)):
        say(f"Warning: {warning}")
    process_pool.allow_forking()
    episodes, judged = replayed(settings, rules, series, model, level or ())
    rows, labels = [], cache(Calendar.label)
    for each in episodes:
        rule, label = each.rule, partial(labels, each.series.calendar)
        row: dict[str, Any] = {
            "value": each.value,
            "peak": each.peak,
            "threshold": rule.limit.value,
        }
        if form is options.Format.table:
            row = {key: rule.limit.definition.format(value) for key, value in row.items()}
        resolved = None if each.resolved is None else label(each.resolved)
        row |= {"rule": rule.name, "metric": rule.metric, "series": each.series.name}
        row |= {"cause": each.cause, "level": each.series.level}
        row |= {"model": each.model, "period": label(each.opened), "opened": label(each.opened)}
        rows.append(row | {"state": "resolved" if resolved else "open", "resolved": resolved})
    shown = ("rule", "series", "model", "opened", "resolved", "value", "peak", "threshold", "cause")
    print_rows(rows, form, _FIELDS, shown=shown, empty="No alert would have been raised.")
    if rows:
        flagged = len({(row["level"], row["series"], row["model"]) for row in rows})
        still = sum(row["state"] == "open" for row in rows)
        say(
            f"{counted(len(rows), 'alert')} on {flagged:,} of {judged:,} series and model pairs; "
            f"{still:,} still open."
        )
