"""Choosing series and models by globs, for rules, silences and flags."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase

from ..levels import SERIES
from ..metrics.definitions import QUANTILE_METRICS
from .sections import Rule


def fits(name: str, glob: str | None) -> bool:
    """Whether a name fits a glob. Any name fits None, and fits itself even if it has brackets."""
    return glob is None or name == glob or fnmatchcase(name, glob)


def matches(
    globs: Mapping[str, Sequence[str]], series: str, model: str | None, tags: Mapping[str, str]
) -> bool:
    """Every key must fit one of its globs. The key "tags" looks at all tags."""
    for key, some in globs.items():
        if key == "tags":
            names = list(tags.values())
        else:
            names = [
                series if key == "series" else model or "" if key == "model" else tags.get(key, "")
            ]
        if not any(fits(name, glob) for name in names for glob in some):
            return False
    return True


def applies(rule: Rule, series: str, model: str, tags: Mapping[str, str], level: str) -> bool:
    """Whether a rule judges this series and model."""
    if rule.level and level not in rule.level:
        return False
    if level != SERIES and rule.metric in QUANTILE_METRICS:  # quantiles are never added up
        return False
    if rule.exclude and matches(rule.exclude, series, model, tags):
        return False
    return matches(rule.match, series, model, tags)
