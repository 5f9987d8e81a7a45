"""Signing a browser in and out."""

from datetime import timedelta

from fastapi import APIRouter, Request, Response
from pydantic import Field

from ....domain.users import User
from ..auth.credentials import COOKIE, LONGEST_TOKEN, require_own_origin
from ..auth.guard import CheckedRoute
from ..formats.bodies import Body
from ..formats.problems import documented
from ..services import Use


class _OwnPagesOnly(CheckedRoute):
    async def admit(self, request: Request) -> None:
        await require_own_origin(request)


router = APIRouter(
    prefix="/session", tags=["session"], route_class=_OwnPagesOnly, responses=documented(403, 503)
)


class SignIn(Body):
    token: str = Field(min_length=1, max_length=LONGEST_TOKEN, description="Sayso's own, or a JWT.")


@router.post("", responses=documented(401, 413, 415, 422, 429))
async def sign_in(body: SignIn, request: Request, response: Response, use: Use) -> User:
    """Trades a token for a cookie that scripts cannot read."""
    seconds = use.settings.session_seconds
    credential = await use.accounts.authenticate(body.token)
    use.admit(credential.user)
    session = await use.accounts.open_session(credential, timedelta(seconds=seconds))
    response.set_cookie(
        COOKIE,
        session,
        max_age=int(seconds),
        httponly=True,
        samesite="strict",
        # The browser knows whether it is on TLS; behind a proxy this process does not.
        secure=request.headers["origin"].startswith("https:"),
    )
    return credential.user


@router.delete("", status_code=204)
async def sign_out(request: Request, response: Response, use: Use) -> None:
    await use.accounts.close_session(request.cookies.get(COOKIE, ""))
    response.delete_cookie(COOKIE)
