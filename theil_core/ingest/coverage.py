"""Whether the rows of a period cover all of it, compared with the other periods of the source."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..calendars import Calendar
from ..calendars.micros import DAY_MICROS
from ..metrics.pairs import Flags, Floats, Integers
from ..records import Rows
from ..records.arrays import group_starts, sort_keys
from ..records.spans import period_bounds

_TRACK = ("series", "model", "horizon")
_TOLERANCE = {"sum": 0.05, "mean": 0.5}
"""The share of a period that may be missing. A mean suffers far less than a sum."""


@dataclass(frozen=True)
class Coverage:
    """The times at which a source has rows, in any series."""

    calendar: Calendar
    moments: Integers
    """Distinct and in order."""
    periods: Integers
    """The period of each."""
    aggregate: str

    @cached_property
    def _gaps(self) -> Floats:
        return (
            np.diff(self.moments).astype(np.float64)
            if len(self.moments) > 1
            else np.array([np.inf])
        )

    @cached_property
    def step(self) -> float:
        """The least time between rows."""
        return float(self._gaps.min())

    @cached_property
    def usual_gap(self) -> float:
        """The longest gap between rows that occurs regularly, such as a weekend."""
        return float(np.quantile(self._gaps, 0.9, method="higher"))

    @cached_property
    def slot(self) -> float:
        """The time that one date of a series stands for. In long periods, at least a day."""
        typical = float(np.quantile(self._gaps, 0.5, method="lower"))
        return max(typical, DAY_MICROS) if self.calendar.kind.hours[0] > 24 else typical

    def bounds(self, periods: Integers) -> tuple[Integers, Integers]:
        """When each period begins and ends."""
        return period_bounds(self.calendar, periods)

    def slots_in(self, periods: Integers) -> Floats:
        """How many dates each period would have, with a row on every one."""
        begins, ends = self.bounds(periods)
        return np.asarray(np.maximum(np.round((ends - begins) / self.slot), 1))

    @cached_property
    def cut_off(self) -> list[int]:
        """The first period if the rows start unusually late in it; the last if they stop early."""
        periods, firsts = np.unique(self.periods, return_index=True)
        if len(periods) < 2:
            return []
        begins, ends = self.bounds(periods)
        leads = self.moments[firsts] - begins
        trails = ends - self.moments[np.append(firsts[1:], 0) - 1]
        allowed = np.maximum(
            _TOLERANCE[self.aggregate] * (ends - begins), self.usual_gap - self.step
        )
        edges = ((0, leads[0], leads[1:]), (-1, trails[-1], trails[:-1]))
        return [
            int(periods[at])
            for at, own, others in edges
            if own > np.quantile(others, 0.9, method="higher") + allowed[at]
        ]

    def unusually_thin(self, tallies: Rows, stopped: Flags) -> Flags:
        """Which tallies have far fewer dates than is usual for their series, model and horizon.

        In a period of many dates one may be missing, unless the series has `stopped` there. If a
        series has rows only on days with a sale, its counts vary so much that none is unusual.
        """
        slots = self.slots_in(tallies["period"])
        density = tallies["dates"] / slots
        low, middle, high, most = _quantiles(tallies, density, (0.25, 0.5, 0.75, 1))
        # Tukey's fence for a value that is far out.
        thin = density < low - 3 * (high - low) - _TOLERANCE[self.aggregate]
        # Among many series with gaps, a few would fall below the fence by chance.
        share = np.minimum(middle / np.maximum(most, 1e-9), 1 - (low < most) / slots)
        chance = np.sqrt(most * slots * share * (1 - share)) * np.where(stopped, 3, 5)
        thin &= (middle - density) * slots > chance
        found: Flags = thin & (((low - density) * slots > 1.5) | (slots <= 4) | stopped)
        return found

    def lacks_a_part(self, tallies: Rows) -> Flags:
        """Which tallies have too few rows per date, in a series where that number is constant.

        An example is a total over stores, one of which stopped reporting. The number of order lines
        per date varies, so this test never applies to them.
        """
        each = tallies["rows"] / np.maximum(tallies["dates"], 1)
        low, high = _quantiles(tallies, each, (0.25, 1))
        thin: Flags = (low == high) & (each < (1 - _TOLERANCE[self.aggregate]) * low)
        # The periods before a store opened lack nothing.
        order = np.lexsort((tallies["period"], *sort_keys(_TRACK, tallies)))
        track = np.cumsum(group_starts(tallies[order], _TRACK))
        thin[order] &= np.maximum.accumulate(track * (each == high)[order]) == track
        return thin


def _quantiles(tallies: Rows, values: Floats, shares: tuple[float, ...]) -> list[Floats]:
    """For each share, an array: that quantile of the values in each tally's track and horizon."""
    order = np.lexsort((values, *sort_keys(_TRACK, tallies)))
    first = group_starts(tallies[order], _TRACK)
    starts, group = np.flatnonzero(first), np.empty(len(order), np.int64)
    group[order] = np.cumsum(first) - 1
    last = np.diff(starts, append=len(order)) - 1
    return [values[order][starts + np.ceil(last * share).astype(int)][group] for share in shares]
