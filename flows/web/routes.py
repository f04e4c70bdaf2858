"""The addresses of the server. Links are relative, so they work under any path prefix."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from http import HTTPStatus
from traceback import format_exception_only
from typing import Any
from urllib.parse import quote, unquote, urlencode

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, RedirectResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from theil_core.config import Config, Web
from theil_core.errors import DataError, TheilError, UnavailableError, UsageError
from theil_core.queries import requested_page, series_search
from theil_core.queries.page_view import PageView
from theil_core.records import Series
from theil_core.reports.locations import HISTORY, INDEX, series_file
from theil_core.text import one_line

from . import changes, files, monitoring
from .guard import Guard
from .password import credentials
from .served_project import ServedProject

_TYPES = {"css": "text/css", "js": "text/javascript", "csv": "text/csv", "zip": "application/zip"}
_DATED = re.compile(rf"{HISTORY}/((\d{{4}}-\d\d-\d\d)-run-\d+)/(series/[^/]+)?")
_NAME_COOKIE = "theil-name"
_BUSY = "A run may be writing to the store, so try again in a minute. The reason given: "


def application(config: Config, web: Web, say: Callable[[str], None]) -> ASGIApp:
    """The whole server, behind its guard."""
    pages = Pages(ServedProject(config), say)
    app = Starlette(
        routes=[
            Route("/healthz", lambda _: monitoring.healthz(pages.project)),
            Route("/metrics", lambda _: monitoring.metrics(pages.project)),
            Route("/search", pages.search),
            Route("/find", pages.find),
            Route("/series/{file}", pages.series),
            Route("/series/{file}", pages.change, methods=["POST"]),
            *(Route(f"/{name}", pages.asset) for name in ("report.css", "report.js", "web.css")),
            Route("/{path:path}", pages.report_file),
        ],
        exception_handlers=dict.fromkeys(
            (HTTPException, TheilError, ClientDisconnect, Exception), pages.failed
        ),
    )
    app.router.redirect_slashes = False  # its redirects would lose a proxy's prefix
    return Guard(app, web, config.report_url)


class Pages:
    def __init__(self, project: ServedProject, say: Callable[[str], None]) -> None:
        self.project, self._say = project, say

    def report_file(self, request: Request) -> Response:
        """A file that a run wrote."""
        path, reports = request.path_params["path"], self.project.config.reports
        path += INDEX * (path == "" or path.endswith("/"))
        newest, dated = files.newest_folder(reports), _DATED.match(path)
        folder, day, page = dated.groups() if dated else (newest, None, None)
        file, root = files.report_file(reports, path), _root(request)
        # From an e-mail or the newest report, a reader wants the page as it is now.
        today = folder == newest or "alert" in request.query_params
        if page and (today or not file):
            with suppress(*[TheilError, HTTPException] * bool(file)):
                self._series_at(page)
                return RedirectResponse(root + page + f"?as_of={day}" * (not today))
        if file is None:
            return RedirectResponse(_instead_of(path, newest, self.project.config))
        if file.suffix != ".html":
            return FileResponse(file, media_type=_TYPES[path.rpartition(".")[2]])
        text = file.read_text("utf-8", "replace")
        if folder == newest:
            return self._page(request, text)
        notice = self.project.page("notice.html", root=root, day=day, page=page)
        return self._page(request, text, notice=notice, day=day)

    def asset(self, request: Request) -> Response:
        name = request.scope["path"].removeprefix("/")
        data = self.project.renderer.asset(name, "web" if name == "web.css" else "report")
        return Response(data, media_type=_TYPES[name.rpartition(".")[2]])

    async def search(self, request: Request) -> Response:
        """Any series, by words of its name or tags. With no words, those with an open alert."""
        words, typed = request.query_params.get("q", ""), request.query_params.get("page", "")
        number = int(typed) if re.fullmatch("[1-9][0-9]{0,6}", typed) else 1

        def drawn() -> Response:
            found = series_search.search(self.project.stored(), words, number)
            return self._page(request, self.project.page("search.html", root="", found=found))

        return await self.project.read(drawn)

    async def find(self, request: Request) -> Response:
        """The page of the series with this very name, or else a search for it."""
        name, day = (request.query_params.get(key, "") for key in ("name", "as_of"))
        found = await self.project.read(lambda: series_search.named(self.project.stored(), name))
        if len(found) != 1:
            return RedirectResponse(f"search?{urlencode({'q': name})}")
        return RedirectResponse(series_file(found[0]) + f"?{urlencode({'as_of': day})}" * bool(day))

    async def series(self, request: Request) -> Response:
        return await self.project.read(partial(self._series_page, request))

    async def change(self, request: Request) -> Response:
        """Make a change, and show the page again. If it is refused, what was typed is kept."""
        form, file = await changes.read_form(request), request.path_params["file"]

        def made() -> Response:
            config = self.project.stored()
            changes.require_token(form, requested_page.form_token(config))
            series = self._series_at(f"series/{file}")
            try:
                changes.apply(config, series, form)
            except TheilError as error:
                busy = isinstance(error, UnavailableError)
                text = _BUSY * busy + config.redact(str(error))
                status = 400 if isinstance(error, UsageError | DataError) else 503
                return self._series_page(request, status, text, form)
            answer = RedirectResponse(f"{file}#alerts", 303)
            author = quote(form["name"].strip())
            answer.set_cookie(_NAME_COOKIE, author, 365 * 86_400, path=None, httponly=True)
            return answer

        return await self.project.write(made)

    def failed(self, request: Request, error: Exception) -> Response:
        """A page that says what went wrong."""
        config, headers = self.project.config, None
        if isinstance(error, HTTPException):
            status, text, headers = error.status_code, error.detail, error.headers
        elif isinstance(error, TheilError):
            status, text = 503, config.redact(str(error))
        elif isinstance(error, ClientDisconnect):
            return Response(status_code=400)
        else:
            status, text = 500, "This page could not be drawn. The server's log says why."
            cause = config.redact("".join(format_exception_only(error)).strip())
            self._say(one_line(f"{request.scope['path']} failed: {cause}"))
        title = HTTPStatus(status).phrase.capitalize()
        page = self.project.page("message.html", root=_root(request), title=title, text=text)
        answer = self._page(request, page, status)
        answer.headers.update(headers or {})
        return answer

    def _series_at(self, path: str) -> Series:
        series = requested_page.series_at(self.project.stored(), path)
        if series is None:
            raise HTTPException(404, "No series has this address. Search for its name instead.")
        return series

    def _series_page(
        self, request: Request, status: int = 200, error: str = "", form: changes.Form | None = None
    ) -> Response:
        config = self.project.stored()
        series = self._series_at(f"series/{request.path_params['file']}")
        try:
            view = PageView.of(request.query_params, config)
        except UsageError as wrong:
            raise HTTPException(400, str(wrong)) from None
        login, _ = credentials(request) or ("", "")
        author = unquote(request.cookies.get(_NAME_COOKIE, "")) or login
        context: dict[str, Any] = requested_page.series_context(config, series, view)
        context |= {"root": "../", "error": error, "typed": form or changes.Form()}
        context["author"] = form.get("name", "") if form else author
        return self._page(request, self.project.page("series.html", **context), status)

    def _page(
        self,
        request: Request,
        text: str,
        status: int = 200,
        notice: str = "",
        day: str | None = None,
    ) -> HTMLResponse:
        root = _root(request)
        search = self.project.page("search_field.html", root=root)
        return HTMLResponse(files.with_additions(text, root, search, notice, day), status)


def _root(request: Request) -> str:
    return "../" * (str(request.scope["path"]).count("/") - 1)


def _instead_of(path: str, newest: str | None, config: Config) -> str:
    """The address that stands in for a path with no file, if one does."""
    if path == HISTORY:
        return f"{HISTORY}/"
    beside = f"{HISTORY}/{newest}/{path}"
    if newest and "/" not in path and files.report_file(config.reports, beside):
        return beside
    if path == INDEX:
        raise HTTPException(404, "There is no report yet. The first run writes one.")
    if _DATED.match(path):
        raise HTTPException(404, "That report is not kept. The history lists those that are.")
    raise HTTPException(404, "There is no such page.")
