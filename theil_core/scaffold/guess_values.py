"""Which column holds the actuals, and which hold their forecasts."""

import re

from ..parsing import vocabulary as names
from ..parsing.profile import TableProfile
from ..parsing.vocabulary import name_match, own_forecasts
from ..text import listed
from .choose_tables import ending_early
from .questions import Answers
from .series_keys import count_keys


def actual_value(actuals: TableProfile, forecasts: TableProfile, answers: Answers) -> list[str]:
    """The column of actuals, unless the table is wide."""
    if actuals.period_headers:
        return []
    if actuals.given_actual:
        return [actuals.given_actual]
    options = _possible_actuals(actuals)
    named = _named_actuals(actuals)
    keys = count_keys(actuals, actuals.keys) if actuals is forecasts else 0

    def likelihood(name: str) -> tuple[float, ...]:
        return (
            name in named,
            # In a table of both, each forecast's row repeats its actual.
            0 < keys < len(actuals.table.rows)
            and count_keys(actuals, [*actuals.keys, name]) == keys,
            actuals is forecasts and name in ending_early(actuals),
            bool(own_forecasts(name, options, forecasts.forecasts)),
            name == actuals.actual,
            actuals is not forecasts and bool(forecasts.alike(name)),
            name_match(name, names.VALUE),
        )

    def check(taken: str) -> str:
        others = listed((name for name in named or options if f'"{name}"' != taken), 6)
        return f"{taken} was taken for the actuals{f', rather than {others}' * bool(others)}."

    ranked = sorted(options, key=likelihood, reverse=True)
    chosen = answers.choose(
        f"Which column of {actuals.label} holds the actuals?",
        {f'"{name}"': name for name in ranked},
        check,
        sure=len(named) == 1,
        test="plausible",
    )
    return [chosen]


def _possible_actuals(table: TableProfile) -> list[str]:
    return [name for name in table.measures if name not in table.forecasts] or table.measures


def _named_actuals(table: TableProfile) -> list[str]:
    options = (name for name in table.measures if name not in table.forecasts)
    return [name for name in options if name_match(name, names.ACTUAL) or name == table.actual]


def column_pairs(table: TableProfile) -> dict[str, tuple[str, str]]:
    """In a table of both, by what they measure: each column of actuals that has one forecast."""
    actuals, found = _named_actuals(table), {}
    for name in actuals:
        own = own_forecasts(name, actuals, table.forecasts)
        if len(own) == 1 and names.subject(name) & names.subject(own[0]):
            found[shared_name(name, own[0])] = name, own[0]
    return found


def shared_name(actual: str, forecast: str) -> str:
    """What two columns' names share: "Load" of "Actual Load" and "Load Forecast"."""
    ours, theirs = (re.split("[ _]", name) for name in (actual, forecast))
    shared = " ".join(word for word in ours if word in theirs).strip()
    plain = shared.lower() in ("value", "y") or shared.startswith("column")
    return shared if any(map(str.isalpha, shared)) and not plain else "total"


def forecast_values(
    actuals: TableProfile, forecasts: TableProfile, measured: list[str], answers: Answers
) -> list[str]:
    """One column, or one for each model; none if the table is wide."""
    if forecasts.period_headers:
        return []
    if forecasts.given_forecasts:
        return list(forecasts.given_forecasts)
    taken = [*measured * (actuals is forecasts), *_named_actuals(forecasts)]
    options = [name for name in forecasts.measures if name not in taken] or forecasts.measures
    models = named = [name for name in forecasts.forecasts if name in options]
    if measured:
        models = own_forecasts(measured[0], _possible_actuals(actuals), named) or named
    if not models:
        twin = forecasts.alike(measured[0]) if measured and actuals is not forecasts else None
        single = twin if twin in options else forecasts.named(names.VALUE, options)
        models = [single] if single else options
    if forecasts.named(names.MODEL, forecasts.keys):
        models = [forecasts.named(names.FORECAST, models) or models[0]]
    if forecasts.library and forecasts.library.remark:
        answers.remarks.append(forecasts.library.remark)
    return answers.choose(
        f"Which columns of {forecasts.label} hold the forecasts?",
        {listed(each): each for each in (models, *([name] for name in named or options))},
        lambda taken: (
            f"{'These were all' if ', ' in taken else 'This was'} taken for forecasts: {taken}."
        ),
        sure=len(models) == 1 or bool(named),
        test="plausible" if len(models) == 1 else None,
    )
