"""The standard load: simulated monthly series, 2 models and 3 horizons, 5% of them in breach."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
import sqlalchemy as sa

from theil_core.calendars.calendar import Calendar

_MONTHLY = Calendar("monthly")


CONFIG = """
frequency = "monthly"
store = "{store}"

[[actuals]]
url = "{source}"
table = "actuals"
columns = {{ cursor = "updated_at" }}

[[forecasts]]
url = "{source}"
table = "forecasts"
columns = {{ cursor = "updated_at" }}
"""


@dataclass(frozen=True)
class Load:
    series: int = 10_000
    periods: int = 60
    models: tuple[str, ...] = ("ets", "gbm")
    horizons: tuple[int, ...] = (1, 2, 3)
    config = CONFIG

    @property
    def name(self) -> str:
        return f"{self.series}_{self.periods}"

    def create(self, url: str) -> None:
        """All periods but the one that `arrive` brings, which is the last complete month."""
        engine = sa.create_engine(url, poolclass=sa.NullPool)
        with engine.begin() as connection:
            shared = "period date, value double precision, updated_at timestamp"
            connection.exec_driver_sql(f"create table actuals (series text, {shared})")
            connection.exec_driver_sql(
                f"create table forecasts (series text, model text, horizon integer, {shared})"
            )
            for period in range(self.periods):
                self._insert(connection, period)
            for table in ("actuals", "forecasts"):
                connection.exec_driver_sql(f"create index {table}_cursor on {table} (updated_at)")
            connection.exec_driver_sql("analyze")

    def arrive(self, url: str) -> None:
        with sa.create_engine(url, poolclass=sa.NullPool).begin() as connection:
            self._insert(connection, self.periods)

    def _dates(self, period: int) -> tuple[str, str]:
        month = _MONTHLY.last_complete(datetime.now(UTC)) - self.periods + period
        stamp = _MONTHLY.end(month) + timedelta(seconds=1)
        return f"{_MONTHLY.start(month):%Y-%m-%d}", f"{stamp:%Y-%m-%d %H:%M:%S}"

    def _insert(self, connection: sa.Connection, period: int) -> None:
        names = [f"store-{each // 100:03d}/sku-{each % 100:02d}" for each in range(self.series)]
        dates = self._dates(period)
        level = np.random.default_rng(0).uniform(100, 10_000, self.series)
        random = np.random.default_rng([1, self.periods - period])
        season = np.sin((period - self.periods + np.arange(self.series)) * np.pi / 6)
        actual = level * (1 + 0.1 * season + random.normal(0, 0.02, self.series))
        # One series in twenty is in breach, and a fifth of those cross with the new period.
        bias = np.where(np.arange(self.series) % 20 == 0, 0.2, 0.0)
        bias[::100] = 0.6 if period == self.periods else 0

        def rows(values: np.ndarray, *keys: object) -> Iterator[tuple[object, ...]]:
            for name, value in zip(names, values.round(2).tolist(), strict=True):
                yield name, *keys, dates[0], value, dates[1]

        write_rows(connection, "actuals", 4, rows(actual))
        for model in self.models:
            for horizon in self.horizons:
                error = bias + random.normal(0, 0.03 * horizon**0.5, self.series)
                write_rows(connection, "forecasts", 6, rows(actual * (1 + error), model, horizon))


def write_rows(
    connection: sa.Connection, table: str, width: int, rows: Iterator[tuple[object, ...]]
) -> None:
    driver = connection.connection.driver_connection
    if connection.dialect.name == "sqlite":
        driver.executemany(f"insert into {table} values ({', '.join('?' * width)})", rows)
        return
    with driver.cursor().copy(f"copy {table} from stdin") as copy:
        for row in rows:
            copy.write_row(row)
