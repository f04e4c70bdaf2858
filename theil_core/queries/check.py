"""Trying every part of a configuration, and changing nothing."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np

from ..config import Config, Source, Totals
from ..errors import TheilError
from ..ingest.match_sources import KINDS, sources_of
from ..notify.compose import trial_message
from ..notify.delivery import Delivery
from ..records import SourceKind
from ..records.arrays import lookup
from ..scoring.totals.totals_doubts import totals_doubts, unknown_step
from ..store import Store, schema, upgrade
from ..text import capital, counted, listed
from .trial import Trial


@dataclass(frozen=True)
class Check:
    part: str
    lines: list[str] = field(default_factory=list)
    rows: list[dict[str, Any]] = field(default_factory=list)
    """Sample rows, as they are read."""
    warning: str | None = None
    error: str | None = None
    exit_status: int = 0


def check(config: Config, now: datetime, *, send_test: bool) -> Iterator[Check]:
    """Try the rules, each source, the store and the channels in turn, and give what each shows."""
    rules = ", ".join(rule.name for rule in config.rules)
    yield Check(
        "configuration",
        [f"{config.frequency}, in {config.timezone}; rules: {rules}"],
        warning=" ".join(filter(None, (rule.warning for rule in config.rules))) or None,
    )
    trial = Trial(config, now)
    for kind in KINDS:
        for source in sources_of(config, kind):
            yield _tried(config, f'{kind} "{source.name}"', partial(_source, trial, kind, source))
    if {each.source.kind for each in trial.sources if not each.failure} == set(KINDS):
        yield _pairing(trial)
        if config.totals:
            yield _totals(trial, config.totals)
    yield _tried(config, "store", partial(_store, config))
    yield _tried(config, "e-mail", partial(_mail, config, now, send_test))


def _tried(config: Config, part: str, attempt: Callable[[str], Check]) -> Check:
    try:
        return attempt(part)
    except TheilError as error:
        return Check(part, error=config.redact(str(error)), exit_status=error.exit_status)


def _source(trial: Trial, kind: SourceKind, source: Source, part: str) -> Check:
    found = trial.read(kind, source)
    if found.failure:
        raise found.failure
    counts, roles = found.counts, found.roles
    named = {"series": ", ".join(roles.series), "value": ", ".join(roles.value)} | roles.single
    named["quantiles"] = listed((f"{x.column} ({x.level:g})" for x in roles.quantiles), 6)
    lines = [
        f"{'the first ' * found.cut}{counted(counts.read, 'row')}, "
        + counted(found.series, "series"),
        "columns: " + "; ".join(f"{role} = {name}" for role, name in named.items() if name),
        *found.notes,
    ]
    states = {
        "filtered": counts.filtered,
        "blank": counts.blank,
        "summed": counts.summed,
        "superseded": counts.superseded,
        "rejected": counts.rejected,
    }
    if any(states.values()):
        states = {"used as they are": counts.read - sum(states.values())} | states
        lines.insert(1, ", ".join(f"{size:,} {name}" for name, size in states.items() if size))
    warnings = list(found.warnings)
    if not len(found.rows):
        warnings.append("It has no value for a whole period yet.")
    if found.rejects:
        content, reason = found.rejects[0]
        rejected = counted(counts.rejected, "row")
        warnings.append(f"{rejected} would be rejected. The first ({content}): {reason}.")
    warnings += map(capital, found.doubts)
    return Check(part, lines, found.samples, " ".join(warnings) or None)


def _pairing(trial: Trial) -> Check:
    met = due = series = ahead = late = alone = 0
    without: list[str] = []
    for batch in trial.batches:
        forecasts, cell = batch.forecasts, ("series", "period")
        paired = forecasts[lookup(forecasts, batch.ended, cell) >= 0]
        met, series = met + len(paired), series + len(np.unique(paired["series"]))
        due += int((forecasts["period"] <= batch.complete).sum())
        ahead += int((forecasts["period"] > batch.complete).sum())
        late += int((trial.rows("forecasts", batch.calendar)["horizon"] < 1).sum())
        lone = np.setdiff1d(forecasts["series"], batch.actuals["series"]).tolist()
        without += (batch.series[key].name for key in lone)
        alone += int((lookup(batch.ended, forecasts, cell) < 0).sum())
    lines = [
        f"{met:,} of {counted(due, 'forecast')} for ended periods will pair with an actual, in "
        f"{counted(series, 'series')}{', among the rows read' * trial.cut}"
    ]
    unpaired = {
        f"{counted(ahead, 'forecast')} for periods to come": ahead,
        f"{counted(late, 'forecast')} made after the fact": late,
        f"{counted(alone, 'actual')} with no forecast": alone,
    }
    if any(unpaired.values()) and not trial.cut:
        lines.append(f"not scored: {', '.join(text for text, size in unpaired.items() if size)}")
    if without and met and not trial.cut:
        lines.append(f"series with forecasts and no actual: {listed(without, 5)}")
    warnings = trial.doubts()
    if not met:
        warnings.insert(0, "Nothing would be scored. Compare the series and periods above.")
    return Check("pairing", lines, warning=" ".join(warnings) or None)


def _totals(trial: Trial, totals: Totals) -> Check:
    lines: list[str] = []
    warnings: list[str] = []
    for batch in trial.batches:
        hierarchy = trial.hierarchy(batch, totals)
        parts = counted(len(hierarchy.parts), f"{batch.calendar.frequency} series")
        lines.append(f"{parts} added up{', among the rows read' * trial.cut}")
        for level in totals.levels:
            names = [each.name for each in hierarchy.totals if each.level == level]
            lines.append(f"  {level}: {listed(names, 3)}")
        warnings += totals_doubts(totals, hierarchy)
        if not trial.cut and (wrong := unknown_step(totals.steps, batch.models.values())):
            warnings.append(wrong)
    sentences = map(capital, dict.fromkeys(warnings))
    return Check("totals", lines, warning=" ".join(sentences) or None)


def _store(config: Config, part: str) -> Check:
    with Store.of(config) as store:
        found = upgrade.revision(store)
    for path in filter(None, [store.file, config.reports]):
        nearest = next(each for each in (path, *path.parents) if each.exists())
        if not os.access(nearest, os.W_OK):
            raise TheilError(f"cannot write to {nearest}. Change its permissions, or the setting.")
    if found == schema.REVISION:
        return Check(part, [f"{store}, in format {found}"])
    return Check(part, [f"{store}: the next run will {'migrate' if found else 'create'} it"])


def _mail(config: Config, now: datetime, send_test: bool, part: str) -> Check:
    with Delivery(config) as delivery:
        recipients = delivery.recipients().every()
        lines = [delivery.check(), f"recipients: {', '.join(recipients)}"]
        for recipient in recipients if send_test else ():
            delivery.deliver(trial_message(config, recipient, now))
    if send_test:
        lines.append(f"sent {counted(len(recipients), 'test message')}")
    return Check(part, lines)
