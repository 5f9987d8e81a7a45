"""What every `/v1` request passes before its route sees it: who is calling, then the body."""

import json
from collections.abc import Callable, Coroutine
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response
from fastapi.routing import APIRoute
from fastapi.security import HTTPBearer
from starlette.requests import ClientDisconnect, HTTPConnection

from ...domain.errors import InvalidInput
from ...domain.text import MAX_JSON_DEPTH, too_deep, well_formed
from ...domain.users import User
from .credentials import authenticate
from .problems import BodyTooLarge, NotJson, documented
from .services import services_of


def parse_json(raw: bytes | str) -> Any:
    too_nested = InvalidInput.at("body", f"is nested deeper than {MAX_JSON_DEPTH} levels")
    try:
        value = json.loads(raw)
    except ValueError as error:
        raise InvalidInput.at("body", f"is not JSON: {error}") from None
    except RecursionError:
        raise too_nested from None
    if too_deep(value):
        raise too_nested
    return well_formed(value)


class _CheckedRequest(Request):
    _raw = b""
    _parsed: Any = None

    async def read(self, limit: int) -> None:
        too_large = BodyTooLarge(f"The body is over {limit} bytes (SAYSO_MAX_BODY_BYTES).")
        if int(self.headers.get("content-length", 0)) > limit:
            raise too_large
        raw = bytearray()
        try:
            async for chunk in self.stream():
                raw += chunk
                if len(raw) > limit:
                    raise too_large
        except ClientDisconnect:
            raise InvalidInput.at("body", "was cut off") from None
        if not raw:
            return
        if self.headers.get("content-type", "").split(";")[0].strip().lower() != "application/json":
            raise NotJson("Send the header `Content-Type: application/json`.")
        self._raw = bytes(raw)
        self._parsed = parse_json(self._raw)

    async def body(self) -> bytes:
        return self._raw

    async def json(self) -> Any:
        return self._parsed


class CheckedRoute(APIRoute):
    """A route class and not a dependency, since FastAPI reads the body before it runs those."""

    async def admit(self, request: Request) -> None:
        """Runs before any of the body is read."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def checked(given: Request) -> Response:
            request = _CheckedRequest(given.scope, given.receive)
            await self.admit(request)
            if self.body_field:
                await request.read((await services_of(request)).settings.max_body_bytes)
            return await handle(request)

        return checked


class _GuardedRoute(CheckedRoute):
    async def admit(self, request: Request) -> None:
        request.state.user = await authenticate(request)


def guarded_router(prefix: str, tag: str) -> APIRouter:
    return APIRouter(
        prefix=prefix,
        tags=[tag],
        route_class=_GuardedRoute,
        # Only puts the scheme in the OpenAPI document.
        dependencies=[Depends(HTTPBearer(auto_error=False))],
        responses=documented(401, 403, 422, 503),
    )


async def _caller(connection: HTTPConnection) -> User:
    user: User = connection.state.user
    return user


Caller = Annotated[User, Depends(_caller)]
