"""The browser's session cookie, and the routes that may set it."""

from datetime import timedelta

from fastapi import Request, Response

from ....application.ports.identity_provider import Credential
from ..services import services_of
from .credentials import COOKIE, require_own_origin
from .guard import CheckedRoute

# Left by signing out. Without it, the provider would sign the next person in as the last one.
SIGNED_OUT_COOKIE = "sayso_signed_out"
_SIGNED_OUT_SECONDS = 30 * 24 * 3600


class OwnPagesOnly(CheckedRoute):
    async def admit(self, request: Request) -> None:
        await require_own_origin(request)


async def start_session(
    request: Request, response: Response, credential: Credential, seconds: float
) -> None:
    use = await services_of(request)
    use.admit(credential.user)
    session = await use.accounts.open_session(credential, timedelta(seconds=seconds))
    _set_cookie(request, response, COOKIE, session, seconds)


async def end_session(request: Request, response: Response) -> None:
    use = await services_of(request)
    await use.accounts.close_session(request.cookies.get(COOKIE, ""))
    response.delete_cookie(COOKIE)
    if use.settings.oidc_issuer:
        _set_cookie(request, response, SIGNED_OUT_COOKIE, "1", _SIGNED_OUT_SECONDS)


def _set_cookie(request: Request, response: Response, name: str, value: str, age: float) -> None:
    response.set_cookie(
        name,
        value,
        max_age=int(age),
        httponly=True,
        samesite="strict",
        # The browser knows whether it is on TLS; behind a proxy this process does not.
        secure=request.headers["origin"].startswith("https:"),
    )
