"""Writing reports: the dated ones of runs, and those made on request."""

import os
import posixpath
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from ..atomic_write import write_atomically
from ..config import Config
from ..errors import TheilError
from ..records import Alert, DatedReport
from . import folders
from .history_page import OLDER, history_pages
from .last_check import with_check
from .locations import HISTORY, INDEX
from .pages import Report
from .report_data import ReportData

_RELATIVE = re.compile(r'\b(href|src)="(?![#/]|[a-z][a-z0-9+.-]*:)([^"]+)"')


def publish(
    config: Config,
    dated: DatedReport,
    data: ReportData,
    reports: Sequence[DatedReport],
    log: Sequence[Alert],
) -> Path:
    """Keep a run's report and make it the newest. After a crash it is safe to call again."""
    history, index = config.reports / HISTORY, config.reports / INDEX
    folder = history / dated.folder
    report, overview = Report(config, data, dated=True), data.overview
    with _writing(config.reports):
        manifest = folders.keep(folder, int(dated.time.timestamp()), report.files())
        present = set(os.listdir(history))  # noqa: PTH208
        pruned = _pruned(config, [x for x in reports if x.folder in present], dated)
        written = 0
        for name, page in history_pages(
            report.renderer, dated, manifest.files, reports, present - pruned, log
        ):
            write_atomically(history / name, page)
            written += 1
        page = _moved_up((folder / INDEX).read_bytes(), f"{HISTORY}/{dated.folder}")
        write_atomically(index, with_check(config, page, overview.time, overview.health.errors))
        # Last, when nothing links to them any more.
        for name in pruned:
            with suppress(PermissionError):  # open in some program; the next report tries again
                folders.discard(history / name)
        for name in map(OLDER.format, count(written)):
            if name not in present:
                break
            (history / name).unlink()
    return index


def write(config: Config, folder: Path, data: ReportData) -> Path:
    """A report that stands alone."""
    with _writing(folder):
        folders.replace(folder, Report(config, data, dated=False).files())
    return folder / INDEX


def _pruned(config: Config, present: Sequence[DatedReport], newest: DatedReport) -> set[str]:
    """The folders that `retention` and then `keep_reports` leave no room for."""
    kept = [each.folder for each in present]
    if retention := config.retention:
        last = {retention.span_of(x.time, newest.time) or x.folder: x.folder for x in present}
        kept = list(last.values())
    kept = kept[-config.keep_reports :] if config.keep_reports else kept
    return {each.folder for each in present} - {*kept, newest.folder}


def _moved_up(page: bytes, folder: str) -> bytes:
    """A dated overview as reports/index.html, with its links leading back into its folder."""

    def moved(found: re.Match[str]) -> str:
        path = posixpath.normpath(f"{folder}/{found[2]}")
        return f'{found[1]}="{path}"'

    return _RELATIVE.sub(moved, page.decode()).encode()


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise TheilError(
            f"Cannot write the report to {folder}: {error.strerror or error}. "
            "Check that it is a folder that you may write to, on a disk with room, "
            "and that no program has its files open."
        ) from None
