from pathlib import Path
from typing import Annotated

from .options import DEFAULT_CONFIG, AsOfOption, ConfigOption, SeriesOption, ThroughOption, flag


def report(
    config: ConfigOption = DEFAULT_CONFIG,
    series: SeriesOption = None,
    through: ThroughOption = None,
    as_of: AsOfOption = None,
    out: Annotated[
        Path | None, flag('Where to write it; by default "requested" in the reports.', "DIR")
    ] = None,
) -> None:
    """Write a report from the store, and print where it is.

    Each series that --series names gets its page. The reports of past runs are left as they are.

    Example: theil report --as-of 2025-06-30 --out june
    """
    from theil_core import process_pool
    from theil_core.config import load
    from theil_core.queries.requested_report import write_report

    settings = load(config)
    folder = out.absolute() if out else settings.reports / "requested"
    process_pool.allow_forking()
    print(write_report(settings, folder, series=series, through=through, as_of=as_of))
