"""Signing a browser in with OpenID Connect.

The provider sends the browser back to a page of the web app, and that page calls these routes. So
each call comes from Sayso's own origin, and carries its `SameSite=Strict` cookies.
"""

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field

from ....application.access.provider_sign_in import Departure, ProviderReply, ProviderSignIn
from ....domain.errors import NotFound
from ....domain.users import User
from ..auth.sessions import SIGNED_OUT_COOKIE, OwnPagesOnly, start_session
from ..formats.bodies import Body
from ..formats.problems import documented
from ..services import Services, Use

_CALLBACK_PAGE = "/sign-in/callback"

router = APIRouter(prefix="/session/provider", tags=["session"], responses=documented(503))
_from_own_pages = APIRouter(route_class=OwnPagesOnly, responses=documented(403, 404))


class ProviderView(BaseModel):
    name: str | None = Field(description="Null if there is none to sign in with.")


class Return(Body):
    attempt: str = Field(max_length=4000, pattern=r"^[A-Za-z0-9_=-]+$")
    reply: ProviderReply


@router.get("")
async def get_provider(use: Use) -> ProviderView:
    return ProviderView(name=use.settings.oidc_name if _offered(use) else None)


@_from_own_pages.post("/begin")
async def begin_sign_in(request: Request, use: Use) -> Departure:
    """The provider is asked to send the browser back to `/sign-in/callback` on this origin."""
    callback = request.headers["origin"] + request.scope["root_path"] + _CALLBACK_PAGE
    return await _required(use).begin(callback, must_ask=SIGNED_OUT_COOKIE in request.cookies)


@_from_own_pages.post("/finish", responses=documented(401, 413, 415, 422, 429))
async def finish_sign_in(body: Return, request: Request, response: Response, use: Use) -> User:
    """Trades the provider's reply for a cookie that scripts cannot read."""
    credential = await _required(use).finish(body.attempt, body.reply)
    await start_session(request, response, credential, use.settings.oidc_session_seconds)
    response.delete_cookie(SIGNED_OUT_COOKIE)
    return credential.user


router.include_router(_from_own_pages)


def _offered(use: Services) -> ProviderSignIn | None:
    """A host application's own sign-in takes the place of Sayso's sessions."""
    return None if use.authenticate else use.provider_sign_in


def _required(use: Services) -> ProviderSignIn:
    if sign_in := _offered(use):
        return sign_in
    raise NotFound("There is no identity provider to sign in with (SAYSO_OIDC_ISSUER).")
