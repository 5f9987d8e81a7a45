"""Serves the web app, which the package's build puts in `static/`."""

import html
from pathlib import Path

from fastapi import FastAPI
from starlette.datastructures import MutableHeaders
from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import Request
from starlette.responses import HTMLResponse, Response
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from .formats.problems import problem_response

_BUNDLE = Path(__file__).with_name("static")
_PAGES = (
    "/",
    "/chats/{_}",
    "/inbox",
    "/inbox/{_}",
    "/notifications",
    "/remembered",
    "/audit",
    "/runs",
    "/runs/{_}",
    "/admin",
    "/admin/{_}",
    "/sign-in/callback",
)
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; object-src 'none'; base-uri 'self'; form-action 'self'; "
        "frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}


def serve_from(api: FastAPI) -> None:
    for path in _PAGES:
        api.add_route(path, _page, include_in_schema=False)
    api.mount("/assets", GZipMiddleware(StaticFiles(directory=_BUNDLE / "assets", check_dir=False)))
    api.add_exception_handler(404, _not_found)
    api.add_middleware(_BrowserHeaders)


async def _not_found(request: Request, error: Exception) -> Response:
    """A person who has followed a wrong link gets the app, which says so. A program gets JSON."""
    path = request.scope["path"]
    wants_a_page = request.method == "GET" and "text/html" in request.headers.get("accept", "")
    if wants_a_page and "/v1/" not in path and "/assets/" not in path:
        return _page(request, 404)
    return await problem_response(request, error)


def _page(request: Request, status: int = 200) -> HTMLResponse:
    """The app finds its assets and the API under the path that it is mounted at."""
    base = f'<base href="{html.escape(request.scope["root_path"])}/" />'
    page = (_BUNDLE / "index.html").read_text().replace('<base href="/" />', base)
    return HTMLResponse(page, status)


class _BrowserHeaders:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                # An asset's name holds the hash of its content.
                lasting = "/assets/" in scope["path"] and message["status"] < 400
                headers.setdefault(
                    "Cache-Control", "max-age=31536000, immutable" if lasting else "no-store"
                )
            await send(message)

        await self._app(scope, receive, with_headers)
