"""Measure each kind of work beside its yardstick, and print the tables of docs/performance.md."""

import argparse
import socket
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import product
from pathlib import Path

import sqlalchemy as sa

from theil_flows.server import HOST, Server

from . import kernel
from .bench import Bench
from .load import Load
from .processes import Cost, medians, once
from .product_range import ProductRange


def row(work: str, ours: Cost, yardstick: str, theirs: Cost) -> str:
    return f"| {work} | {ours} | {yardstick}: {theirs} | {ours.seconds / theirs.seconds:.2f} |"


def say(text: object) -> None:
    print(text, file=sys.stderr, flush=True)


@contextmanager
def loaded(database: str, load: Load | ProductRange, folder: Path) -> Iterator[Bench]:
    with Bench(database, load, folder) as bench:
        say(
            f"{database}, {load}: first load {bench.first_load()}; {bench.store_megabytes():,.0f} "
            "MB"
        )
        bench.advance()
        yield bench


@contextmanager
def prefect_server() -> Iterator[Mapping[str, str]]:
    with socket.create_server((HOST, 0)) as free:
        port = free.getsockname()[1]
    with tempfile.TemporaryDirectory() as home:
        server = Server(Path(home), port)
        server.start()
        try:
            yield server.environment
        finally:
            server.stop()


def standard(database: str, series: int, times: int, folder: Path) -> Iterator[str]:
    with Bench(database, Load(series), folder) as bench:
        first, script = medians(times, bench.first_load, bench.script)
        say(f"{database}, {bench.load}: {bench.store_megabytes():,.0f} MB")
        yield row("First load", first, "whole script", script)
        bench.advance()
        new, script = medians(times, bench.new_period, bench.script)
        say(f"{database}: a dated report takes {bench.report_megabytes():.1f} MB")
        yield row("One new period", new, "whole script", script)
        imports = partial(once, "-c", "import pandas, sqlalchemy")
        idle, imported = medians(2 * times, bench.idle, imports)
        yield row("Nothing new", idle, "importing pandas and SQLAlchemy", imported)


def larger(database: str, series: int, times: int, folder: Path) -> Iterator[str]:
    with loaded(database, Load(series), folder) as bench:
        for more, load in (("history", Load(series, 600)), ("series", Load(10 * series))):
            with loaded(database, load, folder) as large:
                theirs, new = medians(times, large.new_period, bench.new_period)
            yield row(f"One new period, 10× the {more}", theirs, "standard load", new)


def shops(database: str, series: int, times: int, folder: Path) -> Iterator[str]:
    with loaded(database, ProductRange(items=series // 20, totals=False), folder) as bench:
        commands = ("scores", "replay", "compare")
        work = {
            "One new period": bench.new_period,
            **{f"`theil {name}`": partial(bench.command, name) for name in commands},
            "The weekly whole read": bench.weekly_read,
            "`theil run --full`": partial(bench.command, "run", "--full"),
        }
        script, *costs = medians(times, bench.window_script, *work.values())
        say(f"{database}: a dated report takes {bench.report_megabytes():.1f} MB")
        for title, cost in zip(work, costs, strict=True):
            yield row(title, cost, "window script", script)
        with prefect_server() as environment:
            flow, new = medians(times, partial(bench.scheduled, environment), bench.new_period)
        yield row("One new period, as a Prefect flow", flow, "`theil run`", new)
        with loaded(database, ProductRange(items=series // 20), folder) as totals:
            added, new = medians(times, totals.new_period, bench.new_period)
        yield row("One new period, with totals", added, "without", new)


def library(times: int) -> Iterator[str]:
    commands = [("-m", "theil_flows", "--help"), ("-c", "import pandas")]
    ours, pandas = medians(2 * times, *(partial(once, *each) for each in commands))
    yield row("`theil --help`", ours, "importing pandas", pandas)
    seconds = kernel.measure()
    theirs = min(seconds["utilsforecast_pandas"], seconds["utilsforecast_polars"])
    for key, which in (("ours_five", "five metrics"), ("ours_all", "every metric")):
        costs = f"{seconds[key]:.3f} s | utilsforecast's five: {theirs:.3f} s"
        yield f"| `evaluate`, {which} | {costs} | {seconds[key] / theirs:.2f} |"


def table(title: str, rows: Iterator[str]) -> None:
    print(f"\n| {title} | theil-monitor | yardstick | ratio |\n|---|---|---|--:|")
    for each in rows:
        print(each, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=10_000)
    parser.add_argument("--times", type=int, default=3, help="runs behind each median")
    parser.add_argument("--databases", nargs="*", default=["SQLite", "PostgreSQL"])
    parser.add_argument("--folder", type=Path, default=Path(__file__).parent / ".data")
    parts = {each.__name__: each for each in (standard, shops, larger)}
    parser.add_argument("--parts", nargs="*", default=list(parts), choices=list(parts))
    options = parser.parse_args()
    table("no store", library(options.times))
    for part, database in product(options.parts, options.databases):
        try:
            rows = parts[part](database, options.series, options.times, options.folder)
            table(f"{part}, {database}", rows)
        except sa.exc.OperationalError as error:
            say(f"{database} is left out: {error.orig}")


if __name__ == "__main__":
    main()
