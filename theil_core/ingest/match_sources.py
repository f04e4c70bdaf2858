"""Which stored source each configured one continues."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from ..config import Config, Source
from ..records import SourceKind, StoredSource
from ..scoring.source_facts import PulledSource
from .fingerprints import settings_fingerprint

KINDS: tuple[SourceKind, ...] = ("actuals", "forecasts")


def sources_of(config: Config, kind: SourceKind) -> tuple[Source, ...]:
    """The configured sources of actuals, or of forecasts."""
    return config.actuals if kind == "actuals" else config.forecasts


def about_source(kind: SourceKind, source: Source, text: object) -> str:
    """A warning or an error, after the name of the source that it is about."""
    return f'{kind} "{source.name}": {text}'


def match_sources(
    config: Config, kind: SourceKind, stored: Sequence[StoredSource]
) -> list[StoredSource | None]:
    """For each configured source, the stored source that it continues, or None.

    Sources are matched by their settings, then by name, then with any that is left over. So a
    source keeps its history when it is renamed, reordered or pointed at a renamed table. A retired
    source is matched only by its settings.
    """
    sources = sources_of(config, kind)
    free = sorted(
        (each for each in stored if each.kind == kind),
        key=lambda old: (old.retired, -old.id * old.retired),
    )
    found: list[StoredSource | None] = [None] * len(sources)
    tests: list[Callable[[Source, StoredSource], bool]] = [
        lambda source, old: old.bookmark.settings == settings_fingerprint(config, source),
        lambda source, old: old.name == source.name and not old.retired,
        lambda source, old: not old.retired,
    ]
    for test in tests:
        for index, source in enumerate(sources):
            if found[index] is None:
                found[index] = next((old for old in free if test(source, old)), None)
                free = [old for old in free if old is not found[index]]
    return found


def pulled_sources(config: Config, stored: Sequence[StoredSource]) -> list[PulledSource]:
    """Each of the stored sources that is still configured, with its settings."""
    live = [replace(each, retired=False) for each in stored]
    return [
        PulledSource(old.id, kind, source, old.bookmark)
        for kind in KINDS
        for source, old in zip(
            sources_of(config, kind), match_sources(config, kind, live), strict=True
        )
        if old
    ]


def restatement_sources(config: Config, stored: Sequence[StoredSource]) -> tuple[int, ...]:
    """Ids of the sources whose restated forecasts are scored."""
    pulled = pulled_sources(config, stored)
    return tuple(each.id for each in pulled if each.settings.restatements == "score")
