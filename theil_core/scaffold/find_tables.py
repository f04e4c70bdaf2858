"""From what the user typed to the tables that it holds."""

import glob
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from urllib.parse import quote, unquote

from ..config.loading import expanded
from ..errors import DataError, UsageError
from ..parsing import vocabulary as names
from ..parsing.files.any_format import read_tables
from ..parsing.profile import TableProfile
from ..parsing.vocabulary import name_match
from ..sources.table_samples import TableSampler, open_sampler
from ..text import listed, suggestion

_SUFFIXES = (".csv", ".tsv", ".gz", ".xlsx", ".xls", ".parquet")
_MOST_TABLES = 100
_FIRST_SAMPLE, _LARGER_SAMPLE = 500, 100_000
_PASSWORD = re.compile(r"(://[^:/]*:)(.+)(@[^@]*)$")
_OTHER_SECRET = re.compile(r"(?i)[?&;][^=&;]*(?:pass|pwd|token|secret|key|odbc_connect)[^=&;]*=")


def literal(text: str) -> str:
    """Escape `${NAME}`, so that the configuration does not read it from the environment."""
    return re.sub(r"\$(?=\{\w+\})", "$$", text)


@dataclass
class FoundTables:
    folder: Path
    """The configuration's folder, from which its relative paths start."""
    candidates: list[TableProfile] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    variables: dict[str, str] = field(default_factory=dict)
    """The environment variables that stand for secrets, and what each must hold."""
    _samplers: dict[str, TableSampler] = field(default_factory=dict)
    _larger_samples: dict[TableProfile, TableProfile] = field(default_factory=dict)

    def with_more_rows(self, candidate: TableProfile) -> TableProfile:
        """The same table, with enough rows to show its keys and frequency."""
        place = candidate.place
        if "url" not in place or len(candidate.table.rows) < _FIRST_SAMPLE:
            return candidate
        if candidate not in self._larger_samples:
            sampler = self._samplers[place["url"]]
            table = sampler.sample(place.get("schema"), place["table"], _LARGER_SAMPLE)
            deeper = replace(candidate, table=table) if table else candidate
            self._larger_samples[candidate] = deeper if deeper.usable else candidate
        return self._larger_samples[candidate]

    def name_values(self, actual: str | None, forecasts: Sequence[str]) -> None:
        """Mark the columns that the user has named, in each table that has them."""
        for name in filter(None, (actual, *forecasts)):
            if not any(each.alike(name) for each in self.candidates):
                every = dict.fromkeys(name for each in self.candidates for name in each.kinds)
                raise UsageError(
                    f'No table has a column "{name}". Their columns: {listed(every, 30)}.'
                    + suggestion(name, every)
                )
        self.candidates = [
            replace(
                each,
                given_actual=each.alike(actual) if actual else None,
                given_forecasts=tuple(filter(None, map(each.alike, forecasts))),
            )
            for each in self.candidates
        ]

    def is_whole(self, candidate: TableProfile) -> bool:
        """Whether the larger sample holds all the table's rows."""
        rows = len(self.with_more_rows(candidate).table.rows)
        return "url" not in candidate.place or rows not in (_FIRST_SAMPLE, _LARGER_SAMPLE)

    def add_file(self, path: Path, encoding: str | None) -> None:
        file = {"file": self._relative(path)} | ({"encoding": encoding} if encoding else {})
        for sheet, table in read_tables(path, encoding=encoding).items():
            stem = path.name.split(".")[0]
            told = sheet and name_match(sheet, f"{names.ACTUAL} {names.FORECAST} {names.HISTORY}")
            self.candidates.append(
                TableProfile(
                    table,
                    name=sheet if sheet and told else stem,
                    label=f'sheet "{sheet}" of {path.name}' if sheet else path.name,
                    place=file | ({"sheet": sheet} if sheet else {}),
                )
            )

    def add_database(self, typed: str, stack: ExitStack) -> None:
        url = expanded(typed, Path("The URL"))
        if found := _PASSWORD.search(url):
            url = url[: found.start(2)] + quote(unquote(found[2]), safe="") + found[3]
        database = stack.enter_context(open_sampler(url, Path.cwd()))
        written = self._without_secrets(typed)
        self._samplers[written] = database
        hints = f"{names.ACTUAL} {names.FORECAST} {names.HISTORY}"
        tables = sorted(database.names(), key=lambda each: not name_match(each[1], hints))
        if len(tables) > _MOST_TABLES:
            self.unread.append(f"{len(tables) - _MOST_TABLES:,} tables with less likely names")
        for schema, name in tables[:_MOST_TABLES]:
            label = f'table "{schema}.{name}"' if schema else f'table "{name}"'
            place = {"url": written, **({"schema": schema} if schema else {}), "table": name}
            if table := database.sample(schema, name, _FIRST_SAMPLE):
                self.candidates.append(TableProfile(table, name, label, place))
            else:
                self.unread.append(f"{label}, which cannot be read")

    def _without_secrets(self, url: str) -> str:
        if file := re.fullmatch(
            r"((?:sqlite|duckdb)[^:]*:///)(?!/|file:|md:|motherduck:|:memory:|\$)([^?]+)(.*)", url
        ):
            return file[1] + self._relative(Path(file[2])) + file[3]
        suffix = f"_{len(self.variables) + 1}" if self.variables else ""
        if _OTHER_SECRET.search(re.sub(r"[?&;][^=&;]*=\$\{\w+\}", "", url)):
            self.variables[f"THEIL_DB_URL{suffix}"] = "the whole URL"
            return f"${{THEIL_DB_URL{suffix}}}"
        found = _PASSWORD.search(url)
        if not found or re.fullmatch(r"\$\{\w+\}", found[2]):
            return url
        self.variables[f"THEIL_DB_PASSWORD{suffix}"] = "the password"
        start = url[: found.start(2)].replace("@", "%40")  # in the user name
        return f"{start}${{THEIL_DB_PASSWORD{suffix}}}{found[3]}"

    def _relative(self, path: Path) -> str:
        """The path to write in the configuration.

        It is relative if it was typed so or lies in the project. The project can then be moved.
        """
        if path.is_absolute() and not path.is_relative_to(self.folder):
            return path.as_posix()
        whole = path.parent.resolve() / path.name
        if whole.drive != self.folder.resolve().drive:
            return whole.as_posix()
        return Path(os.path.relpath(whole, self.folder.resolve())).as_posix()


