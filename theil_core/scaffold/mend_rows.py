"""Several rows on one key: mapping, filtering or summing what tells them apart."""

from dataclasses import dataclass
from typing import Any

from ..ingest.dropped_rows import DroppedRows
from ..ingest.duplicates import TIED
from ..ingest.match_sources import KINDS
from ..ingest.separators import Separator
from ..parsing import vocabulary as names
from ..parsing.vocabulary import name_match
from ..queries.trial import SourceTrial
from ..text import listed
from .draft_settings import Draft, DraftSource
from .guess_sources import models_or_parts
from .questions import Answers

_PARTS = {"aggregate": "sum", "repeats": "parts"}
_LIKELY_CHOICES = f"total all final {names.ACTUAL} base latest"


@dataclass(frozen=True)
class RowMender:
    draft: Draft
    answers: Answers

    def mend(self, source: DraftSource, found: SourceTrial) -> bool:
        """Change the source and those like it by one setting. Gives whether it did."""
        separators, alike = found.row_doubts.separators, self.draft.alike(source, source.kind)
        if found.row_doubts.dropped:
            return self._filter_flagged(alike, found.row_doubts.dropped[0])
        tied = sum(reason is TIED for _, reason in found.rejects)
        shared = all(any(source.table is each.table for each in self.draft.of(x)) for x in KINDS)
        if not (found.row_doubts.sentences or tied):
            repeating = found.source.bookmark.rows_per_key > 1 and not shared
            return repeating and self._try_adding(alike)
        # A few stray duplicates are for the user to correct. They say nothing about the table.
        habitual = 5 * (tied + found.counts.superseded) > found.counts.read
        habitual |= "aggregate" in source.settings
        first = next((each for each in separators if each.kind != "run" or tied), None)
        if first and first.kind in ("vintage", "run"):
            return self._order_by(alike, first)
        if first and habitual and source.kind == "forecasts" and first.kind in ("choice", "part"):
            return self._add_to_model(alike, first)
        if first and habitual and first.kind == "choice":
            return self._choose_among(alike, first)
        adding = habitual or found.row_doubts.look_like_lines or (first and not shared)
        return bool(
            adding and "aggregate" not in source.settings and self._join(alike, first, tied)
        )

    def _filter_flagged(self, sources: list[DraftSource], flag: DroppedRows) -> bool:
        keep: list[Any] = self.answers.choose(
            f'"{flag.column}" seems to mark rows that do not count. Are they left out?',
            {"yes": list(flag.keep), "no": [True, False]},
            lambda _: (
                f'"{flag.column}" seems to mark rows that do not count, so "where" drops them.'
            ),
        )
        return _keep_only(sources, flag.column, keep)

    def _order_by(self, sources: list[DraftSource], found: Separator) -> bool:
        role = "released" if sources[0].kind == "actuals" else "issued"
        role = role if found.kind == "vintage" else "cursor"
        if role in sources[0].columns or (role == "cursor" and "aggregate" in sources[0].settings):
            return False
        roles = self.answers.choose(
            f'Does a row with a later "{found.column}" replace one with an earlier?',
            {"yes": {role: found.column}, "no": {}},
            lambda _: f'Rows that differ in "{found.column}" were taken for revisions.',
        )
        for source in sources:
            source.columns.update(roles)
        return bool(roles)

    def _add_to_model(self, sources: list[DraftSource], found: Separator) -> bool:
        if len(sources[0].listed("value")) > 1:
            return self._choose_among(sources, found)
        if not models_or_parts(sources[0].table, [found.column], self.answers):
            for source in sources:
                source.settings.update(_PARTS)
                source.columns.pop("issued", None)  # A later part must not replace an earlier.
            return True
        for source in sources:
            source.columns["model"] = [*source.listed("model"), found.column]
            source.settings.pop("model_name", None)
        self.answers.remarks.append(
            f'Forecasts that differ in "{found.column}" ({listed(found.values, 3)}) are scored '
            'apart. To score only one, use "where".'
        )
        return True

    def _choose_among(self, sources: list[DraftSource], found: Separator) -> bool:
        values = sorted(found.values, key=lambda each: -name_match(each, _LIKELY_CHOICES))
        value = self.answers.choose(
            f'Which rows of {sources[0].table.label} count, by their "{found.column}"?',
            {f'"{each}"': each for each in values[:10]} | {"all, added up": None},
            'The setting is "where".',
            test="closer" if sources[0].kind == "actuals" else "plausible",
        )
        if value is not None:
            return _keep_only(sources, found.column, [value])
        for source in sources:
            source.settings.update(_PARTS | {"aggregate": source.settings.get("aggregate", "sum")})
        return True

    def _join(self, sources: list[DraftSource], found: Separator | None, tied: int) -> bool:
        differing = f', which differ in "{found.column}"' if found else ""
        several = f"{sources[0].table.label} has several rows for a series and period{differing}"
        options = {"added up": {"aggregate": "sum"}, "averaged": {"aggregate": "mean"}}
        options |= {} if tied else {"revisions, of which the last counts": {"repeats": "revisions"}}
        settings = self.answers.choose(
            f"{several}. How are they to be taken?",
            options,
            lambda taken: (
                f'{several}. They are {taken}. Quantities need aggregate = "sum", and prices and '
                f'levels "mean"{"" if tied else "; revisions need no aggregate"}.'
            ),
            # Order lines that were taken for revisions can look like a good forecast by chance.
            test="closer" if tied else "plausible",
        )
        for source in sources:
            source.settings.update(settings)
        return True

    def _try_adding(self, sources: list[DraftSource]) -> bool:
        """Treat rows that look like revisions as parts, if their sum fits far better."""
        settings = self.answers.choose(
            f"What are the rows of one series and period in {sources[0].table.label}?",
            {"revisions": {}, "parts that add up": {"aggregate": "sum"}},
            sure=True,
            test="closer",
        )
        for source in sources:
            source.settings.update(settings)
        return bool(settings)


def _keep_only(sources: list[DraftSource], column: str, values: list[Any]) -> bool:
    for source in sources:
        source.settings["where"] = source.settings.get("where", {}) | {column: values}
    return True
