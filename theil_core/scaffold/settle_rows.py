"""Trying a draft on its tables, and mending what its rows show."""

import re
from dataclasses import dataclass, field
from datetime import datetime

from pydantic import ValidationError

from ..config import Config
from ..errors import TheilError
from ..ingest.match_sources import KINDS, sources_of
from ..queries.trial import SourceTrial, Trial
from ..text import counted
from .check_pairs import PairFit, fit_of, times
from .draft_settings import Draft, DraftSource
from .mend_rows import RowMender
from .questions import Answers
from .write_config import plain

_MOST_TRIED = 12
"""The most sources of each kind that a trial reads."""
_OPEN = "leave it open"
_ROUNDS = 6
# A doubt or an error that ends in a choice between two values of one of these settings.
_EITHER = re.compile(
    r'\b(decimal|date_format|absent|match_names) = "([^"]+)"[^."]* or (?:\1 = )?"([^"]+)"'
)


def settle_rows(
    draft: Draft, answers: Answers, now: datetime, *, whole: bool
) -> tuple[PairFit, Trial | None]:
    """Change the draft until its rows raise no doubt that it can settle, and note the rest.

    `whole` says that its tables hold all their rows. It gives the last trial, and its fit.
    """
    whole = whole and max(len(draft.of(kind)) for kind in KINDS) <= _MOST_TRIED
    for _ in range(_ROUNDS):
        tried = _Tried(draft, answers, now, whole)
        if not tried.mend():
            break
    answers.remarks += tried.doubts
    return tried.fit, tried.trial


@dataclass
class _Tried:
    draft: Draft
    answers: Answers
    now: datetime
    whole: bool
    doubts: list[str] = field(default_factory=list)
    fit: PairFit = field(default_factory=PairFit)
    trial: Trial | None = None

    def mend(self) -> bool:
        """Read the tables under the draft. Gives whether that has led to a change in it."""
        try:
            trial = Trial(_config(self.draft), self.now, whole=self.whole)
        except ValidationError as error:
            self.doubts.append(f"The settings are not valid yet: {error.errors()[0]['msg']}.")
            return False
        for kind in KINDS:
            configured = sources_of(trial.config, kind)[:_MOST_TRIED]
            for source, settings in zip(self.draft.of(kind), configured, strict=False):
                try:
                    found = trial.read(kind, settings, source.table.table)
                except TheilError as error:
                    alike = [each for side in KINDS for each in self.draft.alike(source, side)]
                    if self._offer(f"In {source.table.label}, {error}", alike):
                        return True
                    continue
                if RowMender(self.draft, self.answers).mend(source, found):
                    return True
                self._note(source, found)
        self.fit, self.trial = fit_of(trial), trial
        if self._drop_off_scale():
            return True
        if wrong := self.fit.implausible or self.fit.suspect:
            self.doubts.append(wrong)
        doubts = trial.doubts(of_verdicts=not wrong)
        return any(self._offer(doubt, self.draft.actuals) for doubt in doubts)

    def _offer(self, doubt: str, sources: list[DraftSource]) -> bool:
        """Note a doubt, as a question if it names two values. Gives whether one was chosen."""
        either = _EITHER.search(doubt)
        if not either:
            self.doubts.append(doubt)
            return False
        name, *values = either.groups()
        options = {_OPEN: None} | {f'{name} = "{each}"': each for each in values}
        value = self.answers.choose(
            doubt,
            options,
            lambda taken: doubt if taken == _OPEN else f"Taken: {taken}.",
            test="plausible" if name == "match_names" else None,
        )
        places = [self.draft.settings] if name == "match_names" else [s.settings for s in sources]
        changes = [place for place in places if value and name not in place]
        for place in changes:
            place[name] = value
        return bool(changes)

    def _note(self, source: DraftSource, found: SourceTrial) -> None:
        label = source.table.label
        # The two sides of one table have much the same doubts.
        said = {doubt[:100] for doubt in self.doubts}
        doubts = (f"In {label}, {doubt}" for doubt in found.doubts)
        self.doubts += [doubt for doubt in doubts if doubt[:100] not in said]
        if found.failure and not found.doubts:
            self.doubts.append(f"In {label}, {found.failure}")
        elif found.rejects and not found.doubts:
            rows = counted(found.counts.rejected, "row")
            self.doubts.append(f"In {label}, {rows} would be rejected: {found.rejects[0][1]}.")
        self.doubts += [
            f"{note}." for note in found.notes if re.search("encoding|another table", note)
        ]

    def _drop_off_scale(self) -> bool:
        """Leave out the columns that forecast something else, if others are of the right size."""
        changed = False
        for model, ratio in () if self.fit.implausible else self.fit.off_scale.items():
            said = f'"{model}" is {times(ratio)}'
            sources = [each for each in self.draft.forecasts if model in each.listed("value")]
            if not sources or len(sources[0].listed("value")) < 2:
                self.doubts.append(f"{said}. It may forecast something else.")
            elif self.answers.choose(
                f"{said}. Is it a forecast of them?",
                {"no": True, "yes": False},
                lambda _, said=said: f"{said}, so it was left out.",  # type: ignore[misc]
            ):
                changed = True
                for source in sources:
                    source.columns["value"] = [x for x in source.listed("value") if x != model]
                    if len(source.columns["value"]) == 1:
                        source.settings["model_name"] = source.columns["value"][0]
        return changed


def _config(draft: Draft) -> Config:
    """The draft's settings, for tables that are in memory."""
    sides = {
        kind: [
            plain(each.settings)
            | {"file": each.table.label, "columns": plain(each.written_columns)}
            for each in draft.of(kind)
        ]
        for kind in KINDS
    }
    return Config.model_validate(draft.settings | sides)
