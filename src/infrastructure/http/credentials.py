"""Who is calling: a bearer token, or the web app's cookie."""

from starlette.requests import HTTPConnection

from ...domain.errors import Forbidden
from ...domain.users import Actor
from .services import services_of

COOKIE = "sayso_session"


class CrossOrigin(Forbidden):
    code = "cross_origin"


async def authenticate(connection: HTTPConnection) -> Actor:
    accounts = (await services_of(connection)).accounts
    header, session = connection.headers.get("authorization"), connection.cookies.get(COOKIE)
    if header or not session:
        scheme, _, token = (header or "").partition(" ")
        user = await accounts.authenticate(token.strip() if scheme.lower() == "bearer" else None)
        return user.through("api")
    # A WebSocket has no method, and no CORS to protect it.
    if connection.scope.get("method") not in ("GET", "HEAD"):
        await require_own_origin(connection)
    return (await accounts.authenticate_session(session)).through("web")


async def require_own_origin(connection: HTTPConnection) -> None:
    """SameSite is not enough: another port or subdomain counts as the same site."""
    public_url = (await services_of(connection)).settings.public_url
    host = connection.headers.get("host")
    own = [f"http://{host}", f"https://{host}", *([public_url.lower()] if public_url else [])]
    if connection.headers.get("origin") not in own:
        raise CrossOrigin(
            "A browser session works only from Sayso's own pages. If this is one, set "
            "SAYSO_PUBLIC_URL to the address that the browser shows."
        )
