"""The state of the data, for summaries and reports."""

from collections.abc import Container, Iterator, Sequence
from datetime import datetime

from ..config import Config
from ..ingest.match_sources import KINDS
from ..metrics.definitions import QUANTILE_METRICS
from ..records import Counts
from ..records.overview import Health
from ..store import Session, exclusions, names, pulls, versions, window_scores
from ..text import counted
from .doubts import score_doubts, source_doubts

_LISTED = 100
_ONE_SIDED = ("no_actuals", "never_forecast")


def nothing_scored_warnings(config: Config, session: Session) -> list[str]:
    """A warning if nothing is scored, which must not be taken for an all-clear."""
    if window_scores.any_paired(session):
        return []
    sides = []
    stored = pulls.sources(session)
    for kind in KINDS:
        found = versions.examples(session, kind, [each.id for each in stored if each.kind == kind])
        series = names.series(session, config.timezone, [key for key, _ in found])
        shown = [
            f'"{series[key].name}" up to {series[key].calendar.label(period)}'
            for key, period in found
        ]
        sides.append(f"{kind.capitalize()}: {', '.join(shown) or 'none'}.")
    return [
        "Nothing is scored: no forecast meets the actual of a period that has ended. "
        f"{' '.join(sides)} "
        "Check that both name their series and periods alike, at one frequency."
    ]


def mismatch_warnings(config: Config, session: Session) -> list[str]:
    """Warnings about series that are on one side only, and about rules that cannot work."""
    warnings = [rule.warning for rule in config.rules if rule.warning]
    if window_scores.any_paired(session):
        warnings += _idle_rules(config, session)
    if not all(window_scores.any_gap(session, kind) for kind in _ONE_SIDED):
        return warnings
    gaps = window_scores.gaps(session, config.timezone, _ONE_SIDED)
    forecast, actual = (
        {gap.series.name for gap in gaps if gap.kind == kind and not gap.series.is_total}
        for kind in _ONE_SIDED
    )
    if not (forecast and actual):
        return warnings
    if split := forecast & actual:
        warnings.append(
            f'{counted(len(split), "series")}, such as "{min(split)}", cannot be scored: its '
            'actuals and forecasts have different calendars. Give both one "frequency", with '
            '"aggregate" on the finer.'
        )
    elif window_scores.any_paired(session):
        warnings.append(
            f"Forecasts have no actual in {counted(len(forecast), 'series')}, such as "
            f'"{min(forecast)}", and actuals no forecast in {len(actual):,}, such as '
            f'"{min(actual)}". Check that both name their series alike.'
        )
    return warnings


def _idle_rules(config: Config, session: Session) -> Iterator[str]:
    for rule in config.rules:
        said = f'The rule "{rule.name}" judges nothing.'
        if not window_scores.any_paired(session, rule.name):
            yield f'{said} Check its "match", "exclude" and "horizon"; globs mind case.'
        elif rule.metric in QUANTILE_METRICS and not window_scores.any_value(session, rule.name):
            yield f'{said} "theil scores --metric {rule.metric}" says why its metric is undefined.'


def health(
    config: Config,
    session: Session,
    after_run: int,
    now: datetime,
    warnings: Sequence[str],
    errors: Sequence[str],
    among: Container[int] | None = None,
) -> Health:
    """The state of the data now, with the counts of the pulls after `after_run`.

    The caller adds the gaps. If `among` is given, only those series are listed as revised.
    """
    brought = pulls.after(session, after_run)
    actuals, forecasts = (
        sum((counts for of, counts in brought if of == kind), Counts()) for kind in KINDS
    )
    revised = [x for x in names.revised_after(session, after_run) if among is None or x in among]
    return Health(
        rejected=tuple(pulls.rejected(session, _LISTED)),
        rejected_count=pulls.rejected_count(session),
        actuals=actuals,
        forecasts=forecasts,
        revised=tuple(names.series(session, config.timezone, revised[:_LISTED]).values()),
        revised_count=len(revised),
        warnings=tuple(warnings),
        errors=tuple(errors),
        source_doubts=tuple(source_doubts(config, session, now)),
        score_doubts=tuple(score_doubts(config, session)),
        exclusions=tuple(exclusions.in_force(session)),
    )
