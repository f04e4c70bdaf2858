"""Every row, in files of a bounded size: as data for the script, and as plain pages."""

import gzip
import json
from base64 import b64encode
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import attrgetter

import numpy as np
from markupsafe import Markup, escape

from .listing_rows import ListingRow
from .verdict_table import VerdictTable
from .wording import STATUSES

_MOST_BYTES = 1_500_000
_PAGE_ROWS = 1000
_EFFORT = 5
"""Of gzip. More takes twice as long, and saves little."""


@dataclass(frozen=True)
class Sheet:
    """One page of the alphabetical list."""

    file: str
    first: str
    last: str
    body: Markup


def scripts(rows: Sequence[ListingRow]) -> Iterator[bytes]:
    """The rows as scripts of bounded size. A page opened from a file may not fetch JSON."""
    script = _script(rows)
    if len(script) > _MOST_BYTES and len(rows) > 1:
        yield from scripts(rows[: len(rows) // 2])
        yield from scripts(rows[len(rows) // 2 :])
    else:
        yield script


def order_script(table: VerdictTable, pages: Mapping[int, str]) -> bytes:
    """What is known only after the rows were written: their order, and which have a page."""
    series = table.rows["series"]
    paged = np.flatnonzero(np.isin(series, list(pages))).tolist()
    return _script({"order": table.order.tolist(), "pages": {x: pages[series[x]] for x in paged}})


def _script(content: object) -> bytes:
    text = json.dumps(content, separators=(",", ":"), check_circular=False, allow_nan=False)
    packed = b64encode(gzip.compress(text.encode(), _EFFORT, mtime=0))
    return b'(window.theilRows??=[]).push("%b")\n' % packed


def sheets(rows: Sequence[ListingRow]) -> list[Sheet]:
    ordered = sorted(rows, key=attrgetter("name", "model"))
    ordered.sort(key=lambda row: row.name.casefold())
    parts = [
        part
        for start in range(0, len(ordered), _PAGE_ROWS)
        for part in _bodies(ordered[start : start + _PAGE_ROWS])
    ]
    return [
        Sheet("all.html" if number == 1 else f"all-{number}.html", *part)
        for number, part in enumerate(parts or [("", "", Markup())], 1)
    ]


def _bodies(rows: Sequence[ListingRow]) -> Iterator[tuple[str, str, Markup]]:
    # Not a loop in the template, which would take five times as long.
    body = "".join(
        [
            f"<tr><td>{_status(row.status)}<th scope=row>{_name(row)}{_chips('tag', row.tags)}"
            f"<td>{_text(row.model)}<td class=n>{row.theil}<td>{row.last}"
            f"<td>{_chips('flag', row.flags)}{_text(row.note)}{_caution(row.caution)}\n"
            for row in rows
        ]
    )
    if len(body.encode(errors="replace")) > _MOST_BYTES and len(rows) > 1:
        yield from _bodies(rows[: len(rows) // 2])
        yield from _bodies(rows[len(rows) // 2 :])
    else:
        yield rows[0].name, rows[-1].name, Markup(body)


def _text(text: str) -> str:
    """Escaped for an element's content. Quotes too, since links are later found by pattern."""
    return text.replace("&", "&amp;").replace("<", "&lt;").replace('"', "&#34;")


def _name(row: ListingRow) -> str:
    if row.page:
        return f'<a class=name href="{row.page}">{_text(row.name)}</a>'
    return f"<span class=name>{_text(row.name)}</span>"


def _caution(text: str) -> str:
    return text and f" <details class=caution><summary>Caution</summary>{_text(text)}</details>"


@lru_cache
def _status(status: str) -> str:
    return f'<span class="status {status}">{STATUSES[status]}</span>'


@lru_cache(maxsize=1024)
def _chips(style: str, texts: tuple[str, ...]) -> str:
    return "".join(f" <span class={style}>{escape(text)}</span> " for text in texts)
