"""The scores as a CSV file that a spreadsheet opens correctly."""

from codecs import BOM_UTF8
from collections.abc import Sequence
from functools import lru_cache
from io import BytesIO
from operator import attrgetter
from zipfile import ZIP_DEFLATED, ZipFile

from ..calendars import Calendar
from ..records import WindowScore
from ..text import spreadsheet_text

_NAME = "scores.csv"
_SCORES = ("value", "theil", "u2", "me", "mae", "rmse", "mape")
_COLUMNS = (
    *("series", "model", "rule", "metric", "threshold", "above", "band", "n", "first", "last"),
    *(*_SCORES, "notes"),
)
_NUMBERS = ",%.10g" * len(_SCORES)
_numbers_of = attrgetter(*_SCORES)


class ScoresFile:
    """A row per series, model and rule. Undefined is blank; infinite is `inf`."""

    def __init__(self, tags: Sequence[str], *, zipped: bool) -> None:
        self.name = "scores.zip" if zipped else _NAME
        self._data = BytesIO()
        self._zip = ZipFile(self._data, "w", ZIP_DEFLATED, compresslevel=4) if zipped else None
        self._csv = self._zip.open(_NAME, "w", force_zip64=True) if self._zip else self._data
        heads = (_cell(f"tag_{key}" if key in _COLUMNS else key) for key in tags)
        # These come after the tags, so that no older column moves.
        newer = (
            "diagnosis_cause" if "cause" in tags else "cause",
            "total_" * ("level" in tags) + "level",
        )
        # Without the byte-order mark Excel reads a legacy code page.
        self.add(BOM_UTF8 + f"{','.join([*_COLUMNS, *heads, *newer])}\r\n".encode(errors="replace"))

    def add(self, rows: bytes) -> None:
        self._csv.write(rows)

    def finished(self) -> bytes:
        if self._zip:
            self._csv.close()
            self._zip.close()
        return self._data.getvalue()


def csv_rows(scores: Sequence[WindowScore], keys: Sequence[str]) -> bytes:
    """For a ScoresFile that has the tags with these `keys`."""
    every = {score.series.id: score.series for score in scores}
    names = {number: _cell(series.name) for number, series in every.items()}
    tags = {
        number: "".join(["," + _repeated(series.tags.get(key, "")) for key in keys])
        for number, series in every.items()
    }
    lines = []
    rules: dict[int, str] = {}
    # The csv module looks at every character, and takes three times as long.
    for each in scores:
        series, rule = each.series, each.rule
        if id(rule) not in rules:
            threshold = each.limit.value if rule else ""
            rules[id(rule)] = f"{_cell(rule.name) if rule else ''},{each.limit.metric},{threshold}"
        numbers = _NUMBERS % _numbers_of(each)
        notes = " ".join((each.diagnosis, *each.warnings))
        lines.append(
            f"{names[series.id]},{_repeated(each.model)},{rules[id(rule)]},"
            f"{'true' if each.above else 'false'},{each.band},{each.n},"
            f"{_span(series.calendar, each.first, each.last)}"
            f"{numbers.replace('nan', '')},{_cell(notes)}{tags[series.id]},{each.cause},"
            f"{_repeated(series.level)}"
        )
    return "\r\n".join([*lines, ""]).encode(errors="replace")


@lru_cache(maxsize=1024)
def _span(calendar: Calendar, first: int | None, last: int | None) -> str:
    return ",".join("" if period is None else calendar.label(period) for period in (first, last))


def _cell(text: str) -> str:
    return '"' + spreadsheet_text(text).replace('"', '""') + '"'


_repeated = lru_cache(maxsize=1024)(_cell)
