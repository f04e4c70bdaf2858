"""The tables that forecasting libraries write, known by the names of their columns."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from ..metrics.quantile_levels import read_levels
from ..metrics.quantiles import DIGITS
from .table import find_column

_NOT_A_POINT = re.compile(r".+(-(lo|hi|q|ql)-?[0-9.]+|_ql[0-9.]+)")
_BY_PRODUCT = re.compile(r"(.+)-(median|loc|scale|df|mu|probs|total_count|logits)")
_BOOKKEEPING = re.compile(r"|index|level_0|Unnamed: [0-9]+|column [0-9]+")
# AutoGluon's `0.1`, darts' `y_q0.100`, sktime's `y 0.1`, and Amazon Forecast's `p10`.
_QUANTILE = re.compile(r"(?i)(?:(.+?)[ _-])?(q?0\.[0-9]+|[pq][0-9]{1,3}(?:\.[0-9]+)?)")
# Nixtla's `ETS-lo-80`, and R's `Lo 80`.
_BOUND = re.compile(r"(?i)(?:(.+?)[ _-])?(lo|hi|lower|upper)[ _-]?([1-9][0-9](?:\.[0-9]+)?)")
# Nixtla's `ETS_ql0.1`, `ETS-q-10` and `ETS-median`.
_LEVEL = re.compile(r"(.+)(?:[_-]ql-?(0\.[0-9]+)|-q-([0-9]+(?:\.[0-9]+)?)|-median)")
_SAMPLE = re.compile(r"(.+)_s[0-9]+")


@dataclass(frozen=True, kw_only=True)
class LibraryTable:
    """The columns of such a table. It may lack any of them."""

    series: str | None = None
    period: str | None = None
    actual: str | None = None
    forecasts: list[str] = field(default_factory=list)
    issued: str | None = None
    complete: bool = True
    """Whether its other columns are known to hold neither actuals nor forecasts."""
    remark: str = ""
    """What a user should know of the columns that are left out."""


def library_table(columns: Sequence[str], numeric: Callable[[str], bool]) -> LibraryTable | None:
    """What the columns mean if a forecasting library has written them; else None."""

    def spelt(*names: str) -> str | None:
        places = (find_column(name, columns) for name in names)
        return next((columns[at] for at in places if at is not None), None)

    series, period, actual = map(spelt, ("unique_id", "ds", "y"))
    if period and (point := spelt("yhat")) and spelt("yhat_lower", "trend"):
        # Prophet. Each holiday, season and regressor has a column, under any name.
        return LibraryTable(
            series=series,
            period=period,
            actual=actual,
            forecasts=[point],
            complete=bool(actual or spelt("trend")) and not spelt("actual"),
        )
    if period and (point := spelt("yhat1")):
        remark = "NeuralProphet's yhat2 and so on are longer horizons, and are not read."
        remark *= bool(spelt("yhat2"))
        return LibraryTable(
            series=spelt("ID"), period=period, actual=actual, forecasts=[point], remark=remark
        )
    if not series and spelt("item_id") and (points := point_forecasts(columns, numeric)):
        # AutoGluon and Amazon Forecast.
        return LibraryTable(
            series=spelt("item_id"),
            period=spelt("timestamp", "date"),
            actual=spelt("target_value", "target"),
            forecasts=points,
            issued=spelt("backtestwindow_start_time"),
            complete=not spelt("actual"),
        )
    if not (series or period):
        return None
    taken = {series, period, actual, *map(spelt, ("cutoff", "horizon", "issued"))}
    models = [name for name in columns if name not in taken and _is_model(name, columns)]
    # Beside Nixtla's `y` and with no cutoff, the other columns may be regressors.
    complete = bool(series and period and (spelt("cutoff") or not actual))
    forecasts = list(filter(numeric, models))
    return LibraryTable(
        series=series, period=period, actual=actual, forecasts=forecasts, complete=complete
    )


def _is_model(name: str, columns: Sequence[str]) -> bool:
    """Intervals are not models, nor is a median unless it is the model's only point forecast."""
    extra = _BY_PRODUCT.fullmatch(name)
    if extra and {extra[1], f"{extra[1]}-median"} & (set(columns) - {name}):
        return False
    return not (_NOT_A_POINT.fullmatch(name) or _BOOKKEEPING.fullmatch(name))


def quantiles(columns: Sequence[str]) -> dict[str, tuple[str, float]]:
    """For each column that holds a quantile: of what, and at which level."""
    matches = list(filter(None, map(_QUANTILE.fullmatch, columns)))
    found: dict[str, tuple[str, float]] = {}
    for subject in dict.fromkeys(each[1] for each in matches):
        own = [each for each in matches if each[1] == subject]
        levels = zip(own, read_levels(each[2] for each in own).values, strict=True)
        found |= {each[0]: (subject or "", level) for each, level in levels if level}
    # Q1 to Q4 are quarters, and P1 to P12 periods.
    wide = {subject for name, (subject, level) in found.items() if level > 0.13 or "0." in name}
    return {name: each for name, each in found.items() if each[0] in wide}


def point_forecasts(columns: Sequence[str], numeric: Callable[[str], bool]) -> list[str]:
    """For each set of quantiles, its mean if the table has one, or else its median."""
    levels = quantiles(list(filter(numeric, columns)))
    found = []
    for subject in dict.fromkeys(subject for subject, _ in levels.values()):
        means = (f"{subject}_mean", subject) if subject else ("mean", "predictions", "forecast")
        places = (find_column(name, columns) for name in means)
        points = [columns[at] for at in places if at is not None]
        found += (points or [name for name in levels if levels[name] == (subject, 0.5)])[:1]
    return found


def quantiles_of(point: str, columns: Sequence[str], *, alone: bool) -> dict[float, str]:
    """By level, the columns that hold a point forecast's quantiles.

    `alone` says that the table has no other model. The columns then need not have its name.
    """
    plain, model = quantiles(columns), re.sub("(-median|_mean)$", "", point)
    subjects = {model, plain.get(point, (model,))[0], *[""] * alone}
    found = {level: name for name, (subject, level) in plain.items() if subject in subjects}
    for name in columns:
        if (bound := _BOUND.fullmatch(name)) and (bound[1] or "") in subjects:
            found[0.5 + float(bound[3]) / (200 if bound[2].lower()[0] in "hu" else -200)] = name
        elif (level := _LEVEL.fullmatch(name)) and level[1] == model:
            found[float(level[2] or 0) or float(level[3] or 50) / 100] = name
    found = {round(level, DIGITS): name for level, name in sorted(found.items()) if 0 < level < 1}
    return found if found.keys() - {0.5} else {}


def prophet_bounds(columns: Sequence[str]) -> list[str]:
    """Prophet's columns for the lower and the upper bound, or an empty list if either is absent."""
    places = [find_column(name, columns) for name in ("yhat_lower", "yhat_upper")]
    return [] if None in places else [columns[at or 0] for at in places]


def samples(columns: Sequence[str]) -> list[str]:
    """The columns that each hold one draw from a forecast's distribution, as darts writes them."""
    found = [name for name in columns if _SAMPLE.fullmatch(name)]
    return found if len(found) > 4 else []
