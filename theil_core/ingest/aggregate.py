"""Summing or averaging rows that are finer than the period. An incomplete period gets no value."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ..calendars import Calendar, to_micros
from ..calendars.micros import DAY_MICROS
from ..config import Source
from ..metrics.pairs import Flags, Integers
from ..parsing.cells import RowValues
from ..records import Rows
from ..records.arrays import group_ends, group_starts, sorted_by
from ..records.version_rows import BLANK, CELL, CUT_OFF, INCOMPLETE, ONE_BATCH, REJECTED, TALLY
from .coverage import Coverage

SPOILS_TOTAL = "another row of its period is rejected, so the total would be wrong"
_WAIT_FOR_LAST_ROWS = 5 * DAY_MICROS


@dataclass(frozen=True, kw_only=True)
class Aggregated:
    rows: Rows
    """A row for each total that is due. An incomplete total has no value, which withdraws it."""
    tallies: Rows
    reasons: dict[int, str]
    """For good rows that share a total with a bad row: the reason, by place in the coded rows."""
    summed: int
    repeated: Integers
    """The places of the rows that share their date with another."""


class Aggregator:
    def __init__(
        self,
        source: Source,
        calendar: Calendar,
        moments: RowValues,
        periods: Integers,
        now: datetime,
    ) -> None:
        """`moments` and `periods` give the time and the period of each period label."""
        self._source, self._now = source, to_micros(now)
        distinct, at = np.unique(moments.values[moments.usable], return_index=True)
        self._cover = Coverage(
            calendar, distinct, periods[moments.usable][at], source.aggregate or "sum"
        )
        self._moments = moments.values
        if source.timestamps == "end" and self._cover.step < DAY_MICROS:
            self._moments = moments.values - int(self._cover.step)
            distinct = distinct - int(self._cover.step)
            self._cover = Coverage(calendar, distinct, self._cover.periods, self._cover.aggregate)
        # Months differ in length, so monthly rows use the shortest month as their slot.
        self._slot = min(self._cover.slot, max(self._cover.step, DAY_MICROS), 2.0**62)
        self._oldest = distinct.min(initial=self._now)
        self._newest = distinct[distinct <= self._now].max(initial=self._oldest)
        self.revisit: int | None = None
        """When a total that is kept back now can be taken, even if no row changes."""
        self.partial = 0
        """Forecasts left out because they cover only a part of their period."""

    def of_actuals(self, rows: Rows, earlier: Rows) -> Aggregated:
        """The totals of ended periods. `earlier` are the stored tallies just before these rows."""
        found = self._totals(rows)
        begins, ends = self._cover.bounds(found.rows["period"])
        patience = ends + np.minimum(ends - begins, _WAIT_FOR_LAST_ROWS)
        ready = np.where(self._newest >= ends - 1.5 * self._cover.step, ends, patience)
        self._mark_partial(found, earlier, ready <= self._now, patience > self._now)
        # A series whose last rows come a little later than the others' is not yet at fault.
        incomplete = found.tallies["fault"] == INCOMPLETE
        ready = np.where(incomplete, patience, ready)
        early = ready > self._now
        if early.any():
            self.revisit = int(ready[early].min(initial=self.revisit or 2**62))
        if self._source.absent == "zero":  # with no tally, the period would be read as a zero
            early &= ~incomplete
        return self._finished(found, ~early & ~self._expiring(begins))

    def of_forecasts(self, rows: Rows, earlier: Rows, *, issues: bool) -> Aggregated:
        """With `issues`, the rows come in runs that may begin or end in the middle of a period."""
        found, cover = self._totals(rows), self._cover
        begins, ends = cover.bounds(found.rows["period"])
        keep = ~self._expiring(begins)
        if not issues:
            self._mark_partial(found, earlier, keep, keep)
            self.partial += int((found.tallies["fault"] >= INCOMPLETE).sum())
        elif np.isfinite(cover.step):
            slack = 1.5 * cover.step + 2 * (cover.usual_gap - cover.step)
            partial = found.covered <= ends - begins - slack
            self.partial += int(partial.sum())
            keep &= ~partial
        return self._finished(found, keep)

    def _expiring(self, begins: Integers) -> Flags:
        """Which periods have lost their first rows, in a source that keeps only recent rows."""
        lost: Flags = self._oldest >= begins + self._cover.usual_gap
        return lost & (self._source.deletions == "keep")

    def _mark_partial(self, found: "_Totals", earlier: Rows, due: Flags, recent: Flags) -> None:
        """Set the fault of each period that is cut off, or that is `due` and has too few rows.

        With `absent = "zero"`, few rows are a fault only while the period is `recent`.
        """
        tallies, cover = found.tallies, self._cover
        fault = tallies["fault"]
        fault[(fault == 0) & np.isin(tallies["period"], cover.cut_off)] = CUT_OFF
        judged = np.flatnonzero(due & (fault == 0))
        if not len(judged) or not np.isfinite(cover.slot):
            return
        first = group_starts(tallies, ("series", "model"))[judged]
        thin = np.zeros(len(judged), bool)
        zeros = self._source.absent == "zero"
        if not zeros or recent[judged].any():
            usual = earlier[np.isin(earlier["fault"], (0, INCOMPLETE))]
            stopped = group_ends(tallies, ("series", "model"))[judged]
            both = np.concatenate([tallies[judged], usual])
            stopped = np.append(stopped, np.zeros(len(usual), bool))
            thin = (cover.unusually_thin(both, stopped) | cover.lacks_a_part(both))[: len(judged)]
            # A series may well start in the middle of a period. That is no fault of its feed.
            starting = thin & first & ~np.isin(tallies["series"][judged], earlier["series"])
            thin &= ~starting & (recent[judged] | (not zeros))
            fault[judged[starting & (not zeros)]] = CUT_OFF
        # A blank makes a sum incomplete, unless blanks are usual, as when a market is shut.
        blanks = found.blank_dates[judged] > 0
        if cover.aggregate == "sum" and blanks.any():
            _, series = np.unique(tallies["series"][judged], return_inverse=True)
            thin |= (
                (fault[judged] == 0)
                & blanks
                & (2 * np.bincount(series, blanks) <= np.bincount(series))[series]
            )
        fault[judged[thin]] = INCOMPLETE

    def _finished(self, found: "_Totals", keep: Flags) -> Aggregated:
        found.rows["value"][found.tallies["fault"] > 0] = np.nan
        return Aggregated(
            rows=found.rows[keep],
            tallies=found.tallies[keep],
            reasons=found.reasons,
            summed=found.summed,
            repeated=found.repeated,
        )

    def _totals(self, rows: Rows) -> "_Totals":
        # By value too, so that a sum does not depend on the order of the rows.
        rows = sorted_by(rows.take(np.argsort(rows["value"], kind="stable")), (*CELL, "label"))
        # A later release or issue of a date replaces the earlier; one batch's rows add up.
        date = group_starts(rows, (*CELL, "label"))
        newest = np.maximum.reduceat(rows["stamp"], np.flatnonzero(date))[np.cumsum(date) - 1]
        repeated = rows["row"][~date & ~np.isnan(rows["value"])].astype(np.int64)
        rows = rows[rows["stamp"] >= newest - ONE_BATCH]
        first, good = group_starts(rows, CELL), ~np.isnan(rows["value"])
        at, total_of, moments = (
            np.flatnonzero(first),
            np.cumsum(first) - 1,
            self._moments[rows["label"]],
        )
        count = np.add.reduceat(good.astype(np.int64), at)
        with np.errstate(over="ignore", invalid="ignore"):
            total = np.add.reduceat(np.where(good, rows["value"], 0), at)
            total = total / count if self._source.aggregate == "mean" else total
        spoilt = (np.maximum.reduceat(rows["bad"], at) > 0) | np.isinf(total)
        totals, tallies = rows[at], np.zeros(len(at), TALLY)
        totals["value"], totals["bad"] = total, 0
        for field in ("stamp", "order"):
            totals[field] = np.maximum.reduceat(rows[field], at)

        def distinct(values: Integers, among: Flags) -> Integers:
            """How many different values each total has among some rows."""
            pairs = np.unique(total_of[among] << 32 | values[among])
            return np.bincount(pairs >> 32, minlength=len(at))

        since = moments - self._cover.bounds(totals["period"])[0][total_of]
        slots = np.clip(since / self._slot + 0.05, 0, 2**31).astype(np.int64)
        for field in CELL:
            tallies[field] = totals[field]
        tallies["rows"] = distinct(rows["row"].astype(np.int64), good)
        tallies["dates"] = distinct(slots, good)
        tallies["fault"] = np.where(spoilt, REJECTED, BLANK * (count == 0))
        held = spoilt[total_of] & good
        return _Totals(
            rows=totals,
            tallies=tallies,
            reasons=dict.fromkeys(rows["row"][held].tolist(), SPOILS_TOTAL),
            summed=len(np.unique(rows["row"][good & ~held])),
            repeated=repeated,
            covered=np.maximum.reduceat(moments, at) - np.minimum.reduceat(moments, at),
            blank_dates=distinct(slots, np.ones(len(rows), bool)) - tallies["dates"],
        )


@dataclass(frozen=True, kw_only=True)
class _Totals(Aggregated):
    covered: Integers
    """For each total, the time from its first row to its last."""
    blank_dates: Integers
