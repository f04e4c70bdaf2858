"""A draft as a commented `theil.toml`, and as a few lines for the terminal."""

import json
import textwrap
from pathlib import Path
from typing import Any

from ..calendars import FREQUENCIES
from ..errors import UsageError
from ..levels import level_name
from ..text import listed, one_line, set_variable
from .draft_settings import Draft, DraftSource, TotalsGuess
from .find_tables import literal

_REMARKS = {
    "frequency": listed(FREQUENCIES),
    "timezone": "of the calendar, of times with no offset and of the schedule",
    "series_name": "stands in for a column of series",
    "model_name": "stands in for a column of models",
    "first_horizon": "this source counts its horizons from 0",
    "aggregate": 'joins the rows of one period: "sum" or "mean"',
    "where": "only these rows count",
    "timestamps": "each time names the end of its period",
    "layout": "the periods are the headers",
    "series": "what is forecast",
    "period": "any date or label in the period",
    "model": "who or what made the forecast",
    "issued": "when the forecast was made",
    "cutoff": "the last period that the model saw",
    "horizon": "steps ahead",
    "quantile": "each row's level; the median stands in for a point forecast",
    "released": "when this figure came out",
    "cursor": "rises with every change, so that a run reads only new rows",
    "tags": "for rules and for the report's roll-ups",
}
_SEVERAL = {"value": "each column is a model", "period": "the parts of the period"}
_DEFAULTS = {
    "timezone": '"Europe/Paris"',
    "schedule": '"0 7 * * *"',
    "store": '"sqlite:///theil.db"',
}
_DEFAULT_REMARKS = {
    "timezone": "the default is UTC",
    "schedule": 'for `theil serve`: cron, or an interval such as "15m"',
    "store": "or a PostgreSQL URL",
}
_NO_RULE = """\
# With no rule, an alert opens when Theil's coefficient goes above 10%.
# [[rules]]
# metric = "theil"
# above = 0.10
"""
_RULE_REMARKS = {
    None: "Theil's coefficient above 10%, at the levels where that is attainable.",
    "change": "Most of these are too noisy for 10%, so each is held against its own past.",
}
_EMAIL = """\
# With no host, e-mails are written to mail/*.eml.
# [email]
# host = "smtp.example.com"
# port = 587
# security = "starttls"
# username = "monitor"
# password = "${SMTP_PASSWORD}"
# from = "theil@example.com"
# to = ["planning@example.com"]
"""


def check_free(path: Path) -> None:
    """Raise if there is a file at this path."""
    if path.exists() or path.is_symlink():
        raise UsageError(
            f"{path} already exists, and was left as it is. Move it away, or name another file "
            "with `-c PATH`."
        )


def write(draft: Draft, path: Path) -> None:
    """Write a draft as a new configuration file. It never overwrites one."""
    text = toml(draft).encode(errors="backslashreplace")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write(text)
    except OSError as error:
        check_free(path)
        raise UsageError(f"Cannot write {path}: {error.strerror}.") from None


def toml(draft: Draft) -> str:
    """The text of the configuration file, with the doubts as comments at the top."""
    lines = ["# Guessed by `theil init`. `theil check` shows how it reads your rows."]
    for doubt in draft.doubts:
        lines += _comment(f"Check: {doubt}")
    for name, what in draft.variables.items():
        lines += _comment(f"The environment variable {name} must hold {what}.")
    lines += ["", *_settings(draft.settings)]
    lines += [
        _remarked(f"# {key} = {value}", _DEFAULT_REMARKS[key])
        for key, value in _DEFAULTS.items()
        if key not in draft.settings
    ]
    for side, sources in (("actuals", draft.actuals), ("forecasts", draft.forecasts)):
        for source in sources:
            lines += ["", f"[[{side}]]", *_settings(source.table.place | source.settings)]
            lines += _settings(source.written_columns, "columns.")
    rules = draft.totals.rules if draft.totals else []
    if draft.totals:
        lines += ["", *_totals(draft.totals)]
    for rule in rules:
        lines += ["", f"# {_RULE_REMARKS[rule.get('kind')]}", "[[rules]]"]
        lines += [f"{key} = {_value(value)}" for key, value in rule.items()]
    return "\n".join([*lines, "", *[_NO_RULE] * (not rules), _EMAIL])


def _totals(totals: TotalsGuess) -> list[str]:
    lines = ["[totals]", _remarked(f"by = {_value(totals.by)}", "[] is the grand total")]
    if totals.active:
        return [*lines, _remarked('# weight = "price"', "a tag, to add up money and not units")]
    return [
        "# If the series share one unit, totals show how they do together.",
        *(f"# {each}" for each in lines),
    ]


def summary(draft: Draft) -> str:
    """What was guessed, as lines for the terminal."""
    lines = [f"  {key}: {value}" for key, value in draft.settings.items()]
    for side, sources in (("actuals", draft.actuals), ("forecasts", draft.forecasts)):
        for source in sources:
            lines += [f"  {side}: {source.table.label}", *_described(source)]
    if draft.totals and draft.totals.active:
        lines.append(f"  totals: {listed(map(level_name, draft.totals.by))}")
        for rule in draft.totals.rules:
            against = "their own past" if "kind" in rule else "10%"
            lines.append(f"    held against {against}: {listed(rule['level'])}")
    if draft.unused:
        lines.append(f"  not used: {listed(draft.unused, 8)}")
    lines += [f"Check: {doubt}" for doubt in draft.doubts]
    lines += [
        f"The file holds no password. Put {what} in the environment: {set_variable(name, '...')}"
        for name, what in draft.variables.items()
    ]
    return "\n".join(map(one_line, lines))


def _described(source: DraftSource) -> list[str]:
    def shown(value: Any) -> str:
        if isinstance(value, dict):
            return "; ".join(f"{column} is {shown(each)}" for column, each in value.items())
        if isinstance(value, list):
            return listed(map(shown, value))
        return str(value).lower() if isinstance(value, bool) else str(value)

    every = source.written_columns | source.settings
    return [f"    {key:<14}{shown(value)}" for key, value in every.items()]


def plain(settings: dict[str, Any]) -> dict[str, Any]:
    """The settings as they are written, where a list of one is that one."""
    return {
        key: value[0] if isinstance(value, list) and len(value) == 1 else value
        for key, value in settings.items()
    }


def _comment(text: str) -> list[str]:
    return textwrap.wrap(one_line(text), 100, initial_indent="# ", subsequent_indent="#   ")


def _settings(settings: dict[str, Any], prefix: str = "") -> list[str]:
    lines = []
    for key, value in plain(settings).items():
        remark = _REMARKS.get(key)
        if isinstance(value, list):
            remark = _SEVERAL.get(key, remark)
        elif value is False:
            remark = "the column of this name means something else"
        lines.append(_remarked(f"{prefix}{key} = {_value(value, key == 'url')}", remark))
    return lines


def _remarked(line: str, remark: str | None) -> str:
    return f"{line:<34}  # {remark}" if remark else line


def _value(value: Any, variables: bool = False) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, dict):
        # A key is never searched for variables.
        pairs = (f"{_value(key, True)} = {_value(each)}" for key, each in plain(value).items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, str) and not variables:
        value = literal(value)
    # A JSON string is a valid TOML string, except for this one character.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
