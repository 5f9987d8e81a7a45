"""Requests that ride out an outage, and streams that resume."""

import asyncio
import itertools
import math
import time
from collections.abc import AsyncGenerator
from contextlib import suppress
from typing import Any

import httpx2

from ...domain.errors import SaysoError
from ...domain.events import Event
from ...domain.records import JsonObject

# The server sends a comment every 15 s, so a longer silence is a dead connection.
_SILENCE_SECONDS = 45
_PASSING = (502, 503, 504)


class APIError(SaysoError):
    """The API refused, or cannot be reached (`status` 0). `problem` is its problem document."""

    def __init__(self, status: int, problem: JsonObject) -> None:
        super().__init__(problem.get("detail") or f"The server answered {status}.")
        self.status = status
        self.problem = problem
        self.code = problem.get("code", "error")  # type: ignore[misc]


class Transport:
    def __init__(self, url: str, token: str, retry_seconds: float) -> None:
        self._retry_seconds = retry_seconds
        self._http = httpx2.AsyncClient(
            base_url=url,
            headers={"Authorization": f"Bearer {token}"},
            timeout=httpx2.Timeout(_SILENCE_SECONDS, connect=5),
            limits=httpx2.Limits(max_connections=None),
        )

    async def aclose(self) -> None:
        await self._http.aclose()

    async def call(self, method: str, path: str, *, repeatable: bool = True, **parts: Any) -> Any:
        """One that is not `repeatable` is sent again only if it cannot have arrived."""
        response = await self._send(self._http.build_request(method, path, **parts), repeatable)
        return response.json() if response.content else None

    async def content(self, path: str) -> bytes:
        return (await self._send(self._http.build_request("GET", path), repeatable=True)).content

    async def items(self, path: str, **filters: Any) -> AsyncGenerator[JsonObject]:
        query = {name: value for name, value in filters.items() if value is not None}
        query["limit"] = 200
        while True:
            page = await self.call("GET", path, params=query)
            for item in page["items"]:
                yield item
            if page["next_cursor"] is None:
                return
            query["cursor"] = page["next_cursor"]

    async def events(self, path: str, after: int) -> AsyncGenerator[Event]:
        has_draft = False
        while True:
            request = self._http.build_request("GET", path, params={"after": after})
            response = await self._send(request, repeatable=True, stream=True)
            try:
                with suppress(httpx2.TransportError):
                    async for line in response.aiter_lines():
                        if event := _event_in(line):
                            after = event.id or after
                            has_draft = event.type == "text.delta" or (
                                has_draft and event.type != "text.reset" and not event.ends_draft
                            )
                            yield event
            finally:
                await response.aclose()
            if has_draft:
                # The draft is sent again from its start, if it is still being written.
                has_draft = False
                yield Event.reset(None)
            await asyncio.sleep(0.1)

    async def _send(
        self, request: httpx2.Request, repeatable: bool, *, stream: bool = False
    ) -> httpx2.Response:
        deadline, tries = math.inf, itertools.count()
        while True:
            try:
                response = await self._http.send(request, stream=stream)
                if response.is_success:
                    return response
                await response.aread()
                error = APIError(response.status_code, _problem_in(response))
                may_pass = error.code == "rate_limited" or (
                    repeatable and response.status_code in _PASSING
                )
            except httpx2.TransportError as cause:
                detail = (
                    f"Sayso cannot be reached at {self._http.base_url} ({type(cause).__name__})."
                )
                error = APIError(0, {"code": "unreachable", "detail": detail})
                may_pass = repeatable or isinstance(cause, httpx2.ConnectError)
            # From the first failure, since a long poll may have waited well until then.
            deadline = min(deadline, time.monotonic() + self._retry_seconds)
            if not may_pass or time.monotonic() >= deadline:
                raise error
            await asyncio.sleep(min(0.1 * 2 ** min(next(tries), 5), 2))


def _event_in(line: str) -> Event | None:
    """Sayso's events are one line each. One that was cut off comes again after the resume."""
    if line.startswith("data: "):
        with suppress(ValueError):
            return Event.model_validate_json(line.removeprefix("data: "))
    return None


def _problem_in(response: httpx2.Response) -> JsonObject:
    is_problem = response.headers.get("content-type") == "application/problem+json"
    return dict(response.json()) if is_problem else {}
