"""Which tables hold the actuals, and which the forecasts."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from ..parsing import vocabulary as names
from ..parsing.cells import is_missing
from ..parsing.profile import TableProfile
from ..parsing.vocabulary import name_match
from .find_tables import FoundTables
from .give_up import no_pair_of_tables
from .questions import Answers
from .split_table import can_split, splitting_columns

_SPARE = "old backup bak copy tmp temp staging stg archive test"
_BOTH = 7.5
"""The fitness of a table that clearly holds both sides. Two well-named tables score higher."""
_RIVAL = 3.5


@dataclass(frozen=True)
class TablePair:
    actuals: TableProfile
    forecasts: TableProfile
    fitness: float
    split_by: str | None = None
    """In one table, the column that tells their rows apart."""

    def __str__(self) -> str:
        if self.actuals is not self.forecasts:
            return f"actuals in {self.actuals.label}, forecasts in {self.forecasts.label}"
        by = f', told apart by "{self.split_by}"' if self.split_by else ""
        return f"both in {self.actuals.label}{by}"


def choose_tables(found: FoundTables, answers: Answers) -> TablePair:
    """The likeliest actuals and forecasts, which may be one table."""
    usable = [each for each in found.candidates if each.usable]
    # Pairs grow with the square of the tables, so only each side's best are paired.
    ranked = sorted(usable, key=lambda each: each.leaning)
    sides = [pair for pair in product(ranked[:12], ranked[-12:]) if pair[0] is not pair[1]]
    sides += [(each, each) for each in usable if _holds_both(each)]
    pairs = [TablePair(*each, _fitness(*each)) for each in sides]
    for table in usable:
        for column, sure in splitting_columns(table).items():
            if can_split(found.with_more_rows(table), column):
                fitness = (_BOTH - 0.25 if sure else 0.75) - _spare(table)
                pairs.append(TablePair(table, table, fitness, column))
    if not pairs:
        raise no_pair_of_tables(found.candidates)
    best, *others = sorted(pairs, key=lambda pair: -pair.fitness)
    unclear = best.actuals is not best.forecasts and best.actuals.leaning == best.forecasts.leaning
    rivals = [each for each in others if each.fitness > best.fitness - _RIVAL][:5]

    def check(taken: str) -> str:
        if unclear and taken == str(best):
            return "Nothing shows which holds the forecasts, so the one named last was taken."
        return f"Taken: {taken}."

    return answers.choose(
        "Where are the actuals, and where the forecasts?",
        {str(each): each for each in (best, *rivals)},
        check,
        sure=not unclear,
        test="plausible",
    )


def _holds_both(table: TableProfile) -> bool:
    """Whether a table has both a column of actuals and a column of forecasts.

    One column named so is enough, unless the table's own name says that it holds one side.
    """
    if table.period_headers or len(table.measures) < 2:
        return False
    if table.given_actual and table.given_forecasts:
        return True
    others = [name for name in table.measures if name not in table.forecasts]
    past = table.forecasts and table.named("hist history", others)
    named = bool(table.actual or past) + bool(table.forecasts)
    return named > (abs(table.leaning) >= 4) or (not named and len(ending_early(table)) == 1)


def ending_early(table: TableProfile) -> list[str]:
    """The measures that are blank in the last rows while another is not. Actuals often are."""
    blank = [name for name in table.measures if all(map(is_missing, table.cells(name)[-2:]))]
    return blank if len(blank) < len(table.measures) else []


def _spare(table: TableProfile) -> int:
    return 2 * bool(name_match(table.name, _SPARE))


def _fitness(actuals: TableProfile, forecasts: TableProfile) -> float:
    if actuals is forecasts:
        return (_BOTH if actuals.actual and actuals.forecasts else 1) - _spare(actuals)
    if actuals.table.columns == forecasts.table.columns and (
        _holds_both(actuals) or any(splitting_columns(actuals).values())
    ):
        alike = actuals.leaning == forecasts.leaning
        if alike or _holds_both(actuals):
            return 0.5  # Two years of one export, more likely.
    shared = {key: twin for key in actuals.keys if (twin := forecasts.alike(key))}
    meeting = any(actuals.texts(key) & forecasts.texts(twin) for key, twin in shared.items())
    exact = sum(
        name_match(each.name, vocabulary) > 1
        for each, vocabulary in ((actuals, names.ACTUAL), (forecasts, names.FORECAST))
    )
    leaning = min(forecasts.leaning, 5) - max(actuals.leaning, -5)
    spare = _spare(actuals) + _spare(forecasts)
    return leaning + 2 * bool(shared) + meeting + 0.25 * exact - 1.5 * spare


def similar_files(
    chosen: TableProfile, other: TableProfile, every: Sequence[TableProfile]
) -> list[TableProfile]:
    """The chosen table, and any other files of the same form, such as one for each year."""
    forecasts = chosen.leaning > max(other.leaning, 0)

    def similar(each: TableProfile) -> bool:
        # One model's file may be called a forecast, and the next only by the model's name.
        leans = each.leaning == chosen.leaning or (forecasts and each.leaning > 0)
        alike = leans and each.table.columns == chosen.table.columns
        ours = each is not other and (chosen is other or each.leaning != other.leaning)
        return alike and ours and "file" in each.place and not _spare(each)

    return [each for each in every if each is chosen or similar(each)]
