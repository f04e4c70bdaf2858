from typing import Annotated

from . import options
from .options import ScoresBy, flag
from .output import print_rows


def pairs(
    config: options.ConfigOption = options.DEFAULT_CONFIG,
    by: Annotated[
        ScoresBy, flag("The pairs of each series and model, or of each horizon or issue.")
    ] = ScoresBy.model,
    horizon: options.HorizonOption = "latest",
    window: options.WindowOption = None,
    series: options.SeriesOption = None,
    model: options.ModelOption = None,
    release: options.ReleaseOption = "latest",
    through: options.ThroughOption = None,
    as_of: options.AsOfOption = None,
    missing: Annotated[bool, flag("List the periods with no pair, and why.", "--missing")] = False,
    form: options.FormatOption = options.Format.table,
    level: options.LevelOption = None,
    growth: options.GrowthOption = None,
) -> None:
    """List the actuals and forecasts behind the scores.

    With the same flags, these are the pairs that `theil scores` scores.

    Example: theil pairs --series 'north/*' --format csv
    """
    from theil_core.config import load
    from theil_core.queries.scores import View
    from theil_core.queries.stored_pairs import list_pairs

    view = View(
        by.value,
        options.horizon_of(horizon),
        options.window_of(window),
        options.release_of(release),
        model,
        growth,
    )
    rows = list_pairs(
        load(config),
        view,
        series=series,
        levels=level or (),
        through=through,
        as_of=as_of,
        missing=missing,
    )
    last = ["reason"] if missing else ["actual_rows", "forecast_rows"]
    shown = ["series", "model", "period", "horizon", "actual", "forecast", *last]
    print_rows(
        rows,
        form,
        [*shown, "level", *["quantiles"] * (not missing)],
        shown=shown,
        formats=dict.fromkeys(("actual", "forecast"), "{:,.10g}".format),
        empty="No period is missing."
        if missing
        else "No forecast meets an actual here. `theil pairs --missing` says why.",
    )
