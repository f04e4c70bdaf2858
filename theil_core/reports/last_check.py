"""The two parts of reports/index.html that change between reports: last check, and failure."""

from collections.abc import Sequence
from datetime import datetime
from html import escape
from pathlib import Path
from zoneinfo import ZoneInfo

from ..atomic_write import write_atomically
from ..config import Config
from ..text import moment, one_line
from .locations import INDEX

_SHOWN_ERRORS = 5


def mark_checked(
    config: Config, now: datetime, errors: Sequence[str] = (), undelivered: str = ""
) -> Path | None:
    """Note this run's time and faults on the newest report. Gives its path, or None if absent."""
    index = config.reports / INDEX
    try:
        page = index.read_bytes()
    except FileNotFoundError:
        return None
    marked = with_check(config, page, now, errors, undelivered)
    if marked != page:
        write_atomically(index, marked)
    return index


def with_check(
    config: Config, page: bytes, now: datetime, errors: Sequence[str], undelivered: str = ""
) -> bytes:
    local = now.astimezone(ZoneInfo(config.timezone))
    time = f'<time datetime="{local.isoformat(timespec="seconds")}">{moment(local)}</time>'
    page = _filled(page, "checked", f"Last checked {time}")
    return _filled(page, "failure", failure(config, errors, undelivered))


def failure(config: Config, errors: Sequence[str], undelivered: str = "") -> str:
    """The banners of a failed run and of undelivered alerts. An idle run must not load Jinja."""
    count, _, reason = one_line(config.redact(undelivered)).partition(": ")
    words = f"<strong>{escape(count)}:</strong> {escape(reason)}"
    unheard = f'<div class="failure" role="alert">{words}</div>'
    return _failed_run(config, errors) + unheard * bool(undelivered)


def _failed_run(config: Config, errors: Sequence[str]) -> str:
    if not errors:
        return ""
    lines = [one_line(" ".join(config.redact(error).split()))[:600] for error in errors]
    if len(lines) > _SHOWN_ERRORS:
        lines[_SHOWN_ERRORS:] = [f"And {len(lines) - _SHOWN_ERRORS:,} more."]
    items = "".join(f"<li>{escape(line)}</li>" for line in lines)
    return (
        '<div class="failure" role="alert"><strong>The last run did not finish its work.</strong> '
        f"The figures below may be incomplete or out of date.<ul>{items}</ul></div>"
    )


def _filled(page: bytes, part: str, html: str) -> bytes:
    """Replace what is between a part's two HTML comments. Escaped text cannot hold those."""
    before, opening, rest = page.partition(f"<!--{part}-->".encode())
    _, closing, after = rest.partition(f"<!--/{part}-->".encode())
    return before + opening + html.encode(errors="replace") + closing + after if closing else page
