"""Building the demonstration: a source database whose months arrive one by one."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

from ..calendars import Calendar
from ..errors import TheilError, UsageError
from ..pipeline.run import run
from ..records.run_result import RunResult
from . import published, simulated

_RUNS = 6
_MARKER = ".theil-demo"
_MADE = ("source.db", "theil.db", "theil.db-wal", "theil.db-shm", "theil.toml", "reports", "mail")
_MONTHLY = Calendar("monthly")

_TABLES = """
create table actuals (
    store text, item text, period text, value real, category text, price real, data text,
    updated_at text, primary key (store, item, period)
);
create table forecasts (
    store text, item text, model text, period text, cutoff text, value real, updated_at text
);
create index actuals_cursor on actuals (updated_at);
create index forecasts_cursor on forecasts (updated_at);
create table yearly_actuals (series text, year integer, value real, data text);
create table yearly_forecasts (series text, model text, year integer, horizon integer, value real);
"""

_CONFIG = """\
# The demonstration project of theil-monitor.
frequency = "monthly"
schedule = "0 7 * * *"

# Simulated sales of a grocer. Roles such as period and value take the column of their own name.
[[actuals]]
url = "sqlite:///source.db"
table = "actuals"
columns.series = ["store", "item"]
columns.tags = ["category", "price", "data"]
columns.cursor = "updated_at"

[[forecasts]]
url = "sqlite:///source.db"
table = "forecasts"
columns = { series = ["store", "item"], cursor = "updated_at" }

# Real series: seven for France from P. Thionet, Journal de la Société de statistique de Paris 105
# (1964), and US cars from example 9.1 of the Slovak course text "Theilov koeficient".
[[actuals]]
url = "sqlite:///source.db"
table = "yearly_actuals"
frequency = "yearly"
columns = { period = "year", tags = ["data"] }

[[forecasts]]
url = "sqlite:///source.db"
table = "yearly_forecasts"
frequency = "yearly"
columns = { period = "year" }

# The sales are added up in money. The real series are in other units, and stay out.
[totals]
by = [[], ["category"], ["store"]]
weight = "price"
steps = ["naive", "stat", "planner"]
exclude = { data = "real*" }

# With no [[rules]], an alert opens when Theil's coefficient goes above 10%.
# With no host, messages are written to mail/.
[email]
from = "theil@example.com"
to = ["planning@example.com"]

# `theil web` or `theil serve` shows the reports at http://127.0.0.1:8642, where e-mails link.
[web]
"""


def build(folder: Path, now: datetime | None = None) -> Iterator[tuple[str, RunResult]]:
    """Create the demonstration in `folder`, and run it for each of its last few months.

    It yields the newest month that each run saw, with its result. Earlier runs are dated in
    their months.
    """
    now = now or datetime.now(UTC)
    _prepare(folder)
    first = _MONTHLY.last_complete(now) - simulated.MONTHS + 1
    demand = simulated.demand(first % 12)
    with closing(sqlite3.connect(folder / "source.db")) as source:
        source.executescript(_TABLES)
        source.executemany("insert into yearly_actuals values (?, ?, ?, ?)", published.actuals())
        source.executemany(
            "insert into yearly_forecasts values (?, ?, ?, ?, ?)", published.forecasts()
        )
        for month in range(-simulated.HORIZONS, simulated.MONTHS):
            clock = min(_MONTHLY.end(first + month) + timedelta(days=3, hours=7), now)
            clock = now if month == simulated.MONTHS - 1 else clock
            _arrive(source, demand, first, month, f"{clock:%Y-%m-%d %H:%M:%S}")
            if month >= simulated.MONTHS - _RUNS:
                source.commit()
                result = run(folder / "theil.toml", now=clock)
                if result.errors:
                    raise TheilError("\n".join(result.errors))
                yield _MONTHLY.label(first + month), result


def _prepare(folder: Path) -> None:
    """An earlier demonstration is replaced. Anything else is left alone."""
    try:
        if (folder / _MARKER).is_file():
            if (folder / "theil.toml").exists() and (folder / "theil.toml").read_bytes() != (
                folder / _MARKER
            ).read_bytes():
                raise UsageError(
                    f"{folder / 'theil.toml'} has been edited. Name another folder, or delete "
                    "that one."
                )
            for path in (folder / name for name in _MADE):
                shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)
        elif taken := [name for name in _MADE if (folder / name).exists()]:
            raise UsageError(
                f"{folder} already holds {taken[0]}. Name a new folder: theil demo DIR"
            )
        folder.mkdir(parents=True, exist_ok=True)
        for name in (_MARKER, "theil.toml"):
            (folder / name).write_bytes(_CONFIG.encode())
    except OSError as error:
        raise UsageError(
            f"Cannot build in {folder}: {error.strerror}. Name another folder."
        ) from None


def _arrive(
    source: sqlite3.Connection, demand: list[simulated.Demand], first: int, month: int, stamp: str
) -> None:
    """Insert one month's actuals, and the forecasts that are made once those are known."""

    def actual(each: simulated.Demand, month: int, factor: float = 1) -> None:
        row = (each.store, each.item, _MONTHLY.label(first + month), each.actuals[month] * factor)
        tags = (each.category, each.price, "simulated")
        source.execute("replace into actuals values (?, ?, ?, ?, ?, ?, ?, ?)", (*row, *tags, stamp))

    for each in demand:
        revised = each.name == simulated.REVISED
        if month >= 0:
            actual(each, month, 2 if revised and month == simulated.MISTYPED_MONTH else 1)
        if revised and month == simulated.MISTYPED_MONTH + 2:
            actual(each, simulated.MISTYPED_MONTH)
        for model, values in each.forecasts.items():
            for step in range(max(1, -month), simulated.HORIZONS + 1):
                periods = (_MONTHLY.label(first + month + step), _MONTHLY.label(first + month))
                row = (
                    each.store,
                    each.item,
                    model,
                    *periods,
                    values[month + step, step - 1],
                    stamp,
                )
                source.execute("insert into forecasts values (?, ?, ?, ?, ?, ?, ?)", row)
