"""The open doubts: other ways to read the sources, under which a verdict could differ."""

import json
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime

from ..config import Config
from ..ingest.match_sources import about_source, pulled_sources
from ..records import Series
from ..scoring.source_facts import PulledSource
from ..store import Session, names, pulls, state, window_scores
from ..text import counted, one_line

_MOST_TWINS = 1000
_FORMS = {
    "end": "its column's name says that each time ends a period, and they are read as starts. Set "
    'timestamps = "end" on it, or "start" if that is right.',
    "week": "its week numbers are read by ISO rules, though weeks start on Sunday. US numbers "
    'would name other weeks. Set week_numbers = "us" or "iso".',
    "fiscal": "its periods are called fiscal, and are read in a year that ends in December. Set "
    '"year_ends" to the last month of that year.',
    "month": "its month numbers are read as calendar months, though the year is fiscal. Set "
    'month_numbers = "fiscal" or "calendar".',
}


def source_doubts(config: Config, session: Session, now: datetime) -> list[str]:
    """The doubts about whole sources and about names. Each names the setting that settles it."""
    pulled = pulled_sources(config, pulls.sources(session))
    found = [
        about_source(each.kind, each.settings, doubt)
        for each in pulled
        for doubt in doubts_of(config, each, now)
    ]
    found += form_doubts(config, pulled)
    found += filter(None, state.read(session).totals_doubts.split("\n") if config.totals else ())
    groups = (
        [] if config.match_names else json.loads(state.read(session).twins or "[]")[:_MOST_TWINS]
    )
    used = (
        window_scores.in_use(session, [key for group in groups for key in group])
        if groups
        else set()
    )
    series = names.series(session, config.timezone, used) if used else {}
    return found + twin_doubts(
        [series[key].name for key in group if key in used] for group in groups
    )


def score_doubts(config: Config, session: Session) -> list[str]:
    """One sentence for each kind of doubt that the stored window scores have."""
    found = window_scores.doubts(session)
    examples = {doubt.partition(" ")[0]: key for key, doubt in reversed(found)}
    return (
        summarised(found, names.series(session, config.timezone, examples.values()))
        if found
        else []
    )


def summarised(doubts: Iterable[tuple[int, str]], series: Mapping[int, Series]) -> list[str]:
    """One sentence for each kind of doubt, which names its first series and counts the others.

    `doubts` are pairs of a series id and a doubt of its WindowScore.
    """
    kinds: dict[str, dict[int, str]] = {}
    for key, doubt in doubts:
        kind, _, text = doubt.partition(" ")
        kinds.setdefault(kind, {}).setdefault(key, text)
    sentences = []
    for texts in kinds.values():
        key, text = next(iter(texts.items()))
        others = f" (and {counted(len(texts) - 1, 'other series')})" * (len(texts) > 1)
        sentences.append(one_line(f'Series "{series[key].name}"{others}: {text}'))
    return sentences


def doubts_of(config: Config, source: PulledSource, now: datetime) -> list[str]:
    """The doubts in one source's bookmark, each to follow the source's name."""
    calendar, future = config.calendar(source.settings), source.bookmark.future
    found = list(source.bookmark.doubts)
    if future and future[-1] > calendar.of_time(now):
        cures = {
            "monthly": 'If its months are fiscal, set "year_ends" and month_numbers = "fiscal"',
            "quarterly": 'If its quarters are fiscal, set "year_ends"',
            "yearly": 'If its years are fiscal, set "year_ends"',
        }
        cure = (
            'Check its "timezone"'
            if calendar.seconds
            else cures.get(calendar.frequency, 'Check "date_format"')
        )
        found.append(
            f"it has actuals in the future, up to {calendar.label(future[-1])}, which are not "
            f'scored. {cure}. If those rows are plans, leave them out with "where".'
        )
    return found


def form_doubts(config: Config, sources: Sequence[PulledSource]) -> list[str]:
    """Doubts about periods that can be read in two ways, such as week numbers.

    If actuals and forecasts write them alike, both readings give the same pairs: no doubt then.
    """
    forms = {(each.kind, each.bookmark.period_form) for each in sources}
    return [
        about_source(each.kind, each.settings, _FORMS[form])
        for each in sources
        if (form := each.bookmark.period_form)
        and not (form == "fiscal" and config.calendar(each.settings).year_is_known)
        and any(kind != each.kind and other != form for kind, other in forms)
    ]


def twin_doubts(groups: Iterable[Sequence[str]]) -> list[str]:
    """A sentence about the groups of names that look alike, if any has two."""
    twins = [group for group in groups if len(group) > 1]
    if not twins:
        return []
    one, other = (f'"{_visible(name)}"' for name in twins[0][:2])
    more = f", as do {counted(len(twins) - 1, 'other pair')}" * (len(twins) > 1)
    return [
        f"The series {one} and {other} differ only in how they are typed{more}, and are scored "
        'apart. Set match_names = "loose" to join them, or "exact" to keep them apart.'
    ]


def _visible(name: str) -> str:
    """With the spaces and marks that cannot be seen written out, as <U+00A0>."""
    return "".join(each if each.isprintable() else f"<U+{ord(each):04X}>" for each in name)