@contextmanager
def find_tables(
    sources: Sequence[str], folder: Path, encoding: str | None
) -> Iterator[FoundTables]:
    """Sample the tables in files, folders and databases. Databases are closed on exit."""
    places = FoundTables(folder)
    with ExitStack() as stack:
        for source in dict.fromkeys(sources):
            if "://" in source or source.startswith("${"):
                places.add_database(source, stack)
                continue
            path = Path(source).expanduser()
            if kind := _database_in(path):
                places.add_database(f"{kind}:///{path.as_posix()}", stack)
                continue
            files = _files(path)
            for file in files:
                try:
                    places.add_file(file, encoding)
                except UsageError as error:
                    # There is no configuration yet to hold the setting.
                    flagged = re.sub('encoding =|its "encoding"', "--encoding", str(error))
                    raise UsageError(flagged) from None
                except DataError as error:
                    if len(files) == 1 and len(sources) < 3:
                        raise
                    places.unread.append(str(error).rstrip("."))
        yield places


def _database_in(path: Path) -> str | None:
    """The scheme of the database that a file holds, by its first bytes."""
    try:
        with path.open("rb") as file:
            start = file.read(16)
    except OSError:
        return None
    if start[8:12] == b"DUCK" and b"\0" in start:
        return "duckdb"
    return "sqlite" if start == b"SQLite format 3\0" else None


def _files(path: Path) -> list[Path]:
    """A folder's data files, or the files that match a glob which the shell did not expand."""
    if path.is_dir():
        found = [each for each in path.iterdir() if each.suffix.lower() in _SUFFIXES]
        found = found or [each for each in path.rglob("*") if each.suffix.lower() in _SUFFIXES]
        if not found:
            raise UsageError(f"The folder {path} holds no CSV, Excel or Parquet files.")
        return sorted(each for each in found if not each.name.startswith((".", "~$")))
    matched = [] if path.exists() else glob.glob(str(path))  # noqa: PTH207
    return sorted(map(Path, matched)) or [path]
