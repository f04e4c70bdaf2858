"""The levels of quantiles, as users and libraries write them."""

import re
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

from ..errors import UsageError
from .quantiles import DIGITS

T = TypeVar("T")
_POINT = {"", "none", "na", "<na>", "n/a", "nan", "null", "point", "mean"}
_LEVEL = re.compile(r"([pq]?)([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]{1,2})?) *(%?)")


class Levels(NamedTuple):
    values: list[float | None]
    """One for each cell. None marks a point forecast, or a cell with a fault."""
    faults: dict[int, str]
    form: str
    """"percent" or "fraction" if the cells are plain numbers that show it, and otherwise empty."""


def read_levels(cells: Iterable[Any], form: str = "") -> Levels:
    """Read distinct cells such as 0.1, "10%", "p10" and "median" as levels.

    `form` is the form that earlier cells had. Plain numbers are percentages only if they lie on
    both sides of 50: 80 and 95 could be the coverages of intervals, and 1, 2, 3 could be quartiles.
    """
    texts = [str(cell).strip().lower().replace(",", ".") for cell in cells]
    found = [_LEVEL.fullmatch("50%" if text == "median" else text) for text in texts]
    plain = {float(each[2]) for each in found if each and not (each[1] or each[3])}
    if _are_percentages(plain):
        form = form or "percent"
    elif any(0 < each < 1 for each in plain):
        form = form or "fraction"
    # "Q1" to "Q3" are quartiles or quarters, and "P1" to "P9" deciles.
    ranks = all(1 <= float(each[2]) <= 9 for each in found if each and each[1])
    values: list[float | None] = [None] * len(texts)
    faults = {}
    for at, (text, match) in enumerate(zip(texts, found, strict=True)):
        level = float(match[2]) if match and not (match[1] and ranks) else 0
        if match and (
            match[3] or (not text[1:].startswith("0.") if match[1] else form == "percent")
        ):
            level /= 100
        if 0 < round(level, DIGITS) < 1:
            values[at] = round(level, DIGITS)
        elif text not in _POINT:
            faults[at] = (
                f'"{text[:40]}" is no level of a quantile. Write a number between 0 and 1, such as '
                '0.1, or a percentage with its sign, such as "10%"'
            )
    return Levels(values, faults, form)


def _are_percentages(numbers: set[float]) -> bool:
    tails = (each for each in numbers if 0 < each < 1)
    both_sides = bool(numbers) and min(numbers) < 50 < max(numbers) <= 100
    return (both_sides or numbers == {50}) and all(round(100 - x, DIGITS) in numbers for x in tails)


def by_level(given: Mapping[Any, T]) -> dict[float, T]:
    """Turn keys such as "p10" or 0.9 into levels, in rising order. A bad key raises UsageError."""
    levels = read_levels(given)
    for key, level, at in zip(given, levels.values, range(len(given)), strict=True):
        if level is None:
            raise UsageError(levels.faults.get(at, f'"{key}" is no level of a quantile') + ".")
        if levels.values.count(level) > 1:
            raise UsageError(f"the level {level:g} is given twice. Remove one.")
    found = {level or 0: value for level, value in zip(levels.values, given.values(), strict=True)}
    return dict(sorted(found.items(), key=lambda each: each[0]))
