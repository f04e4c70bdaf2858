"""Numbers and names as text, the same in messages, pages and the terminal."""

import math
import re
import sys
from collections.abc import Iterable, Mapping
from datetime import datetime
from difflib import get_close_matches

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def number(value: float | None) -> str:
    """A number as text: four significant digits, but every digit before the decimal point."""
    if value is None or math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    return f"{value:,.0f}" if 999.95 <= abs(value) < 1e15 else f"{value + 0.0:.4g}"


def percent(ratio: float | None, digits: int = 1) -> str:
    """A fraction as a percentage, such as 12.5%."""
    if ratio is None or not math.isfinite(ratio):
        return number(ratio)
    return f"{ratio:z,.{digits}%}" if abs(ratio) < 10 else f"{number(ratio * 100)}%"


def points(gap: float | None) -> str:
    """A difference of two fractions in percentage points, with its sign, such as +2.5."""
    return "–" if gap is None or not math.isfinite(gap) else f"{100 * gap:+z,.1f}"


def in_points(gap: float | None) -> str:
    """A difference of two growth rates, such as "1.33 points"."""
    if gap is None or not math.isfinite(gap):
        return number(gap)
    digits = number(float(f"{100 * gap:.3g}"))
    return f"{digits} point{'s' * (digits.lstrip('-') != '1')}"


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """A number with its noun, such as "1 row" or "1,200 rows"."""
    if count == 1 or noun.endswith("series"):
        return f"{count:,} {noun}"
    return f"{count:,} {plural or noun + 's'}"


def listed(names: Iterable[object], most: int = 20) -> str:
    """Names with commas between them. Those beyond `most` are counted."""
    every = [str(name) for name in names]
    rest = f" and {len(every) - most:,} more" if len(every) > most else ""
    return ", ".join(every[:most]) + rest


def suggestion(name: str, known: Iterable[str]) -> str:
    """A "Did you mean" sentence with a leading space, or nothing."""
    by_case = {candidate.casefold(): candidate for candidate in known}
    close = get_close_matches(name.casefold(), by_case, n=1)
    return f' Did you mean "{by_case[close[0]]}"?' if close else ""


def one_line(text: str) -> str:
    """Spell out control characters, so that a name cannot steer a terminal or start a header."""
    if text.isprintable():  # nearly always, and quicker to find out
        return text
    return _CONTROLS.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def spreadsheet_text(text: str) -> str:
    """Keep a spreadsheet from running text as a formula. Not for numbers."""
    return "'" + text if text.lstrip(" ").startswith(("=", "+", "-", "@", "\t", "\r")) else text


def as_settings(settings: Mapping[str, str]) -> str:
    """Settings as theil.toml writes them, on one line: `a = "x", b = "y"`."""
    return ", ".join(f'{name} = "{value}"' for name, value in settings.items())


def set_variable(name: str, value: str) -> str:
    """The command that sets an environment variable: in PowerShell on Windows, else in sh."""
    return f'$env:{name} = "{value}"' if sys.platform == "win32" else f"export {name}={value}"


def span(seconds: float) -> str:
    """A duration in its largest whole unit, as a setting would give it: "90s" or "12h"."""
    units = (("d", 86_400), ("h", 3600), ("m", 60))
    return next((f"{seconds / n:g}{unit}" for unit, n in units if not seconds % n), f"{seconds:g}s")


def capital(text: str) -> str:
    """With a capital first letter. The rest may hold names, so it stays as it is."""
    return text[:1].upper() + text[1:]


def moment(time: datetime) -> str:
    """A time as text. It is in digits, so that no locale changes it."""
    return f"{time:%Y-%m-%d %H:%M %Z}".strip()
