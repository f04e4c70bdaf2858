"""The types of source, and the reader of each."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext

from ..config import Config, Source
from ..records import SourceKind
from .reader import Reader
from .table_reader import open_table


def _open_files(config: Config, kind: SourceKind, source: Source) -> AbstractContextManager[Reader]:
    from .file_reader import FileReader  # an idle run on a database needs no parser

    return nullcontext(FileReader(config, kind, source))


SOURCE_TYPES: dict[str, Callable[[Config, SourceKind, Source], AbstractContextManager[Reader]]] = {
    "table": open_table,
    "query": open_table,
    "file": _open_files,
}
"""By the setting that says where the rows are."""


def open_source(config: Config, kind: SourceKind, source: Source) -> AbstractContextManager[Reader]:
    """Open a configured source for reading. It is closed when the `with` block ends."""
    return SOURCE_TYPES[source.place](config, kind, source)
