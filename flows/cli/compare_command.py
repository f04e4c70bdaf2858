"""`theil compare`: stored models and benchmarks on their common periods."""

from typing import TYPE_CHECKING, Annotated, Any

from theil_core.errors import UsageError
from theil_core.text import listed, percent, points

from . import options
from .options import flag
from .output import print_rows

if TYPE_CHECKING:
    from theil_core.analysis.comparison import Comparison
    from theil_core.records import Series

_COLUMNS = (
    *("series", "model", "benchmark", "against", "n", "first", "last"),
    *("theil", "mae", "rmse", "statistic", "p", "notes"),
)


def compare(
    series: options.SeriesOption = None,
    model: Annotated[
        str | None,
        flag("Test the others against each such model. By default, the best one.", "GLOB"),
    ] = None,
    window: options.WindowOption = None,
    horizon: options.HorizonOption = "latest",
    release: options.ReleaseOption = "latest",
    through: options.ThroughOption = None,
    as_of: options.AsOfOption = None,
    form: options.FormatOption = options.Format.table,
    config: options.ConfigOption = options.DEFAULT_CONFIG,
    level: options.LevelOption = None,
    steps: Annotated[
        str | None,
        flag("Give the value that each of these models adds to the one before.", "A,B,C"),
    ] = None,
    growth: options.GrowthOption = None,
) -> None:
    """Rank models and benchmarks on their common periods.

    The statistic and p are Diebold and Mariano's test against one model. A negative statistic
    favours the row's model, and p under 0.05 means that the gap is unlikely to be chance.

    With --steps it gives forecast value added instead: over all series, or for each total of a
    --level. The step "naive" repeats the last known actual.

    Example: theil compare --series "north/*" --model ets --window all
    """
    from theil_core import process_pool
    from theil_core.config import load
    from theil_core.queries.scores import View, compare_stored
    from theil_core.queries.steps_added import value_added

    asked, ahead = options.window_of(window), options.horizon_of(horizon)
    chosen: dict[str, Any] = {
        "series": series,
        "levels": level or (),
        "through": through,
        "as_of": as_of,
    }
    view = View(
        horizon=ahead, window=asked, release=options.release_of(release), model=model, growth=growth
    )
    if steps is not None:
        if model is not None:
            raise UsageError("--steps names the models. Leave out --model.")
        names = [name.strip() for name in steps.split(",")]
        _print_steps(value_added(load(config), names, view, **chosen), form)
        return
    process_pool.allow_forking()
    rows = compare_stored(load(config), view, _rows, **chosen)
    print_rows(
        rows,
        form,
        [*_COLUMNS, "level"],
        shown=_COLUMNS,
        formats={"theil": percent, "statistic": "{:z.2f}".format, "p": _p},
        empty="Nothing to compare: no matching model has both a forecast and an actual.",
    )


def _print_steps(rows: list[dict[str, Any]], form: options.Format) -> None:
    own = ["series", "model", "n", "first", "last", "wape", "added"]
    items = ["item_wape", "item_added"]
    totals = any(row["wape"] != row["item_wape"] for row in rows)
    print_rows(
        rows,
        form,
        [*own, *items, "level"],
        shown=own + items * totals,
        formats=dict.fromkeys(("wape", "item_wape"), percent)
        | dict.fromkeys(("added", "item_added"), points),
        empty="Nothing to compare: no series has an actual and every step's forecast for a period.",
    )


def _p(p: float) -> str:
    return "<0.001" if p < 0.001 else f"{p:.3f}"


def _rows(series: "Series", against: str, comparison: "Comparison") -> list[dict[str, Any]]:
    if comparison.first is None or comparison.last is None:
        return []
    label = series.calendar.label
    notes = [comparison.better] if comparison.better else []
    if comparison.left_out:
        notes.append(f"Left out for too few shared periods: {listed(comparison.left_out)}.")
    shared = {
        "series": series.name,
        "level": series.level,
        "against": against,
        "first": label(comparison.first),
        "last": label(comparison.last),
    }
    return [
        {
            **entry._asdict(),
            **shared,
            "notes": notes if entry.model == against and not entry.benchmark else [],
        }
        for entry in comparison.rows
    ]
