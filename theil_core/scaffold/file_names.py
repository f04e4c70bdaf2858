"""Files with the same columns. Each may hold another year, another series or another model."""

import re
from collections.abc import Sequence
from itertools import combinations

from ..parsing.profile import TableProfile
from .draft_settings import Draft, DraftSource
from .questions import Answers


def name_by_files(draft: Draft, answers: Answers) -> None:
    """If files have the same keys and periods, name a series or a model after each file."""
    series, models = _own_names(draft.actuals), _own_names(draft.forecasts)
    first = draft.forecasts[0]
    if set(series.values()) & set(models.values()) and not first.listed("series"):
        for source in draft.actuals + draft.forecasts:
            source.settings["series_name"] = (series | models)[source.table]
        return
    if not models or first.listed("model") or len(first.listed("value")) > 1:
        return  # If they disagree, the run will say so.
    if answers.choose(
        "Several files forecast the same series and periods. Is each a model of its own?",
        {"yes": True, "no": False},
        lambda _: (
            'Each file of forecasts was taken for a model, and given a "model_name". If they are '
            'issues of one forecast, give them a column "issued" in its place.'
        ),
    ):
        for source in draft.forecasts:
            source.settings["model_name"] = models[source.table]


def _own_names(sources: Sequence[DraftSource]) -> dict[TableProfile, str]:
    """A name for each file; none unless there are several, and they overlap."""
    tables = list(dict.fromkeys(each.table for each in sources))
    if len(tables) < 2 or len(tables) < len(sources):
        return {}
    roles = ("series", "period", "model", "issued", "released", "cutoff", "horizon")
    columns = [name for role in roles for name in sources[0].listed(role)]
    keys = [set(each.table.joined(columns).tolist()) if columns else {None} for each in tables[:12]]
    if not any(2 * len(a & b) > min(len(a), len(b)) for a, b in combinations(keys, 2)):
        return {}
    return dict(zip(tables, _own_words([each.name for each in tables]), strict=True))


def _own_words(names: list[str]) -> list[str]:
    """Each name without the words that all have: "arima", of `arima_forecast`."""
    parts = [re.split(r"[\s_]+", name) for name in names]
    common = set(parts[0]).intersection(*parts)
    own = ["_".join(word for word in each if word not in common) for each in parts]
    own = [short or name for short, name in zip(own, names, strict=True)]
    return [f"{name} {at}" if own.count(name) > 1 else name for at, name in enumerate(own, 1)]
