"""Every release of some actuals, and which was in force at a given time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..metrics.pairs import Flags, Floats, Integers
from ..records.arrays import pick
from ..records.version_rows import ONE_BATCH, UNSTAMPED

NEVER, ALWAYS = -(2**62), 2**62
"""Times before and after every release: NEVER selects the first release, ALWAYS the latest."""


@dataclass(frozen=True, kw_only=True)
class Vintages:
    """A row for each version, by `series_period_key` and then from the first to the latest."""

    keys: Integers
    values: Floats
    known: Integers
    stamps: Integers

    def at(self, keys: Integers, times: Integers) -> Floats:
        """Each actual as known at a time, or as first released if none was out. NaN without one."""
        return pick(self.values, self._rows_at(keys, times), np.nan)

    def with_base(
        self, keys: Integers, periods: int | Integers, times: Integers
    ) -> tuple[Floats, Floats]:
        """Each actual and the one so many periods before, both as known at one moment.

        That is the given time, or else the first at which both were out.
        """
        both = (keys, keys - periods)
        firsts = [self._first(each) for each in both]
        since = [pick(self.known, rows, ALWAYS) for rows in firsts]
        moment = np.maximum(times, np.maximum(*since))
        own, base = (
            np.where((times < moment) & (out == moment), first, self._rows_at(each, moment))
            for each, first, out in zip(both, firsts, since, strict=True)
        )
        # A table that repeats its values in each release may drop old periods from the later ones.
        # One that lists only the changes leaves them in force.
        dropped = (own >= 0) & (base >= 0) & ~self._together(own, base)
        dropped &= pick(self._repeats, own, False) | pick(self._repeats, base, False)
        if dropped.any():
            dropped &= pick(self.known, own, 0) > pick(self.known, base, 0)
            dropped &= self._goes_on(keys, own)
            moment = np.minimum(pick(self.known, own, 0), pick(self.known, base, 0))
            earlier = [self._rows_at(each, moment) for each in both]
            dropped &= self._together(*earlier)
            own, base = np.where(dropped, earlier[0], own), np.where(dropped, earlier[1], base)
        return pick(self.values, own, np.nan), pick(self.values, base, np.nan)

    def _goes_on(self, keys: Integers, rows: Integers) -> Flags:
        """Whether each row's release also has the next periods. A correction comes alone."""
        known = pick(self.known, rows, NEVER) + ONE_BATCH
        found = np.ones(len(keys), bool)
        for step in (1, 2, 3):
            later = self._rows_at(keys + step, known)
            out = pick(self.known, later, ALWAYS) <= known
            found &= np.where(out, self._together(rows, later), step > 1)
        return found

    def _together(self, one: Integers, other: Integers) -> Flags:
        stamps = pick(self.stamps, one, UNSTAMPED), pick(self.stamps, other, UNSTAMPED)
        return np.asarray(np.abs(stamps[0] - stamps[1]) <= ONE_BATCH)

    @cached_property
    def _repeats(self) -> Flags:
        """Whether a later release gave the row's actual again, unchanged."""
        same = (np.diff(self.keys) == 0) & (np.diff(self.values) == 0) & (np.diff(self.stamps) > 0)
        return np.isin(self.keys, self.keys[1:][same])

    def _first(self, keys: Integers) -> Integers:
        rows = np.searchsorted(self.keys, keys)
        return np.where(pick(self.keys, rows, 0) == keys, rows, -1) if len(self.keys) else rows - 1

    def _rows_at(self, keys: Integers, times: Integers) -> Integers:
        first, (moments, order, in_force) = self._first(keys), self._by_time
        ranks = np.searchsorted(moments, times, "right")
        at = np.searchsorted(order, first * (len(moments) + 1) + ranks, "right") - 1
        return np.where((first >= 0) & (at >= first), pick(in_force, at, -1), first)

    @cached_property
    def _by_time(self) -> tuple[Integers, Integers, Integers]:
        """The index that `_rows_at` searches.

        It has the distinct times, a sorted number for each row's key and time, and the row that is
        in force at each of those numbers.
        """
        moments, rank = np.unique(self.known, return_inverse=True)
        order = np.searchsorted(self.keys, self.keys) * (len(moments) + 1) + rank + 1
        rows = np.argsort(order, kind="stable")
        return moments, order[rows], np.maximum.accumulate(rows)
