"""Dates and period labels without a time of day: `31.03.2025`, `Q1 2025`, `Mar-25`, `202503`."""

import re
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from typing import Any

from ...calendars.calendar import FIRST_YEAR, LAST_YEAR
from .month_names import MONTHS, WEEKDAYS, folded
from .written_date import (
    Meanings,
    Unit,
    WrittenDate,
    full_year,
    midnight,
    possible,
    sure,
    written_date,
)

_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+")
_PUNCTUATION = re.compile(r"[\w\s./,:'’()*°-]+")
_FILLERS = frozenset({"st", "nd", "rd", "th", "er", "e", "eme", "o", "of", "de", "del", "г", "r"})
_MONTH = ("m", "month", "monat", "mois")
_FISCAL_MONTH = ("p", "fp", "fm", "per", "period", "periode", "periodo")
_FISCAL_YEAR = ("fy", "gj")
_IN_SPLIT_YEAR = re.compile(r"(?:(?:fy|gj) ?(\d\d)|(?:fy|gj)? ?(\d{4}))[/-](\d+)[ -]([^\W\d].*)")
_UNITS: dict[str, Unit] = {
    **dict.fromkeys(("q", "t", "k", "kv", "qtr", "quarter", "quartal", "kwartaal"), "quarter"),
    **dict.fromkeys(("trim", "trimestre", "fq"), "quarter"),
    **dict.fromkeys(("w", "wk", "kw", "cw", "week", "woche", "semaine", "semana"), "week"),
    **dict.fromkeys((*_MONTH, *_FISCAL_MONTH), "month"),
    **dict.fromkeys(("h", "hj"), "half"),
    **dict.fromkeys((*_FISCAL_YEAR, "cy", "y", "year", "jahr"), "year"),
}
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_EXCEL_EPOCH = midnight(date(1899, 12, 30))
# 1960 to 2118. Lower numbers are more likely mistyped years, such as 20255.
_SERIALS = (21_916, 80_000)


@lru_cache(maxsize=64)  # Times of one day follow each other.
def label(text: str, frequency: str) -> Meanings:
    """The meanings of lower-case text."""
    if not _PUNCTUATION.fullmatch(text) or text.startswith("-"):
        return {}
    text = re.sub(r"[年月日]", " ", text)
    split = _IN_SPLIT_YEAR.fullmatch(text)
    if split and (whole := _split_year(split[1] or split[2], split[3])):
        return _marked(label(f"fy{whole.start.year} {split[4]}", frequency), mark="split")
    tokens = [token for token in _TOKEN.findall(text) if token not in _FILLERS]
    if tokens and tokens[0] in WEEKDAYS:
        del tokens[0]
    # One letter for each token: Y four digits, n one or two, M a month, U a unit, F "FY".
    shape = "".join(map(_letter, tokens))
    if {"M", "U", "F"} & set(shape):
        return _in_words(shape, tokens, frequency)
    if shape in ("YR", "RY") and frequency != "monthly":
        year, roman = sorted(tokens)
        return sure(written_date("quarter", int(year), _ROMAN[roman]))
    return _in_digits(shape, tokens, text, frequency)


def part_of_year(cell: Any) -> tuple[Unit, int] | None:
    """The unit and number of a label that has no year, such as `W01`, `Jan`, `Q1` or `P03`."""
    text = folded(cell.strip()) if isinstance(cell, str) and len(cell) < 30 else ""
    tokens = [token for token in _TOKEN.findall(text.replace("月", "m")) if token not in _FILLERS]
    shape = "".join(map(_letter, tokens))
    if shape == "M":
        return "month", MONTHS[tokens[0]]
    if shape not in ("Un", "nU") or not _PUNCTUATION.fullmatch(text):
        return None
    unit, number = _UNITS[tokens[shape.index("U")]], int(tokens[shape.index("n")])
    return (unit, number) if written_date(unit, 2000, number) else None


def lacks_year(cell: Any) -> bool:
    """Whether a cell names a week, a month or a quarter, but not its year."""
    return part_of_year(cell) is not None


