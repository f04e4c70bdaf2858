from datetime import datetime
from typing import Annotated, Any

from .options import DEFAULT_CONFIG, ConfigOption, Format, FormatOption, flag
from .output import print_rows, say

_FIELDS = (
    *("id", "rule", "series", "model", "state", "value", "threshold", "period", "opened"),
    *("resolved", "metric", "reason", "detail", "acknowledged", "silenced", "undelivered"),
    *("cause", "level", "history"),
)


def alerts(
    config: ConfigOption = DEFAULT_CONFIG,
    every: Annotated[bool, flag("Resolved alerts too.", "--all")] = False,
    form: FormatOption = Format.table,
) -> None:
    """List the open and pending alerts.

    Example: theil alerts --all --format csv
    """
    from theil_core.config import load
    from theil_core.queries import listings
    from theil_core.records.alert import CLOSE_REASONS

    rows, project = [], load(config)
    undelivered = listings.undelivered(project)
    for alert, silenced in listings.alerts(project, every=every):
        row: dict[str, Any] = {name: getattr(alert, name, None) for name in _FIELDS} | {
            "series": alert.series and alert.series.name,
            "level": alert.series and alert.series.level,
            "period": alert.period_label,
            "silenced": silenced,
            "undelivered": alert.id in undelivered,
            "history": [each.text for each in alert.history],
        }
        for name, value in row.items():
            if isinstance(value, datetime):
                row[name] = (
                    f"{value:%Y-%m-%d %H:%M}"
                    if form is Format.table
                    else value.isoformat(timespec="seconds")
                )
        if form is Format.table:
            if alert.metric:
                row |= {
                    name: alert.limit.definition.format(row[name])
                    for name in ("value", "threshold")
                }
            signed = [each.text for each in alert.history if each.author or each.note]
            unsigned = alert.acknowledged and not any("Acknowledged" in each for each in signed)
            quiet = ["Acknowledged."] * bool(unsigned) + ["Silenced."] * silenced
            quiet += ["Undelivered: nobody has received it."] * row["undelivered"]
            row["notes"] = (
                [f"{CLOSE_REASONS[alert.reason]}."] if alert.reason else [alert.detail, *quiet]
            ) + signed
        rows.append(row)
    print_rows(
        rows,
        form,
        _FIELDS,
        shown=[*_FIELDS[: 10 if every else 9], "notes"],
        empty="There has been no alert." if every else "No alert is open or pending.",
    )
    for reason in dict.fromkeys(undelivered.values()):
        say(f"Warning: {reason}")
