"""A project on a load, with its source and store in one kind of database."""

import os
import shutil
from collections.abc import Mapping
from pathlib import Path
from typing import Self

import sqlalchemy as sa

from .load import Load
from .processes import Cost, once
from .product_range import ProductRange

POSTGRES = os.environ.get("THEIL_TEST_POSTGRES", "postgresql+psycopg://postgres@127.0.0.1/postgres")


class Bench:
    def __init__(self, database: str, load: Load | ProductRange, folder: Path) -> None:
        self.load, self._sqlite = load, database == "SQLite"
        self._name = f"theil_bench_{database.lower()}_{load.name}"
        self.folder = folder / self._name
        self.source = self._url("source")
        self.run = ["-m", "theil_flows", "run", "-c", str(self.folder / "theil.toml")]

    def __enter__(self) -> Self:
        shutil.rmtree(self.folder, ignore_errors=True)
        self.folder.mkdir(parents=True)
        config = self.load.config.format(store=self._url("store"), source=self.source)
        (self.folder / "theil.toml").write_text(config)
        self._renew("source")
        self.load.create(self.source)
        return self

    def __exit__(self, *_: object) -> None:
        for part in ("source", "store", "loaded"):
            self._drop(part)
        shutil.rmtree(self.folder)

    def first_load(self) -> Cost:
        self.restore(None)
        return once(*self.run)

    def advance(self) -> None:
        """Keep the loaded store, and let one new period arrive."""
        self._renew("loaded", "store")
        self.load.arrive(self.source)

    def new_period(self) -> Cost:
        self.restore("loaded")
        return once(*self.run)

    def idle(self) -> Cost:
        return once(*self.run)

    def script(self) -> Cost:
        return once("-m", "benchmarks.script", self.source)

    def window_script(self) -> Cost:
        assert isinstance(self.load, ProductRange)
        return once("-m", "benchmarks.window_script", self.source, *self.load.window)

    def command(self, *words: str) -> Cost:
        return once("-m", "theil_flows", *words, "-c", str(self.folder / "theil.toml"))

    def weekly_read(self) -> Cost:
        """A run with nothing new, a week after the last whole read."""
        self.new_period()
        return once("-m", "benchmarks.next_week", str(self.folder / "theil.toml"))

    def scheduled(self, environment: Mapping[str, str]) -> Cost:
        """One new period, as a flow run on the Prefect server that the environment names."""
        self.restore("loaded")
        return once(*self.run, environment=environment)

    def report_megabytes(self) -> float:
        newest = max(self.folder.glob("reports/history/*-run-*"))
        return sum(each.stat().st_size for each in newest.rglob("*.*")) / 2**20

    def store_megabytes(self) -> float:
        if self._sqlite:
            return (self.folder / "store.db").stat().st_size / 2**20
        return float(self._server(f"select pg_database_size('{self._name}_store')")) / 2**20

    def restore(self, original: str | None) -> None:
        for written in ("reports", "mail"):
            shutil.rmtree(self.folder / written, ignore_errors=True)
        self._renew("store", original)
        os.sync()  # or the run would wait for the copy to reach the disk

    def _url(self, part: str) -> str:
        if self._sqlite:
            return f"sqlite:///{self.folder / part}.db"
        url = sa.make_url(POSTGRES).set(database=f"{self._name}_{part}")
        return url.render_as_string(hide_password=False)

    def _drop(self, part: str) -> None:
        if self._sqlite:
            for path in self.folder.glob(f"{part}.db*"):
                path.unlink()
        else:
            self._server(f"drop database if exists {self._name}_{part} with (force)")

    def _renew(self, part: str, original: str | None = None) -> None:
        self._drop(part)
        if not self._sqlite:
            template = f"{self._name}_{original}" if original else "template0 encoding 'UTF8'"
            self._server(
                f"create database {self._name}_{part} template {template} strategy file_copy"
            )
        elif original:
            shutil.copy(self.folder / f"{original}.db", self.folder / f"{part}.db")

    def _server(self, statement: str) -> int:
        engine = sa.create_engine(POSTGRES, isolation_level="AUTOCOMMIT", poolclass=sa.NullPool)
        with engine.connect() as connection:
            result = connection.exec_driver_sql(statement)
            return result.scalar() if result.returns_rows else 0
