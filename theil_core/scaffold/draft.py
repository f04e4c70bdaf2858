"""From the tables found to the settings that would read them."""

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from ..calendars import Calendar
from ..ingest.match_sources import KINDS
from ..parsing.profile import TableProfile
from .check_pairs import PairFit
from .choose_tables import TablePair, choose_tables, similar_files
from .draft_settings import Draft, DraftSource
from .file_names import name_by_files
from .find_tables import FoundTables, find_tables
from .guess_calendar import guess_calendar
from .guess_quantiles import guess_quantiles
from .guess_sources import guess_sources
from .guess_stamps import check_horizon_unit
from .guess_totals import guess_totals
from .questions import Answers, Question
from .series_keys import shared_codes
from .settle_rows import settle_rows
from .split_table import median_rows, split


@dataclass(frozen=True)
class _Guess:
    draft: Draft
    questions: list[Question]
    fit: PairFit


def draft(
    sources: Sequence[str],
    folder: Path,
    encoding: str | None = None,
    *,
    actual: str | None = None,
    forecasts: Sequence[str] = (),
    ask: Callable[[Question], str] | None = None,
    now: datetime | None = None,
) -> Draft:
    """Guess a configuration, to be kept in `folder`, from database URLs and files.

    `actual` and `forecasts` are columns that the user has named. `ask` gives the user's answer
    to a doubt; without it, the doubts stay in the draft.
    """
    given: dict[str, str] = {}
    with find_tables(sources, folder, encoding) as found:
        found.name_values(actual, forecasts)
        while True:
            guess = _tested(found, given, now or datetime.now(UTC))
            question = next((each for each in guess.questions if each.check), None)
            if not (ask and question):
                return guess.draft
            given[question.text] = ask(question)


def _tested(found: FoundTables, given: Mapping[str, str], now: datetime) -> _Guess:
    """Make a first guess, then change each choice if another option gives far better pairs."""
    tested: dict[str, str] = {}
    best, seen = _guess(found, Answers(given, {}), now), set(given)
    # The later a choice, the less it changes, so those are tried first.
    while question := next((q for q in reversed(best.questions) if q.text not in seen), None):
        seen.add(question.text)
        if not best.fit.could_improve(question.test):
            continue
        others = [option for option in question.options if option != question.taken][:11]
        tried = {
            option: _guess(found, Answers(given, tested | {question.text: option}), now)
            for option in others
        }
        better = [each for each in tried if tried[each].fit.beats(best.fit, question.test)]
        if question.test == "closer":
            better.sort(key=lambda each: tried[each].fit.error)
        if better:
            tested[question.text], best = better[0], tried[better[0]]
    return best


def _guess(found: FoundTables, answers: Answers, now: datetime) -> _Guess:
    pair = choose_tables(found, answers)
    actuals, forecasts = _sides(found, pair, answers)
    mappings = guess_sources(actuals, forecasts, answers)
    value = next(iter(mappings[0][0].columns.get("value", ())), None)
    calendar = guess_calendar(actuals, forecasts, value, answers, now)
    made, used = Draft(calendar.settings, [], []), []
    chosen = (pair.actuals, pair.forecasts)
    for at, (kind, table) in enumerate(zip(KINDS, (actuals, forecasts), strict=True)):
        alike = similar_files(chosen[at], chosen[1 - at], found.candidates)
        used += alike
        made.of(kind).extend(
            DraftSource(
                kind,
                found.with_more_rows(each),
                deepcopy(mapping.settings | calendar.of_table[table]),
                deepcopy(mapping.columns),
            )
            for each in alike
            for mapping in mappings[at]
        )
    name_by_files(made, answers)
    for source in made.forecasts:
        check_horizon_unit(source, Calendar(made.settings["frequency"]), answers)
    fit, trial = settle_rows(made, answers, now, whole=all(map(found.is_whole, used)))
    for source in made.forecasts:
        guess_quantiles(source, forecasts.quantile, answers)
    totals = guess_totals(trial, answers) if trial and not fit.implausible else None
    if any(Path(each.place.get("url", "")).name == "theil.db" for each in used):
        made.settings["store"] = "sqlite:///theil-store.db"
    urls = "".join(each.place.get("url", "") for each in used)
    made = replace(
        made,
        doubts=answers.doubts,
        totals=totals,
        unused=[each.label for each in found.candidates if each not in used] + found.unread,
        variables={name: what for name, what in found.variables.items() if f"{{{name}}}" in urls},
    )
    return _Guess(made, list(answers.questions.values()), fit)


def _sides(
    found: FoundTables, pair: TablePair, answers: Answers
) -> tuple[TableProfile, TableProfile]:
    """The rows of the actuals and of the forecasts. They are one profile if they are the same."""
    actuals, forecasts = found.with_more_rows(pair.actuals), found.with_more_rows(pair.forecasts)
    actuals, forecasts = _dated(actuals, forecasts, answers), _dated(forecasts, actuals, answers)
    if pair.split_by:
        actuals, forecasts = split(actuals, pair.split_by, answers)
        return actuals, median_rows(forecasts)
    forecasts = median_rows(forecasts)
    if pair.actuals is pair.forecasts:
        return forecasts, forecasts
    if codes := shared_codes(actuals, forecasts):
        return replace(actuals, codes=codes), replace(forecasts, codes=codes)
    return actuals, forecasts


def _dated(table: TableProfile, other: TableProfile, answers: Answers) -> TableProfile:
    """Choose the period among several date columns, such as order date and delivery date."""
    if table.period_headers or not table.period:
        return table
    options = [table.period_columns[0], *filter(table.could_be_period, table.other_dates)]
    # In actuals, any of the dates may be the period. In forecasts, the second is the day of issue.
    history = table is not other and table.leaning < other.leaning
    twins = [name for name in options if history and other.alike(name) == other.period]
    rivals = history and any(table.vary_apart(options[0], name) for name in options[1:])
    column = answers.choose(
        f"Which column of {table.label} holds the periods?",
        {f'"{name}"': name for name in (*twins, *options)},
        sure=bool(twins) or not rivals,
        test="closer" if rivals else "plausible",
    )
    return table if column == options[0] else replace(table, period_from=column)
