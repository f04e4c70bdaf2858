"""Options that several commands share."""

import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from theil_core.errors import UsageError


def flag(text: str, usage: str = "", **more: Any) -> Any:
    """A command's option, with its help. `usage` is such as "--series GLOB", or only "GLOB"."""
    names = [word for word in usage.split() if word[0] == "-"]
    value = next((word for word in usage.split() if word[0] != "-"), None)
    return typer.Option(*names, metavar=value, help=text, **more)


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


DEFAULT_CONFIG = Path("theil.toml")

ConfigOption = Annotated[Path, flag("The configuration file.", "--config -c PATH")]
FormatOption = Annotated[Format, flag("How to print the rows.", "--format")]
SeriesOption = Annotated[str | None, flag("Only series with such a name.", "--series GLOB")]
LevelOption = Annotated[
    list[str] | None, flag("Only this level: series, total, or one of [totals].", "--level LEVEL")
]
ModelOption = Annotated[str | None, flag("Only models with such a name.", "--model GLOB")]
NameOption = Annotated[str, flag("Your name, for the alerts' history.", "--name TEXT")]
ThroughOption = Annotated[str | None, flag("Leave out later periods.", "--through PERIOD")]
AsOfOption = Annotated[
    str | None, flag("Use only what was known then. A date means its end.", "--as-of TIME")
]


class ScoresBy(StrEnum):
    model = "model"
    horizon = "horizon"
    issue = "issue"


ReleaseOption = Annotated[
    str,
    flag(
        "Which release of each actual is scored: 365d is as known a year after its period.",
        "--release latest|first|TIME",
    ),
]
GrowthOption = Annotated[
    int | None, flag("Score growth over N periods, not levels.", "--growth N", min=1, max=10**6)
]
MetricOption = Annotated[
    list[str] | None, flag("A metric for the table, such as mase; repeat it.", "--metric NAME")
]
HorizonOption = Annotated[str, flag("A horizon, or each period's shortest.", "--horizon N|latest")]
WindowOption = Annotated[
    str | None, flag("The last N periods. The default fits the frequency.", "--window N|all")
]


def release_of(text: str) -> str:
    from theil_core.config.basis import checked_release

    try:
        return checked_release(text)
    except ValueError as error:
        raise UsageError(f"--release: {error}.") from None


def horizon_of(text: str) -> int | None:
    return None if text == "latest" else _count(text, "--horizon", "latest")


def window_of(text: str | None) -> int | Literal["all"] | None:
    if text is None:
        return None
    return "all" if text == "all" else _count(text, "--window", "all")


def _count(text: str, flag: str, word: str) -> int:
    if not re.fullmatch("[1-9][0-9]{0,5}", text):
        raise UsageError(f'{flag} takes a whole number from 1, or "{word}", not "{text}".')
    return int(text)
