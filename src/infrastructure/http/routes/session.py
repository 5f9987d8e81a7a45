"""Signing a browser in and out."""

from fastapi import APIRouter, Request, Response
from pydantic import Field

from ....domain.users import User
from ..auth.credentials import LONGEST_TOKEN
from ..auth.sessions import OwnPagesOnly, end_session, start_session
from ..formats.bodies import Body
from ..formats.problems import documented
from ..services import Use

router = APIRouter(
    prefix="/session", tags=["session"], route_class=OwnPagesOnly, responses=documented(403, 503)
)


class SignIn(Body):
    token: str = Field(min_length=1, max_length=LONGEST_TOKEN, description="Sayso's own, or a JWT.")


@router.post("", responses=documented(401, 413, 415, 422, 429))
async def sign_in(body: SignIn, request: Request, response: Response, use: Use) -> User:
    """Trades a token for a cookie that scripts cannot read."""
    credential = await use.accounts.authenticate(body.token)
    await start_session(request, response, credential, use.settings.session_seconds)
    return credential.user


@router.delete("", status_code=204)
async def sign_out(request: Request, response: Response) -> None:
    await end_session(request, response)
