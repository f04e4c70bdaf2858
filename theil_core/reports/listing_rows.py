"""Verdicts as the rows of a table."""

from collections.abc import Container, Sequence
from functools import lru_cache
from math import inf
from typing import NamedTuple

import numpy as np

from ..metrics.definitions import ALL_METRICS
from ..records import Series
from ..records.window_score import TRAIL
from ..text import one_line
from .locations import series_file
from .model_status import ModelStatus
from .wording import against_limit, period_text, value_text

_LEVELS = 40
_ZERO, _BLANK = ord("0"), ord(".")


class ListingRow(NamedTuple):
    """report.js reads the fields in this order."""

    status: str
    name: str
    tags: tuple[str, ...]
    model: str
    theil: str
    size: int
    """`theil` in millionths, for sorting; -1 if undefined."""
    spark: str
    """The deciding rule's limit, then its metric in each period: a character for each height."""
    last: str
    flags: tuple[str, ...]
    note: str
    caution: str
    page: str


def listing_rows(verdicts: Sequence[ModelStatus], paged: Container[int]) -> list[ListingRow]:
    """A row for each verdict. It links to its series' page if that series' id is in `paged`."""
    limits = [verdict.deciding.limit.value for verdict in verdicts]
    described: dict[int, tuple[str, tuple[str, ...], str]] = {}
    models = {model: one_line(model) for model in {each.headline.model for each in verdicts}}
    made = []
    for verdict, limit, spark in zip(verdicts, limits, _sparks(verdicts, limits), strict=True):
        status, headline, deciding, flags = verdict
        series, theil = headline.series, headline.theil
        if series.id not in described:
            page = series_file(series) if series.id in paged else ""
            described[series.id] = one_line(series.name), tags_of(series), page
        name, tags, page = described[series.id]
        if 0.01 < theil < 10 and not 0 < theil - limit < 1e-3:
            text, size = f"{100 * theil:.1f}%", int(theil * 1e6)
        else:
            text = value_text("theil", theil, limit)
            size = int(min(theil, 1e9) * 1e6) if theil == theil else -1
        note, caution = deciding.diagnosis, " ".join(deciding.warnings)
        rule = deciding.rule
        if rule and (rule.metric != "theil" or deciding is not headline) and deciding.n:
            note = f"{against_limit(deciding)} {note}"
        last, model = period_text(series.calendar, headline.last), models[headline.model]
        made.append(
            ListingRow(
                status, name, tags, model, text, size, spark, last, flags, note, caution, page
            )
        )
    return made


def tags_of(series: Series) -> tuple[str, ...]:
    """A total's name already gives its tags, so it has its level instead."""
    return tuple(map(_tag, [("level", series.level)] if series.is_total else series.tags.items()))


@lru_cache(maxsize=4096)
def _tag(tag: tuple[str, str]) -> str:
    return one_line(": ".join(tag))


def spark_path(spark: str) -> tuple[int, str, str]:
    """The limit's height, the line and its last point, in a box of 88 by 40."""
    path, pen, end = "", "M", ""
    for step, level in enumerate(spark[1:].encode()):
        if level != _BLANK:
            end = f"{8 * step} {_LEVELS + _ZERO - level}"
            path += pen + end + "h0" * (pen == "M")
        pen = "M" if level == _BLANK else "L"
    return _LEVELS + _ZERO - ord(spark[0]), path, end


def _sparks(verdicts: Sequence[ModelStatus], limits: list[float]) -> list[str]:
    trails = [verdict.deciding.trail for verdict in verdicts]
    sizes = np.array([len(trail) for trail in trails], dtype=int)[:, None]
    back = np.arange(TRAIL, 0, -1)
    flat = np.concatenate([[np.nan], *trails])
    picked = flat[np.where(back <= sizes, 1 + np.cumsum(sizes, axis=0) - back, 0)]
    signed = np.array([ALL_METRICS[each.deciding.limit.metric].signed for each in verdicts], bool)
    values = np.column_stack([limits, np.where(signed[:, None], np.abs(picked), picked)])
    low = values.min(axis=1, where=values < inf, initial=inf, keepdims=True)
    high = values.max(axis=1, where=values < inf, initial=0, keepdims=True)
    # Never so tight a scale that a steady series would look restless.
    middle, height = low / 2 + high / 2, np.maximum(high - low, high / 2 + 1e-9)
    levels = np.rint(np.clip((values - middle) / height + 0.5, 0, 1) * _LEVELS)
    text = np.where(np.isnan(levels), _BLANK, levels + _ZERO).astype(np.uint8).tobytes().decode()
    return [text[start : start + TRAIL + 1] for start in range(0, len(text), TRAIL + 1)]