def _marked(found: Meanings, **changes: Any) -> Meanings:
    return {key: stamp._replace(**changes) for key, stamp in found.items()}


def _in_words(shape: str, tokens: list[str], frequency: str) -> Meanings:
    words = set(tokens)
    if shape in ("FYn", "Fnn", "FYY"):
        split = sure(_split_year(tokens[1], tokens[2]))
        if (
            shape == "FYY"
            or len(tokens[1]) < 2
            or (split and frequency not in ("monthly", "weekly"))
        ):
            return split
        # FY27-01
        found = _year_and_number([str(full_year(tokens[1])), tokens[2]], False, frequency)
        found = {key: each for key, each in found.items() if each.unit != "year"}
        if not found:
            return split
    elif shape in ("FYM", "FnM", "MFY", "MFn") and len(year := tokens[shape.index("F") + 1]) > 1:
        found = _with_month("YM", [str(full_year(year)), tokens[shape.index("M")]])
    elif "M" in shape:
        return _with_month(shape, tokens)
    elif words & {*_FISCAL_MONTH} and not {"Y", "F"} & set(shape):
        return {}  # P01-23 is more likely a product.
    else:
        found = sure(_with_unit(shape, tokens))
    if "cy" in words:
        return {
            key: each._replace(numbers=None) if each.unit == "month" else each._replace(mark="cy")
            for key, each in found.items()
        }
    mark = "fy" if words & {*_MONTH} else "fiscal"
    return _marked(found, mark=mark) if words & {*_FISCAL_YEAR, *_FISCAL_MONTH} else found


def _letter(token: str) -> str:
    if token.isascii() and token.isdigit():
        return {1: "n", 2: "n", 4: "Y"}.get(len(token), "?")
    if token in _UNITS:
        return "F" if _UNITS[token] == "year" else "U"
    return "M" if token in MONTHS else "R" if token in _ROMAN else "?"


def _with_month(shape: str, tokens: list[str]) -> Meanings:
    month = MONTHS[tokens[shape.index("M")]]
    numbers = [token for token in tokens if token not in MONTHS]
    if shape in ("MY", "YM", "Mn", "nM") and len(numbers[0]) > 1:
        return _marked(sure(written_date("month", full_year(numbers[0]), month)), numbers=None)
    if shape == "YMn":
        numbers.reverse()
    if shape in ("nMY", "MnY", "YMn", "nMn", "Mnn") and len(numbers[1]) > 1:
        return sure(written_date("day", full_year(numbers[1]), month, int(numbers[0])))
    return {}


def _with_unit(shape: str, tokens: list[str]) -> WrittenDate | None:
    if shape in ("FY", "Fn", "YF") and len(year := tokens[shape.index("F") - 1]) > 1:
        return written_date("year", full_year(year))
    if "F" in shape:
        # FY25 Q1: the marked year is certain, even in two digits.
        at = shape.index("F")
        if shape[at + 1 : at + 2] not in ("Y", "n"):
            return None
        tokens = [*tokens[:at], f"{full_year(tokens[at + 1]):04d}", *tokens[at + 2 :]]
        shape = "".join(map(_letter, tokens))
    if shape == "YUnn" and _UNITS[tokens[1]] == "week" and 1 <= int(tokens[3]) <= 7:
        week = written_date("week", int(tokens[0]), int(tokens[2]))
        if not week or week.start.isocalendar().week != int(tokens[2]):
            return None
        return WrittenDate("day", week.start + timedelta(days=int(tokens[3]) - 1))
    if len(shape) != 3 or shape.count("U") != 1 or "F" in shape:
        return None
    unit = _UNITS[tokens[shape.index("U")]]
    first, second = (token for token in tokens if token not in _UNITS)
    if shape in ("YUn", "YnU") or (shape == "nUn" and len(first) == 2):
        return written_date(unit, full_year(first), int(second))
    if shape in ("UnY", "nUY", "Unn", "nUn"):
        return written_date(unit, full_year(second), int(first)) if len(second) > 1 else None
    return None


def _split_year(first: str, second: str) -> WrittenDate | None:
    year = full_year(first) + 1
    found = written_date("year", year) if len(second) > 1 and str(year).endswith(second) else None
    return found and found._replace(mark="split")


