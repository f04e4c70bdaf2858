"""Which part of a period each of several columns holds."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import time, timedelta
from typing import Any

from ...calendars.calendar import FIRST_YEAR, LAST_YEAR
from ...calendars.fiscal_year import says_fiscal
from ...errors import UsageError
from ..cells import is_missing
from ..vocabulary import name_match, words
from .cell_meanings import meanings
from .labels import part_of_year

_NAMES = {
    "30min": "half_hour halfhour half_hourly hh48 settlement_period settlementperiod sp",
    "15min": "quarter_hour quarterhour qh viertelstunde ptu kwartier",
    "minute": "minute minutes min minuto",
    "hour": "hour hours hr hh he hourending stunde heure hora ora uur",
    "week": "week wk ww kw cw weeknum woche kalenderwoche semaine semana settimana",
    "day": "day dd tag jour dia giorno dag",
    "month": "month mon mo mm mth monat mois mes mese maand",
    "quarter": "quarter qtr quartal trimestre kwartaal",
    "year": "year yr yy yyyy fy gj jahr gjahr geschaftsjahr annee an ano anno jaar",
}
_WHOLE = re.compile(r"(?i)(?:he? ?)?([0-9]{1,4})(?:\.0+)?")
_CLOCK = re.compile(r"(?i)(?:1 day, )?[0-9]{1,2}(?:[:h][0-9]{2}| ?[ap]\.?m)")
_TIMES_OF_DAY = ((), ("clock",), ("hour",), ("hour", "minute"), ("30min",), ("15min",))
_FORMS = [
    *({"year", unit} for unit in ("half", "quarter", "month", "week")),
    {"year", "quarter", "month"},
    *({*day, *rest} for day in (["date"], ["year", "month", "day"]) for rest in _TIMES_OF_DAY),
]


def part_number(cell: Any) -> int | None:
    """The number in `7`, `"07"`, `7.0` or `"HE07"`."""
    found = _WHOLE.fullmatch(str(cell).strip())
    return int(found[1]) if found else None


def part_roles(columns: Sequence[Sequence[Any]], names: Sequence[str], frequency: str) -> list[str]:
    """A role for each column, from its cells, else its name, else what the others leave."""
    distinct = [[cell for cell in dict.fromkeys(each) if not is_missing(cell)] for each in columns]
    roles = [part_shown(cells[:200]) for cells in distinct]
    for at, name in enumerate(names):
        named = (role for role in _NAMES if role not in roles and name_match(name, _NAMES[role]))
        role = roles[at] or next(named, "")
        if "date" in roles:
            # Beside a date, H1 is an hour, and "Quarter" counts quarter-hours.
            role = {"half": "hour", "quarter": "15min"}.get(role, role)
        if words(name) == "hh" and len(distinct[at]) > 25:
            role = "30min"
        roles[at] = role
    numbers = [{n for n in map(part_number, cells) if n is not None} for cells in distinct]
    for at, role in enumerate(roles):
        if role in ("", "hour") and _are_clock_times(numbers[at]):
            roles[at] = "clock"
    open_ = [at for at, role in enumerate(roles) if not role]
    if len(open_) == 2 and not {"date", "month", "day"} & set(roles):
        month, day = sorted(open_, key=lambda at: max(numbers[at], default=0) > 12)
        if roles[0] == "year" or max(numbers[day], default=0) > 12:
            roles[month], roles[day] = "month", "day"
    elif len(open_) == 1:
        roles[open_[0]] = _left_over(roles, numbers[open_[0]], names[open_[0]], frequency)
    if len(set(roles)) < len(roles) or set(roles) not in _FORMS:
        raise UsageError(
            f'the columns "{" + ".join(names)}" do not make a period. Name a year with its '
            "quarter, month or week; a year, month and day; or a date with its hour or time. "
            'Where they hold bare numbers, give them names such as "Month" and "Day".'
        )
    return roles


def is_hour(header: str) -> bool:
    """Whether a header could name an hour or a time of day, as `HE01`, `7` and `14:30` do."""
    return bool(_CLOCK.match(header)) or part_number(header) in range(101)


def part_named(name: str) -> str:
    """The role that a column's name gives it, if any."""
    return next((role for role in _NAMES if name_match(name, _NAMES[role])), "")


def part_shown(cells: Sequence[Any]) -> str:
    """The role that most of the cells show, if any."""
    counts = Counter(map(_role_of, cells))
    return counts.most_common(1)[0][0] if counts else ""


def _role_of(cell: Any) -> str:
    text = str(cell).strip()
    if isinstance(cell, time | timedelta) or _CLOCK.match(text):
        return "clock"
    if re.fullmatch(r"(?i)he ?[0-9]+|h[0-9]{2}", text):
        return "hour"
    if part := part_of_year(cell):
        return part[0]
    stamps = meanings(cell, "yearly").values()
    units = {each.unit for each in stamps if FIRST_YEAR <= each.start.year <= LAST_YEAR}
    return "date" if units & {"day", "time"} else "year" if "year" in units else ""


def _are_clock_times(numbers: set[int]) -> bool:
    """Whether the numbers are times without a colon, such as 30, 100 and 130."""
    return max(numbers, default=0) >= 100 and all(n % 100 in (0, 15, 30, 45) for n in numbers)


def _left_over(roles: list[str], numbers: set[int], name: str, frequency: str) -> str:
    def above(limit: int) -> bool:
        return sum(number > limit for number in numbers) > 2  # One may be a typing error.

    if "hour" in roles:
        return "minute" if all(number % 5 == 0 for number in numbers) else ""
    if "date" in roles or {"year", "month", "day"} <= set(roles):
        stated = frequency if frequency in ("15min", "30min") else "hour"
        return "15min" if above(50) else "30min" if above(25) and stated == "hour" else stated
    if "year" not in roles:
        return "year" if says_fiscal(name) else ""
    if len(roles) > 2:
        return "month" if "day" in roles else "day" if "month" in roles else ""
    if frequency == "weekly" or above(16):  # Ledgers have up to 16 periods.
        return "week"
    return "quarter" if frequency == "quarterly" and numbers <= {1, 2, 3, 4} else "month"
