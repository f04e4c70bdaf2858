"""What scoring must know of the sources of one calendar."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Self

from ..config import Config, Source
from ..config.calendar_settings import setting
from ..records import Bookmark, SourceKind


class PulledSource(NamedTuple):
    id: int
    kind: SourceKind
    settings: Source
    bookmark: Bookmark


@dataclass(frozen=True, kw_only=True)
class SourceFacts:
    """The defaults are those of sources that leave no doubt."""

    zero_ranges: dict[int, tuple[int, int]] = field(default_factory=dict)
    """By id of a source with absent = "zero": the first and last period that it has reached."""
    all_zero: bool = False
    """Every source of actuals has absent = "zero"."""
    absent_unset: bool = False
    reached: int | None = None
    """The newest period of any source of actuals."""
    assumed_horizon: bool = False
    """Some forecasts have no column that gives their horizon."""
    summed_over: dict[SourceKind, str] = field(default_factory=dict)
    rows_per_key: dict[SourceKind, float] = field(default_factory=dict)
    """As in the sources' bookmarks."""
    shift_setting: str = ""
    """A setting, not yet given, that would move one side's rows by a period."""

    @classmethod
    def of(cls, config: Config, sources: Sequence[PulledSource]) -> Self:
        actuals = [each for each in sources if each.kind == "actuals"]
        reached = {each.id: each.bookmark.reached for each in actuals if each.bookmark.reached}
        zero = [
            each.id for each in actuals if each.settings.absent == "zero" and each.id in reached
        ]
        ranges = {}
        for key in zero:
            # Sources that follow each other, as a file for each year does, are one history.
            first, last = reached[key]
            chain = [
                reached[other]
                for other in zero
                if reached[other][0] > last or reached[other][1] < first
            ]
            ranges[key] = (
                min([first, *(span[0] for span in chain)]),
                max([last, *(span[1] for span in chain)]),
            )
        return cls(
            zero_ranges=ranges,
            all_zero=bool(zero) and all(each.settings.absent == "zero" for each in actuals),
            absent_unset=any(each.settings.absent is None for each in actuals),
            reached=max((last for _, last in reached.values()), default=None),
            assumed_horizon=not all(each.bookmark.has_horizons for each in sources),
            summed_over={
                each.kind: each.bookmark.summed_over
                for each in sources
                if each.bookmark.summed_over
            },
            rows_per_key={
                each.kind: each.bookmark.rows_per_key
                for each in sources
                if each.bookmark.rows_per_key > 1
            },
            shift_setting=_shift_setting(config, [each.settings for each in sources]),
        )


def _shift_setting(config: Config, sources: Sequence[Source]) -> str:
    if not sources:
        return ""
    calendar = config.calendar(sources[0])
    if calendar.seconds and not any(each.timestamps for each in sources):
        return (
            'timestamps = "end" on the source whose times end their period, or "start" if none does'
        )
    if calendar.frequency == "weekly" and not any(
        setting(config, each, "week_numbers") for each in sources
    ):
        return 'the right week_starts, and week_numbers = "us" or "iso"'
    return ""
