"""A simulated year of hourly runs, each with a new actual: how the store and reports grow."""

import argparse
import sqlite3
import tempfile
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from theil_core.pipeline.run import run

_SERIES = ("north", "south", "west")
_CONFIG = """
frequency = "hourly"
[[actuals]]
url = "sqlite:///source.db"
table = "actuals"
columns.cursor = "updated_at"
[[forecasts]]
url = "sqlite:///source.db"
table = "forecasts"
columns.cursor = "updated_at"
"""
_RETENTION = """
[retention]
daily_after = "7d"
monthly_after = "90d"
message_bodies = "30d"
"""


def _arrive(source: sqlite3.Connection, hour: int, now: datetime) -> None:
    """One series' forecast is 20% too high for one week in four."""
    random, stamp = np.random.default_rng(hour), f"{now:%Y-%m-%d %H:%M:%S}"
    period = f"{now - timedelta(hours=1):%Y-%m-%d %H:00}"
    for place, name in enumerate(_SERIES):
        level = 1000 + 300 * np.sin(hour * np.pi / 12 + place)
        actual, bias = level * random.normal(1, 0.03), 0.2 * (hour // 168 % 4 == 3 and not place)
        source.execute("insert into actuals values (?, ?, ?, ?)", (name, period, actual, stamp))
        row = (name, period, level * (1 + bias), stamp)
        source.execute("insert into forecasts values (?, ?, ?, ?)", row)
    source.commit()


def _sizes(folder: Path) -> str:
    with closing(sqlite3.connect(folder / "theil.db")) as store:
        store.execute("vacuum")
        (verdicts,) = store.execute("select count(*) from theil_verdict").fetchone()
        (bodies,) = store.execute("select total(length(body)) from theil_message").fetchone()
    reports = len(list(folder.glob("reports/history/*-run-*")))
    written = sum(each.stat().st_size for each in (folder / "reports").rglob("*.*"))
    stored = (folder / "theil.db").stat().st_size
    cells = (reports, written / 1e6, verdicts, bodies / 1e3, stored / 1e6)
    return "{:,} | {:,.0f} MB | {:,} | {:,.0f} kB | {:,.1f} MB |".format(*cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=365)
    hours = 24 * parser.parse_args().days
    start = datetime(2025, 1, 1, 1, 5, tzinfo=UTC)
    print(
        "| | reports | their size | verdicts | message bodies | store |\n|---|--:|--:|--:|--:|--:|"
    )
    with tempfile.TemporaryDirectory() as name, closing(sqlite3.connect(f"{name}/source.db")) as db:
        folder = Path(name)
        for table in ("actuals", "forecasts"):
            db.execute(f"create table {table} (series, period, value, updated_at)")
            db.execute(f"create index {table}_cursor on {table} (updated_at)")
        for hour in range(hours + 1):
            # The one run after the year has [retention], and thins all of it.
            (folder / "theil.toml").write_text(_CONFIG + _RETENTION * (hour == hours))
            _arrive(db, hour, now := start + timedelta(hours=hour))
            if errors := run(folder / "theil.toml", now=now).errors:
                raise SystemExit("\n".join(errors))
            if hour >= hours - 1:
                title = "With `[retention]`" if hour == hours else "By default"
                print(f"| {title} | {_sizes(folder)}", flush=True)


if __name__ == "__main__":
    main()
