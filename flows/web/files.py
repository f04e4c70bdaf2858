"""The files that runs wrote, and what the server adds to their pages."""

import re
from contextlib import suppress
from html import escape, unescape
from pathlib import Path
from urllib.parse import urlencode

from theil_core.reports.locations import HISTORY, INDEX

_NAME = r"[A-Za-z0-9][A-Za-z0-9_.-]*"
# By their form, since the folder may also hold a project's settings and its store.
_OURS = re.compile(
    rf"(?:{HISTORY}/)?index\.html|{HISTORY}/older-\d+\.html"
    rf"|(?:{HISTORY}/{_NAME}|requested)/(?:series/)?{_NAME}\.(?:html|css|js|csv|zip)"
)
_FOLDER = re.compile(rf'href="{HISTORY}/({_NAME})/'.encode())
_UNLINKED = re.compile(r'<span class=(?:name|"name")>([^<]*)</span>')


def report_file(reports: Path, path: str) -> Path | None:
    """The report's file at a path, unless there is none or a link leads elsewhere."""
    if _OURS.fullmatch(path):
        with suppress(OSError, RuntimeError, ValueError):
            file = (reports / path).resolve()
            if _OURS.fullmatch(file.relative_to(reports.resolve()).as_posix()) and file.is_file():
                return file
    return None


def newest_folder(reports: Path) -> str | None:
    """The dated report that index.html shows. This needs no store."""
    with suppress(OSError):
        if found := _FOLDER.search((reports / INDEX).read_bytes()):
            return found[1].decode()
    return None


def with_additions(page: str, root: str, search: str, notice: str, day: str | None) -> str:
    """A page with a search field, a notice, and a link on each name that had no page.

    `root` leads from the page to the server's root. Links show the series as of the `day`.
    Users' text is escaped in a page, so it cannot hold the marks that are looked for.
    """
    finder = f"{root}find?{urlencode({'as_of': day}) + '&' if day else ''}"

    def linked(found: re.Match[str]) -> str:
        address = finder + urlencode({"name": unescape(found[1])})
        return f'<a class="name" href="{escape(address)}">{found[1]}</a>'

    head = f'<link rel="stylesheet" href="{root}web.css">'
    head += f'<meta name="theil-find" content="{escape(finder)}">'
    page = _UNLINKED.sub(linked, page).replace("</head>", f"{head}</head>", 1)
    page = page.replace("</nav>", f"</nav>{search}", 1)
    return page.replace('<main id="main">', f'<main id="main">{notice}', 1)
