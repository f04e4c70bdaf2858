"""Which columns, or rows, hold the quantiles of a source's forecasts."""

from ..config.sections import MODEL_MARK
from ..metrics.quantiles import interval_levels
from ..parsing.libraries import prophet_bounds, quantiles_of
from ..text import listed
from .draft_settings import DraftSource
from .questions import Answers

_LEAVE = "leave them out"
_WIDTHS = {"80% (Prophet's default)": 0.8, "90%": 0.9, "95%": 0.95, "50%": 0.5}


def guess_quantiles(source: DraftSource, levels: str | None, answers: Answers) -> None:
    """Add the settings for quantiles to a source. `levels` is its column of levels, if any."""
    table, points = source.table, source.listed("value")
    columns = list(filter(table.is_numeric, table.kinds))
    found = [quantiles_of(point, columns, alone=not points[1:]) for point in points]
    bounds = prophet_bounds(columns) if points == [table.alike("yhat")] else []
    if not (levels or any(found) or bounds):
        return
    if "aggregate" in source.settings:
        answers.remarks.append(
            f"The rows of {table.label} are added up. Quantiles do not add up, and are left out."
        )
    elif levels:
        source.columns["quantile"] = levels
        where = source.settings.pop("where", {})
        if rest := {name: kept for name, kept in where.items() if name != levels}:
            source.settings["where"] = rest
    elif named := _by_level(points, found, answers) if any(found) else _asked(bounds, answers):
        source.columns["quantiles"] = {f"{level:g}": name for level, name in named.items()}


def _by_level(
    points: list[str], found: list[dict[float, str]], answers: Answers
) -> dict[float, str]:
    """One setting for all the models: the levels that all of those with quantiles have."""
    if len(points) == 1:
        return found[0]
    first, *others = (
        {level: name.replace(point, MODEL_MARK, 1) for level, name in own.items()}
        for point, own in zip(points, found, strict=True)
        if own
    )
    shared = {
        level: name
        for level, name in first.items()
        if MODEL_MARK in name and all(each.get(level) == name for each in others)
    }
    left = [name for own in found for level, name in own.items() if level not in {*shared, 0.5}]
    if left:
        answers.remarks.append(
            f"Not all models have the same quantiles, so these are left out: {listed(left, 4)}. "
            "To score them, write one source for each model."
        )
    return shared if shared.keys() - {0.5} else {}


def _asked(bounds: list[str], answers: Answers) -> dict[float, str]:
    width = answers.choose(
        f"What share of the actuals are {bounds[0]} and {bounds[1]} meant to hold?",
        {_LEAVE: 0.0} | _WIDTHS,
        lambda _: (
            "The table does not say what Prophet's bounds cover (its interval_width), so they are "
            "not scored. For its default of 80%, add to the forecasts: columns.quantiles = "
            f'{{ "0.1" = "{bounds[0]}", "0.9" = "{bounds[1]}" }}'
        ),
    )
    return dict(zip(interval_levels(width), bounds, strict=True)) if width else {}
