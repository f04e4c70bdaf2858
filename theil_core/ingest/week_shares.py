"""Weekly rows in a calendar of months, quarters or years: a week is shared out by its days."""

from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Self

import numpy as np

from ..calendars import Calendar, from_micros, to_micros
from ..calendars.micros import DAY_MICROS
from ..metrics.pairs import Integers
from ..parsing.cells import RowValues
from ..records import Rows


@dataclass(frozen=True)
class WeekShares:
    """The days of each week. Day k of the period label with code c gets the code 7c + k."""

    moments: RowValues
    periods: Integers

    @classmethod
    def of(cls, moments: RowValues, calendar: Calendar, week_starts: int) -> Self | None:
        """None unless the labels are weeks, some of which lie across two periods."""
        gaps = np.round(np.diff(np.unique(moments.values[moments.usable])) / DAY_MICROS)
        weekly = len(gaps) > 1 and np.mean(gaps % 7 == 0) >= 0.8 and np.mean(gaps == 7) >= 0.5
        if not (calendar.kind.per_year and weekly):
            return None
        days = []
        for micros in np.where(moments.usable, moments.values, 0).tolist():
            # A date that was stored as midnight in another zone is still that date.
            moment = from_micros(micros).astimezone(calendar.zone)
            day = (moment + timedelta(hours=12 * (micros % DAY_MICROS == 0))).date()
            days += [day + timedelta(at - (day.weekday() - week_starts) % 7) for at in range(7)]
        periods = np.array(list(map(calendar.of_date, days)))
        if not np.ptp(periods.reshape(-1, 7)[moments.usable], axis=1).any():
            return None
        starts = [to_micros(datetime.combine(day, time(), calendar.zone)) for day in days]
        return cls(RowValues(np.array(starts), moments.usable.repeat(7)), periods)

    def spread(self, rows: Rows, *, divide: bool, counted: bool) -> Rows:
        """Turn each row into seven, one for each day. With `divide`, each has a seventh.

        `counted` says that horizons were counted from a cutoff or issue time. A day that falls in
        another period then gets another horizon.
        """
        days = rows.repeat(7)
        days["label"] = days["label"] * 7 + np.tile(np.arange(7), len(rows))
        days["horizon"] += (self.periods[days["label"]] - days["period"]) * counted
        days["period"] = self.periods[days["label"]]
        days["value"] /= 7 if divide else 1
        return days
