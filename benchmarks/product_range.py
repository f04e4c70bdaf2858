"""A simulated product range: weekly Poisson sales of items in stores, and their forecasts."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property

import numpy as np
import sqlalchemy as sa

from theil_core.calendars.calendar import Calendar

from .load import write_rows

_WEEKLY = Calendar("weekly")
CATEGORIES = ("tea", "coffee", "cocoa", "juice", "water", "soda", "milk", "cider", "syrup")
_CONFIG = """
frequency = "weekly"
store = "{store}"

[[actuals]]
url = "{source}"
table = "actuals"
columns = {{ series = ["store", "item"], tags = ["category"], cursor = "updated_at" }}

[[forecasts]]
url = "{source}"
table = "forecasts"
columns = {{ series = ["store", "item"], cursor = "updated_at" }}
"""
_TOTALS = """
[totals]
by = [[], ["category"], ["store"], ["category", "store"]]
"""


@dataclass(frozen=True)
class ProductRange:
    """The defaults make 10,000 series, and 210 totals if they are asked for."""

    stores: int = 20
    items: int = 500
    weeks: int = 60
    models: tuple[str, ...] = ("stat", "planner")
    horizons: tuple[int, ...] = (1, 2, 3)
    broken_weeks: int = 0
    """For so many of the last weeks, the forecasts of tea run 40% high."""
    totals: bool = True

    @property
    def config(self) -> str:
        return _CONFIG + _TOTALS * self.totals

    @property
    def name(self) -> str:
        return f"range_{self.series}_{int(self.totals)}"

    @property
    def series(self) -> int:
        return self.stores * self.items

    @property
    def window(self) -> tuple[str, ...]:
        """The first day of the newest window, and the key columns."""
        first = _WEEKLY.last_complete(datetime.now(UTC)) - _WEEKLY.window + 1
        return f"{_WEEKLY.start(first):%Y-%m-%d}", "store", "item"

    def create(self, url: str) -> None:
        """All weeks but the one that `arrive` brings, which is the last complete one."""
        with sa.create_engine(url, poolclass=sa.NullPool).begin() as connection:
            shared = "period date, value double precision, updated_at timestamp"
            connection.exec_driver_sql(
                f"create table actuals (store text, item text, category text, {shared})"
            )
            connection.exec_driver_sql(
                "create table forecasts "
                f"(store text, item text, model text, horizon integer, {shared})"
            )
            for week in range(self.weeks):
                self._insert(connection, week)
            for table in ("actuals", "forecasts"):
                connection.exec_driver_sql(f"create index {table}_cursor on {table} (updated_at)")
            connection.exec_driver_sql("analyze")

    def arrive(self, url: str) -> None:
        with sa.create_engine(url, poolclass=sa.NullPool).begin() as connection:
            self._insert(connection, self.weeks)

    @cached_property
    def _keys(self) -> list[tuple[str, str, str]]:
        return [
            (str(store + 1), f"item-{item:03d}", CATEGORIES[item % len(CATEGORIES)])
            for store in range(self.stores)
            for item in range(self.items)
        ]

    def _insert(self, connection: sa.Connection, week: int) -> None:
        period = _WEEKLY.last_complete(datetime.now(UTC)) - self.weeks + week
        day = f"{_WEEKLY.start(period):%Y-%m-%d}"
        stamp = f"{_WEEKLY.end(period) + timedelta(seconds=1):%Y-%m-%d %H:%M:%S}"
        level = 12 * np.random.default_rng(0).lognormal(0, 0.7, self.series)
        random = np.random.default_rng([1, self.weeks - week])
        mean = level * (1 + 0.15 * np.sin(week * np.pi / 26))
        sales = zip(self._keys, random.poisson(mean).tolist(), strict=True)
        write_rows(connection, "actuals", 6, ((*key, day, sold, stamp) for key, sold in sales))
        broken = np.array([category == "tea" for *_, category in self._keys])
        mean *= 1 + 0.4 * broken * (week > self.weeks - self.broken_weeks)
        for place, model in enumerate(self.models):
            for horizon in self.horizons:
                noise = random.normal(0, 0.15 * horizon**0.5 / (1 + place), self.series)
                made = zip(self._keys, (mean * (1 + noise)).round(2).tolist(), strict=True)
                rows = ((*key[:2], model, horizon, day, value, stamp) for key, value in made)
                write_rows(connection, "forecasts", 7, rows)
