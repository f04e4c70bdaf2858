"""What may be wrong with the totals as they are set up."""

from collections.abc import Collection, Iterator

from ...config import Totals
from ...parsing.key_names import name_parts
from ...records import Series
from ...text import counted, one_line, suggestion
from .adding import BENCHMARK_STEPS
from .hierarchy import Hierarchy

_SUM_WORDS = frozenset(
    {"total", "totals", "grand total", "subtotal", "all", "overall", "sum"}
    | {"gesamt", "summe", "totale", "totaal", "celkem", "spolu", "razem", "итого", "合计", "合計"}
)


def looks_like_a_sum(series: Series) -> bool:
    """Whether a series has a name such as "north/Total", and so may hold other series."""
    name = series.name.casefold()
    return any(part.strip() in _SUM_WORDS or part[:6] == "total " for part in name_parts(name))


def unknown_step(steps: Collection[str], models: Collection[str]) -> str:
    """Why these steps of forecast value added cannot be scored, if they cannot."""
    for step in steps:
        if step not in models and step not in BENCHMARK_STEPS:
            hint = (
                suggestion(step, [*models, *BENCHMARK_STEPS]) or " `theil scores` lists the models."
            )
            return one_line(f'the step "{step}" is no stored model.{hint}')
    return "" if set(steps) & set(models) or not steps else "no step is a stored model. Add one."


def totals_doubts(settings: Totals, hierarchy: Hierarchy) -> Iterator[str]:
    """Yield warnings, with their fixes, about series that lack a weight or may count twice."""
    if lacking := hierarchy.unweighted:
        name, text = lacking[0].name, lacking[0].tags.get(settings.weight or "", "")
        yield one_line(
            f'totals leave out {counted(len(lacking), "series")} whose "{settings.weight}" is not '
            f'clearly a number from 0 up, such as "{name}" with {f"{text!r}" if text else "none"}. '
            'Correct it, set "decimal" on its source, or list it under "exclude" in [totals].'
        )
    sums = (
        [each for each in hierarchy.parts if looks_like_a_sum(each)]
        if settings.exclude is None
        else []
    )
    if 0 < len(sums) < len(hierarchy.parts):
        yield one_line(
            f"totals hold {counted(len(sums), 'series')} named like a sum, such as "
            f'"{sums[0].name}", which would count its parts twice. In [totals], set '
            'exclude = { series = "NAME" }; or exclude = {} if it is no sum.'
        )
