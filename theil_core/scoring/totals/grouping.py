"""Which totals a series counts in, and with what weight."""

from collections.abc import Sequence
from math import inf, isnan, nan

from ...config import Config, Totals
from ...config.matching import matches
from ...config.totals import key_places
from ...levels import TOTAL
from ...parsing.key_names import name_of, name_parts
from ...parsing.numbers.numerals import numeral
from ...records import Series, WindowScore
from ..source_facts import PulledSource

NO_VALUE = "(none)"
"""Stands for a key or tag that a series lacks, so that a level still adds up to the whole."""


def total_name(values: dict[str, str]) -> str:
    """Such as "category=tea/store=12"."""
    return name_of(tuple(f"{column}={value}" for column, value in values.items())) or TOTAL


class Grouping:
    """Applies the [totals] settings to single series."""

    def __init__(
        self, config: Config, settings: Totals, pulled: Sequence[PulledSource] = ()
    ) -> None:
        """The `pulled` sources show how the weights write their decimals."""
        self.settings = settings
        sides = (config.actuals, config.forecasts)
        self._places = {
            column: {} if column in config.tags else key_places(sides, column)
            for column in settings.columns
        }
        self._levels = list(settings.levels.values())
        marks = (
            each.settings.decimal or each.bookmark.formats.get("value")
            for each in pulled
            if settings.weight in each.settings.columns.tags
        )
        self.decimal = next(filter(None, marks), None)
        self._weights: dict[str, float] = {}

    def values(self, series: Series) -> tuple[str, ...]:
        """The series' value in each column that the levels use."""
        found, parts = [], None
        for column, places in self._places.items():
            value = series.tags.get(column, "")
            if places:
                parts = parts or name_parts(series.name)
                at = places.get(len(parts))
                value = parts[at] if at is not None else series.name * (1 in places)
            found.append(value if value.strip() else NO_VALUE)
        return tuple(found)

    def totals_of(self, values: Sequence[str]) -> list[dict[str, str]]:
        """For each level, the columns and values of the total that a series is in."""
        named = dict(zip(self._places, values, strict=True))
        return [{column: named[column] for column in columns} for columns in self._levels]

    def excludes(self, series: Series) -> bool:
        globs = self.settings.exclude
        if not globs:
            return False
        columns = dict(zip(self._places, self.values(series), strict=True))
        return matches(globs, series.name, None, columns | series.tags)

    def weight(self, series: Series) -> float:
        """The series' weight, or NaN if its tag is not a usable number."""
        if self.settings.weight is None or series.is_total:
            return 1.0
        text = series.tags.get(self.settings.weight, "")
        if text not in self._weights:
            self._weights[text] = self._number(text)
        return self._weights[text]

    def holding(self, score: WindowScore) -> tuple[str, ...]:
        """The names of the totals that hold all of a score's series."""
        series = score.series
        if series.is_total:
            return score.breakdown.within if score.breakdown else ()
        if self.excludes(series) or isnan(self.weight(series)):
            return ()
        return tuple(map(total_name, self.totals_of(self.values(series))))

    def _number(self, text: str) -> float:
        point, comma = numeral(text, "."), numeral(text, ",")
        if self.decimal is None and "," in text and None not in (point, comma):
            return nan  # as 1,234, which could be either
        first, second = (comma, point) if self.decimal == "," else (point, comma)
        value = second if first is None else first
        return value if value is not None and 0 <= value < inf else nan