def _in_digits(shape: str, tokens: list[str], text: str, frequency: str) -> Meanings:
    if shape in ("Ynn", "nnY", "nnn"):
        if ":" in text or "," in text:
            return {}
        a, b, c = map(int, tokens)
        if shape == "Ynn":
            return sure(written_date("day", a, b, c))
        year = full_year(tokens[2]) if len(tokens[2]) > 1 else 0
        year_first = shape == "nnn" and len(tokens[0]) == 2
        return possible(
            dmy=written_date("day", year, b, a),
            mdy=written_date("day", year, a, b),
            ymd=written_date("day", full_year(tokens[0]), b, c) if year_first else None,
        )
    if shape == "Y":
        return possible(years=written_date("year", int(tokens[0]))) if "(" not in text else {}
    if "," in text:
        return {}
    if shape in ("Yn", "nY"):
        return _year_and_number(tokens, "." in text, frequency)
    if shape == "YY":
        return sure(_split_year(*tokens))
    if shape == "nn" and len(tokens[1]) == 2 and not {".", ":"} & set(text):
        month_first = written_date("month", full_year(tokens[1]), int(tokens[0]))
        last = (
            written_date("month", full_year(tokens[0]), int(tokens[1]))
            if len(tokens[0]) == 2
            else None
        )
        return possible(mdy=month_first, ymd=last)
    return {}


def _year_and_number(tokens: list[str], dotted: bool, frequency: str) -> Meanings:
    number, year = sorted(tokens, key=len)
    month = written_date("month", int(year), int(number))
    if frequency == "quarterly" and len(number) == 1:
        return possible(quarters=written_date("quarter", int(year), int(number)), months=month)
    if dotted and tokens[1] == "1":
        return {}  # 2025.1 may be October with its zero lost.
    split = _split_year(*tokens) if tokens[0] == year else None
    if frequency == "weekly":
        return possible(months=month, weeks=written_date("week", int(year), int(number))) or sure(
            split
        )
    return sure(month) | possible(split=split if frequency == "yearly" or not month else None)


def numbered(number: float, frequency: str) -> Meanings:
    """The meanings of a bare number."""
    if not 0 < number < 1e19:
        return {}
    meanings: Meanings = {}
    if number == int(number):
        digits = str(int(number))
        year = written_date("year", int(digits)) if len(digits) == 4 else None
        meanings = possible(years=year, digits=_packed(digits, frequency))
    if _SERIALS[0] <= number < _SERIALS[1]:
        moment = _EXCEL_EPOCH + timedelta(seconds=round(number * 86_400))
        meanings["serial"] = WrittenDate("time" if number % 1 else "day", moment)
    for per_second in (1, 10**3, 10**6, 10**9):
        if 3e8 <= number / per_second < 5e9:
            since = timedelta(microseconds=int(number * 10**6 // per_second))
            meanings["epoch"] = WrittenDate("time", datetime(1970, 1, 1, tzinfo=UTC) + since)
    return meanings


def _packed(digits: str, frequency: str) -> WrittenDate | None:
    """20251, 202503, 20250331, 2025033114 and so on to the second."""
    if len(digits) < 5 or not FIRST_YEAR <= (year := int(digits[:4])) <= LAST_YEAR:
        return None
    if len(digits) == 5:
        plausible = frequency == "quarterly" and int(digits) < _SERIALS[0]
        return written_date("quarter", year, int(digits[4])) if plausible else None
    if len(digits) == 6:
        return written_date("week" if frequency == "weekly" else "month", year, int(digits[4:]))
    if len(digits) not in (8, 10, 12, 14) or (len(digits) == 10 and year < 1950):
        return None
    day = written_date("day", year, int(digits[4:6]), int(digits[6:8]))
    if day is None or len(digits) == 8:
        return day
    hour, minute, second = (int(digits[at : at + 2] or 0) for at in (8, 10, 12))
    if hour > 23 or minute > 59 or second > 59:
        return None
    return WrittenDate("time", day.start.replace(hour=hour, minute=minute, second=second))
