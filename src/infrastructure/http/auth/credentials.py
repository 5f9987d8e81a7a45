"""Who is calling: a bearer token, the web app's cookie, or whoever the host application says."""

import inspect
from urllib.parse import urlsplit

from starlette.concurrency import run_in_threadpool
from starlette.requests import HTTPConnection

from ....application.access.accounts import ASK_ONLY_PREFIX
from ....application.ports.identity_provider import Credential
from ....domain.errors import AskOnly, Forbidden, Unauthenticated
from ....domain.users import Actor, Channel, User
from ..services import Services, services_of

COOKIE = "sayso_session"
# A JWT with a few hundred groups is far over the 8 KB that servers often allow a header.
LONGEST_TOKEN = 64_000


class CrossOrigin(Forbidden):
    code = "cross_origin"


async def authenticate(connection: HTTPConnection, *, takes_ask_only: bool = False) -> Actor:
    """It also counts the request against the user's rate, and keeps the credential for a stream."""
    use = await services_of(connection)
    credential, channel = await _credential_of(use, connection)
    use.admit(credential.user)
    if credential.ask_only and not takes_ask_only:
        raise AskOnly
    connection.state.credential = credential
    return credential.user.through(channel, ask_only=credential.ask_only)


async def _credential_of(use: Services, connection: HTTPConnection) -> tuple[Credential, Channel]:
    header, session = connection.headers.get("authorization"), connection.cookies.get(COOKIE)
    scheme, _, token = (header or "").partition(" ")
    bearer = token.strip() if scheme.lower() == "bearer" else None
    # A host's own sign-in cannot say that a caller may only ask.
    if use.authenticate and not (bearer or "").startswith(ASK_ONLY_PREFIX):
        channel = await _vouched_channel(use, connection)
        return Credential(await _as_the_host_says(use, connection)), channel
    if header or not session:
        credential = await use.accounts.authenticate(bearer)
        return credential, "api" if credential.hash else await _vouched_channel(use, connection)
    if _can_act(connection):
        await require_own_origin(connection)
    return await use.accounts.authenticate_session(session), "web"


async def require_own_origin(connection: HTTPConnection) -> None:
    """SameSite is not enough: another port or subdomain counts as the same site."""
    public = urlsplit((await services_of(connection)).settings.public_url or "")
    host = connection.headers.get("host")
    own = [f"http://{host}", f"https://{host}", f"{public.scheme}://{public.netloc.lower()}"]
    if connection.headers.get("origin") not in own:
        raise CrossOrigin(
            "A browser session works only from Sayso's own pages. If this is one, set "
            "SAYSO_PUBLIC_URL to the address that the browser shows."
        )


async def _vouched_channel(use: Services, connection: HTTPConnection) -> Channel:
    """The host, or a proxy that adds a JWT, may go by a cookie, which any page can have sent."""
    origin = connection.headers.get("origin")
    if origin and origin not in use.settings.cors_origins and _can_act(connection):
        await require_own_origin(connection)
    return "web" if origin else "api"


async def _as_the_host_says(use: Services, connection: HTTPConnection) -> User:
    assert use.authenticate
    if inspect.iscoroutinefunction(use.authenticate):
        user = await use.authenticate(connection)
    else:
        user = await run_in_threadpool(use.authenticate, connection)
        user = await user if inspect.isawaitable(user) else user
    if user is None:
        raise Unauthenticated("Sign in first.")
    if not isinstance(user, User):
        raise TypeError("`authenticate` must return a sayso.User or None.")
    await use.accounts.vouched_for(user)
    return user


def _can_act(connection: HTTPConnection) -> bool:
    # A WebSocket has no method, and no CORS to protect it.
    return connection.scope.get("method") not in ("GET", "HEAD")
