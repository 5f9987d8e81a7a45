"""What every `/v1` request passes before its route sees it: who is calling, then the body."""

from collections.abc import AsyncIterator, Callable, Coroutine
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, Request, Response
from fastapi.routing import APIRoute
from fastapi.security import HTTPBearer
from starlette.requests import ClientDisconnect, HTTPConnection

from ....application.streams.open_streams import Ending
from ....application.telemetry.log_context import logging_about
from ....domain.errors import Forbidden, InvalidInput
from ....domain.long_numbers import read_number
from ....domain.text import parse_json
from ....domain.users import Actor
from ..formats.problems import BodyTooLarge, NotJson, documented
from ..services import Use, services_of
from .credentials import authenticate

Endpoint = TypeVar("Endpoint", bound=Callable[..., Any])

_OPEN_TO_ASK_ONLY: set[Callable[..., Any]] = set()


async def read_body(request: Request, factor: int = 1) -> bytes:
    limit = factor * (await services_of(request)).settings.max_body_bytes
    too_large = BodyTooLarge(f"The body is over {limit} bytes (SAYSO_MAX_BODY_BYTES).")
    return await read_up_to(request, limit, too_large)


async def read_up_to(request: Request, limit: int, too_large: Exception) -> bytes:
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    raw = bytearray()
    try:
        async for chunk in request.stream():
            raw += chunk
            if len(raw) > limit:
                raise too_large
    except ClientDisconnect:
        raise InvalidInput.at("body", "was cut off") from None
    return bytes(raw)


class _CheckedRequest(Request):
    _raw = b""
    _parsed: Any = None

    async def read(self, factor: int) -> None:
        self._raw = await read_body(self, factor)
        if not self._raw:
            return
        if self.headers.get("content-type", "").split(";")[0].strip().lower() != "application/json":
            raise NotJson("Send the header `Content-Type: application/json`.")
        self._parsed = parse_json(self._raw, read_number)

    async def body(self) -> bytes:
        return self._raw

    async def json(self) -> Any:
        return self._parsed


class CheckedRoute(APIRoute):
    """A route class and not a dependency, since FastAPI reads the body before it runs those."""

    body_limit_factor = 1

    async def admit(self, request: Request) -> None:
        """Runs before any of the body is read."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def checked(given: Request) -> Response:
            request = _CheckedRequest(given.scope, given.receive)
            await self.admit(request)
            if self.body_field:
                await request.read(self.body_limit_factor)
            ids = {
                name: value for name, value in request.path_params.items() if name.endswith("_id")
            }
            with logging_about(**ids):
                return await handle(request)

        return checked


def open_to_ask_only(endpoint: Endpoint) -> Endpoint:
    """Every other route refuses an ask-only token. This one must keep it to what is its own."""
    _OPEN_TO_ASK_ONLY.add(endpoint)
    return endpoint


class GuardedRoute(CheckedRoute):
    async def admit(self, request: Request) -> None:
        takes_ask_only = self.endpoint in _OPEN_TO_ASK_ONLY
        request.state.user = await authenticate(request, takes_ask_only=takes_ask_only)


def guarded_router(prefix: str, tag: str, route: type[GuardedRoute] = GuardedRoute) -> APIRouter:
    return APIRouter(
        prefix=prefix,
        tags=[tag],
        route_class=route,
        # Only puts the scheme in the OpenAPI document.
        dependencies=[Depends(HTTPBearer(auto_error=False))],
        responses=documented(401, 403, 422, 429, 503),
    )


async def _caller(connection: HTTPConnection) -> Actor:
    user: Actor = connection.state.user
    return user


Caller = Annotated[Actor, Depends(_caller)]


async def _admin(user: Caller) -> Actor:
    if not user.admin:
        raise Forbidden("Only an admin may do this.")
    return user


Admin = Annotated[Actor, Depends(_admin)]


async def _stream(connection: HTTPConnection, use: Use) -> AsyncIterator[Ending]:
    with use.streams.holding(connection.state.credential) as ending:
        yield ending


# For a route that streams: it is counted, and told when it must end.
Until = Annotated[Ending, Depends(_stream)]
