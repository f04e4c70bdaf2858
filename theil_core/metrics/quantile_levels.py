"""The levels of quantiles, as users and libraries write them."""

import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple, TypeVar

from ..errors import UsageError
from .quantiles import DIGITS

T = TypeVar("T")
_POINT = {"", "none", "na", "<na>", "n/a", "nan", "null", "point", "mean"}
_LEVEL = re.compile(r"([pq]?)([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]{1,2})?) *(%?)")
_LONG = re.compile(r"[0-9]{3,}")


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
    named = _named_levels(
        {(each[1], each[2]) for each in found if each and each[1] and not each[3]}
    )
    values: list[float | None] = [None] * len(texts)
    faults = {}
    for at, (text, match) in enumerate(zip(texts, found, strict=True)):
        level: float | None = 0
        if match and match[1] and not match[3]:
            level = named[match[1], match[2]]
        elif match:
            level = float(match[2]) / (100 if match[3] or form == "percent" else 1)
        if level and 0 < round(level, DIGITS) < 1:
            values[at] = round(level, DIGITS)
        elif text not in _POINT:
            why = (
                "does not show which level it is" if level is None else "is no level of a quantile"
            )
            faults[at] = (
                f'"{text[:40]}" {why}. Write a number between 0 and 1, such as 0.1, or a '
                'percentage with its sign, such as "10%"'
            )
    return Levels(values, faults, form)


def _named_levels(names: set[tuple[str, str]]) -> dict[tuple[str, str], float | None]:
    """The level of each letter and number, such as ("p", "10"). None where it is in doubt."""
    # "Q1" to "Q3" are quartiles or quarters, and "P1" to "P9" deciles.
    if all(1 <= float(x) <= 9 for _, x in names) and {x for _, x in names} != {"05"}:
        return dict.fromkeys(names)
    levels: dict[tuple[str, str], float | None] = {}
    for letter in "pq":
        numbers = {x for own, x in names if own == letter}
        found = _short_levels(letter, numbers) | _long_levels(letter, numbers)
        levels |= {(letter, x): found.get(x) for x in numbers}
    return levels


def _short_levels(letter: str, numbers: set[str]) -> dict[str, float]:
    """The levels of "p10", "p2.5" and "q0.1", and of "p0.5" and "q5" where the others show them."""
    sizes, levels = {float(x) for x in numbers}, {}
    for text in (x for x in numbers if not _LONG.fullmatch(x)):
        size = float(text)
        mirrored = round(100 - size, DIGITS) in sizes
        if 0 < size < 1 and not mirrored:
            # Beside percentages it may be one too, and a lone "p0.5" may be a percentile.
            if max(sizes) <= 1 and (letter == "q" or len(sizes) > 1):
                levels[text] = size
        # "q5" may be 0.5, as in "q05, q5, q95".
        elif len(text) > 1 or ((mirrored or "50" in numbers) and f"0{text}" not in numbers):
            levels[text] = size / 100
    return levels


def _long_levels(letter: str, numbers: set[str]) -> dict[str, float]:
    """The levels of three digits or more, if two of them are the ends of one interval.

    "q025" is 0.025 beside "q975", and 25% beside "q075".
    """
    long = set(filter(_LONG.fullmatch, numbers))
    decimals = {x: float(f"0.{x}") for x in long if x != "100" or "900" in long}
    padded = {x: int(x) / 100 for x in long if x.startswith("0")}
    # "P100" to "P900" may be products.
    if _has_interval(decimals.values()) and (padded or letter == "q"):
        return decimals
    return padded if _has_interval(padded.values()) else {}


def _has_interval(levels: Collection[float]) -> bool:
    return any(x < 0.5 and round(1 - x, DIGITS) in levels for x in levels)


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
