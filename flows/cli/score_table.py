"""Score rows, printed the same way by every command that has them."""

from collections.abc import Sequence

from theil_core.levels import SERIES

from .options import Format
from .output import OutputRow, print_rows

_HEADLINE = ("theil", "u2", "mape", "me", "rmse")
_INTERVALS = ("wis", "coverage_80", "coverage_90", "coverage_95", "coverage_50")


def metrics_asked(typed: Sequence[str] | None) -> list[str]:
    """Those that `--metric` names, once or with commas between them."""
    from theil_core.metrics.kernel import checked_names

    return checked_names(name.strip().lower() for each in typed or () for name in each.split(","))


def print_scores(
    rows: Sequence[OutputRow],
    form: Format,
    *,
    keys: Sequence[str] = ("series", "model", "horizon"),
    extra: Sequence[str] = (),
    last: Sequence[str] = (),
    asked: Sequence[str] = (),
    growth: bool = False,
    empty: str = "Nothing to score.",
) -> None:
    """CSV and JSON have every metric, and the `extra` and `last` fields; a table has a few.

    Those are the metrics that were `asked` for, if any were.
    """
    from theil_core.metrics.definitions import ALL_METRICS, METRICS

    named = [key for key in keys if any(row[key] is not None for row in rows)]
    totals = any(row.get("level", SERIES) != SERIES for row in rows)
    intervals = [name for name in _INTERVALS if any(row[name] is not None for row in rows)]
    headline = asked or [*_HEADLINE, *["item_wape"] * totals, *intervals[:2]]
    metrics = (ALL_METRICS[name].on_growth() if growth else ALL_METRICS[name] for name in headline)
    print_rows(
        rows,
        form,
        [*keys, "n", "first", "last", "band", "notes", *METRICS, *extra, "cause", *last],
        shown=[*named, "n", "first", "last", "band", *headline, "notes"],
        formats={metric.name: metric.format for metric in metrics},
        empty=empty,
    )
