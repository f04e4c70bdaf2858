from typing import Annotated

import typer

from .options import DEFAULT_CONFIG, ConfigOption, NameOption, flag
from .output import say


def ack(
    alert: Annotated[int, typer.Argument(metavar="ID", help="As `theil alerts` lists it.")],
    config: ConfigOption = DEFAULT_CONFIG,
    name: NameOption = "",
    note: Annotated[str, flag("What you found, or will do.", "TEXT")] = "",
) -> None:
    """Stop the reminders of one alert.

    You still get a message if it gets much worse, and when it ends.

    Example: theil ack 17 --note "the promotion was not in the plan"
    """
    from theil_core.config import load
    from theil_core.queries.silences import acknowledge

    acknowledge(load(config), alert, author=name, note=note)
    say(f"Alert {alert} is acknowledged. It is told again only if it gets worse, or ends.")
