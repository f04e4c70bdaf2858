from typing import Annotated

from . import options
from .options import ScoresBy, flag
from .score_table import metrics_asked, print_scores


def scores(
    config: options.ConfigOption = options.DEFAULT_CONFIG,
    by: Annotated[
        ScoresBy, flag("A row for each series and model, or also each horizon or issue.")
    ] = ScoresBy.model,
    horizon: options.HorizonOption = "latest",
    window: options.WindowOption = None,
    series: options.SeriesOption = None,
    model: options.ModelOption = None,
    release: options.ReleaseOption = "latest",
    through: options.ThroughOption = None,
    as_of: options.AsOfOption = None,
    form: options.FormatOption = options.Format.table,
    level: options.LevelOption = None,
    growth: options.GrowthOption = None,
    metric: options.MetricOption = None,
) -> None:
    """List the scores of the stored forecasts.

    Example: theil scores --by horizon --window all --series 'north/*'
    """
    from theil_core import process_pool
    from theil_core.config import load
    from theil_core.metrics.definitions import FURTHER_METRICS
    from theil_core.queries import scores

    view = scores.View(
        by.value,
        options.horizon_of(horizon),
        options.window_of(window),
        options.release_of(release),
        model,
        growth,
    )
    asked = metrics_asked(metric)
    process_pool.allow_forking()
    rows = scores.score_stored(
        load(config),
        view,
        series=series,
        levels=level or (),
        through=through,
        as_of=as_of,
        metric=next(iter(asked), None),
    )
    print_scores(
        rows,
        form,
        keys=("series", "model", "horizon", *(["issue"] if by is ScoresBy.issue else [])),
        last=("level", "item_wape", *FURTHER_METRICS),
        asked=asked,
        growth=bool(growth),
        empty="No forecast meets an actual here. `theil check` shows how the sources are read.",
    )
