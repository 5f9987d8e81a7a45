"""The routes for grants and saved secrets."""

from ....domain.grants import GrantView
from ....domain.records import Name
from ....domain.secrets import SavedSecretView
from ..auth.guard import Caller, guarded_router
from ..formats.pages import IdCursor, Limit, Order, Page, one_more_than, page_of
from ..formats.problems import documented
from ..formats.search import Search
from ..services import Use

router = guarded_router("/v1", "remembered")


@router.get("/grants")
async def list_grants(
    user: Caller,
    use: Use,
    q: Search = "",
    limit: Limit = 50,
    cursor: IdCursor = None,
    order: Order = "newest",
) -> Page[GrantView]:
    """Those that you gave, or that were given in your conversations. Admins see all."""
    return page_of(await use.read.grants.page(user, one_more_than(limit, cursor, order), q), limit)


@router.delete("/grants/{grant_id}", status_code=204, responses=documented(404))
async def revoke_grant(grant_id: Name, user: Caller, use: Use) -> None:
    await use.revocation.revoke_grant(user, grant_id)


@router.get("/secrets")
async def list_secrets(
    user: Caller, use: Use, limit: Limit = 50, cursor: IdCursor = None, order: Order = "newest"
) -> Page[SavedSecretView]:
    """Their names, never their values. Admins see all."""
    return page_of(await use.read.secrets.page(user, one_more_than(limit, cursor, order)), limit)


@router.delete("/secrets/{secret_id}", status_code=204, responses=documented(404))
async def revoke_secret(secret_id: Name, user: Caller, use: Use) -> None:
    await use.revocation.revoke_secret(user, secret_id)
