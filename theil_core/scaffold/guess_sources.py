"""Which column plays which role."""

from dataclasses import dataclass, replace
from typing import Any

from ..parsing import vocabulary as names
from ..parsing.profile import TableProfile
from ..parsing.vocabulary import name_match
from ..text import listed
from .guess_stamps import actual_stamps, forecast_stamps, stamp_settings, version_columns
from .guess_values import actual_value, column_pairs, forecast_values, shared_name
from .questions import Answers
from .series_keys import count_keys, describes_forecasts, fewest_keys, series_key, shared_keys, tags

_MOST_MEASURES = 100
_VERSIONS = "version run cycle lag horizon"


@dataclass(frozen=True)
class SourceGuess:
    """How one source reads its table."""

    columns: dict[str, Any]
    settings: dict[str, Any]


def guess_sources(
    actuals: TableProfile, forecasts: TableProfile, answers: Answers
) -> tuple[list[SourceGuess], list[SourceGuess]]:
    """The sources of actuals and of forecasts: several, where each column is a series."""
    ours = actual_stamps(actuals, alone=actuals is not forecasts)
    theirs = forecast_stamps(forecasts, answers)
    by_column = _series_in_columns(actuals, forecasts, answers)
    measured = [] if by_column[0] else actual_value(actuals, forecasts, answers)
    models = [] if by_column[1] else forecast_values(actuals, forecasts, measured, answers)
    named = forecasts.named(names.MODEL, forecasts.keys) if len(models) < 2 else None
    twins = shared_keys(actuals, forecasts, named)
    if actuals is forecasts and measured and len(models) < 2:
        twins = {
            key: key
            for key in twins
            if not describes_forecasts(actuals, key, measured[0], version_columns(theirs))
        }
    series = series_key(actuals, list(twins), version_columns(ours), forecasts, twins)
    their_series = [twins[key] for key in series]
    if any(by_column):
        series, their_series = (
            [key] if (key := _key_of(table, other)) and not wide else []
            for table, other, wide in zip(
                (actuals, forecasts), by_column[::-1], by_column, strict=True
            )
        )
    model = [named] if named else []
    settings: dict[str, Any] = {}
    if len(models) < 2:
        spare = [
            key for key in forecasts.keys if key not in (*twins.values(), *their_series, named)
        ]
        spare = fewest_keys(forecasts, spare, [*their_series, *model, *version_columns(theirs)])
        if not spare or models_or_parts(forecasts, spare, answers):
            model += spare
        else:
            settings = {"aggregate": "sum"}
    left = _mapping(actuals, series, measured, ours | {"tags": tags(actuals, series, model)})
    right = _mapping(forecasts, their_series, models, theirs | {"model": model})
    right.settings.update(settings)
    if actuals is forecasts:
        left.settings.pop("where", None)  # An actual has no quantiles, and may have no forecast.
    if not model and len(models) == 1 and "unique_id" in their_series and models != measured:
        right.settings["model_name"] = models[0]
    if not (series or their_series or any(by_column)):
        name = shared_name("".join(measured[:1]), "".join(models[:1]))
        return [_single(left, name)], [_single(right, name)]
    sides = zip((left, right), by_column, strict=True)
    left_side, right_side = (
        [_single(guess, *each) for each in columns.items()] or [guess] for guess, columns in sides
    )
    return left_side, right_side


def _series_in_columns(
    actuals: TableProfile, forecasts: TableProfile, answers: Answers
) -> tuple[dict[str, str], dict[str, str]]:
    """For each table that has a column for each series: the columns, by the series' names."""
    if actuals.period_headers or forecasts.period_headers:
        return {}, {}
    if actuals.given_actual or forecasts.given_forecasts:
        return {}, {}
    if actuals is forecasts:
        return _paired_columns(actuals, answers)
    ours, theirs = (
        {names.without_level(name): name for name in table.measures}
        for table in (actuals, forecasts)
    )
    if not shared_keys(actuals, forecasts, None):
        twins = {name: twin for name in ours if (twin := theirs.get(name) or forecasts.alike(name))}
        # Beside a column of forecasts, those that both tables have are regressors.
        if 1 < len(twins) <= _MOST_MEASURES and set(forecasts.forecasts) <= set(twins.values()):
            return {name: ours[name] for name in twins}, twins
    if 1 < len(theirs) <= _MOST_MEASURES and _key_of(actuals, theirs):
        return {}, theirs
    if 1 < len(ours) <= _MOST_MEASURES and _key_of(forecasts, ours):
        return ours, {}
    return {}, {}


def _paired_columns(table: TableProfile, answers: Answers) -> tuple[dict[str, str], dict[str, str]]:
    pairs = column_pairs(table)
    keys = [key for key in table.keys if len(table.texts(key)) > 1 and key not in table.dated]
    # A column that names series keeps them apart, even if they cover different periods.
    keyed = any(name_match(key, names.SERIES) for key in keys)
    if len(pairs) < 2 or keyed or (keys and count_keys(table, []) < len(table.table.rows)):
        return {}, {}
    # Units and revenue are one thing measured twice. Other pairs are places or products.
    each = not all(name_match(name, names.VALUE) > 1 for name in pairs)
    options = {"only one": False, f"each as a series ({listed(pairs, 4)})": True}
    if not answers.choose(
        f"{table.label} has several actuals, each with its forecast. Which are watched?",
        dict(reversed(options.items())) if each else options,
        'Each needs its own sources, with a "series_name".',
        sure=each,
    ):
        return {}, {}
    ours, theirs = ({name: pair[side] for name, pair in pairs.items()} for side in (0, 1))
    return ours, theirs


def _key_of(table: TableProfile, series: dict[str, str]) -> str | None:
    """The column that holds most of these names."""
    held = (key for key in table.keys if 2 * len(table.texts(key) & set(series)) > len(series))
    return next(held, None)


def models_or_parts(table: TableProfile, columns: list[str], answers: Answers) -> bool:
    """True if forecasts that differ in these columns are rival models; False if they are parts."""
    quoted = " and ".join(f'"{name}"' for name in columns)
    return answers.choose(
        f"In {table.label}, what are the rows that differ in {quoted}?",
        {"rival forecasts": True, "parts that add up": False},
        'Rivals go in columns.model; parts need aggregate = "sum"; "where" chooses one.',
        sure=not any(name_match(name, _VERSIONS) for name in columns) or bool(table.where),
        test="closer",
    )


def _mapping(
    table: TableProfile, series: list[str], values: list[str], roles: dict[str, Any]
) -> SourceGuess:
    period = [*filter(None, [table.whole_column])] if table.period_headers else table.period_columns
    columns = {"series": series, "period": period, "value": values, **roles}
    settings: dict[str, Any] = {"layout": "wide"} if table.period_headers else {}
    settings |= {"where": dict(table.where)} if table.where else {}
    return SourceGuess(
        {role: column for role, column in columns.items() if column},
        settings | stamp_settings(table, roles),
    )


def _single(mapping: SourceGuess, name: str, value: str | None = None) -> SourceGuess:
    columns = mapping.columns | ({"value": [value]} if value else {})
    return replace(mapping, columns=columns, settings={"series_name": name} | mapping.settings)
