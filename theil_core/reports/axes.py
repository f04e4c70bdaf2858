"""Axes with round numbers and round dates."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from ..calendars import Calendar
from .wording import period_text

_MOST_TICKS = 7
_LARGEST = 1e300
_UNITS = ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e3, "k"))
_YEARS = (1, 2, 5, 10, 20, 50, 100, 200)


class Tick(NamedTuple):
    at: float
    """Percent of the way along the axis."""
    text: str


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    ticks: tuple[Tick, ...]

    def permille(self, value: float) -> int:
        """How far along a value is, stopping at the ends."""
        share = (value - self.low) / (self.high - self.low)
        return 1000 if share >= 1 else int(1000 * share + 0.5) if share > 0 else 0

    def percent(self, value: float) -> float:
        return self.permille(value) / 10


def value_axis(low: float, high: float, *, ratio: bool = False, whole: bool = False) -> Axis:
    """Round ends that hold low and high. Zero is included when it is near."""
    low, high = (min(max(end, -_LARGEST), _LARGEST) for end in (low, high))
    if 0 < low < high / 4:
        low = 0
    size = max(abs(low), abs(high))
    if high - low <= max(size * 1e-14, 1 / _LARGEST):
        low, high = (low - size / 10, high + size / 10) if size > 1 / _LARGEST else (0, 1)
    rough = max((high - low) / 5, 1 if whole else 0)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * each for each in (1, 2, 5, 10) if power * each >= rough * 0.999)
    return _stepped(math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9), step, ratio)


@lru_cache(maxsize=1024)
def _stepped(first: int, last: int, step: float, ratio: bool) -> Axis:
    size = max(abs(first), abs(last)) * step
    fitting = (each for each in _UNITS if size >= max(each[0], 1e4) and step >= each[0] / 100)
    unit, suffix = next(fitting, (1.0, ""))
    if ratio:
        unit, suffix = 0.01, "%"
    decimals = max(0, -math.floor(math.log10(step / unit) + 1e-9))
    digits = len(str(max(abs(first), abs(last)))) + 1
    form = f",.{decimals}f" if 1e-5 < size < 1e15 else f".{digits}g"
    ticks = (
        Tick(
            round(100 * (n - first) / (last - first), 1),
            format(n * step / unit, form) + suffix if n or ratio else "0",
        )
        for n in range(first, last + 1)
    )
    return Axis(first * step, last * step, tuple(ticks))


def to_infinity(axis: Axis) -> Axis:
    """With one more step, on which infinite values are drawn."""
    steps = len(axis.ticks)
    texts = enumerate([*(tick.text for tick in axis.ticks), "∞"])
    ticks = tuple(Tick(round(100 * n / steps, 1), text) for n, text in texts)
    return Axis(axis.low, axis.high + (axis.high - axis.low) / (steps - 1), ticks)


def count_axis(first: int, last: int) -> Axis:
    """An axis of whole numbers, such as horizons."""
    bare = Axis(first - 0.5, last + 0.5, ())
    marks = range(first, last + 1, math.ceil((last - first + 1) / 12))
    return Axis(bare.low, bare.high, tuple(Tick(bare.percent(n), str(n)) for n in marks))


@lru_cache(maxsize=1024)
def time_axis(calendar: Calendar, first: int, last: int) -> Axis:
    bare = Axis(first - 0.5, last + 0.5, ())
    ticks = (Tick(bare.percent(period), text) for period, text in _dates(calendar, first, last))
    return Axis(bare.low, bare.high, tuple(ticks))


def _dates(calendar: Calendar, first: int, last: int) -> list[tuple[int, str]]:
    in_year = calendar.kind.per_year
    steps = (*calendar.kind.ticks, *(in_year * years for years in _YEARS if in_year))
    step = next((step for step in steps if last - first < step * _MOST_TICKS), None)
    if step is None and not in_year:
        coarser = Calendar("daily" if calendar.seconds else "monthly", calendar.timezone)
        ends = (coarser.of_time(calendar.start(period)) for period in (first, last))
        marks = [(calendar.of_time(coarser.start(p)), text) for p, text in _dates(coarser, *ends)]
        return [mark for mark in marks if first <= mark[0] <= last]
    step = step or last - first
    # Steps start at local midnight, on a Monday or in January.
    origin = int(calendar.frequency == "daily")
    if calendar.is_business:
        origin = first - calendar.start(first).weekday()
    if calendar.seconds:
        origin = calendar.of_date(calendar.start(first).date())
    periods = range(first + (origin - first) % step, last + 1, step)
    if calendar.seconds:
        starts = ((period, calendar.start(period)) for period in periods)
        return [(p, f"{t:%H:%M}" if t.hour or t.minute else f"{t:%Y-%m-%d}") for p, t in starts]
    if in_year and step >= in_year:
        return [(period, calendar.label(period)[:4]) for period in periods]
    return [(period, period_text(calendar, period)) for period in periods]
