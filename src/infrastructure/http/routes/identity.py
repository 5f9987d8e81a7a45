"""The routes that say who the caller is, which tokens they have, and which agents there are."""

from typing import Annotated

from fastapi import Query

from ....domain.conversations import AgentView
from ....domain.records import Name
from ....domain.users import TokenView, User
from ..auth.guard import Caller, guarded_router, open_to_ask_only
from ..formats.pages import IdCursor, Limit, Page, one_more_than, page_of
from ..formats.problems import documented
from ..formats.search import Search
from ..services import Use

router = guarded_router("/v1", "directory")


@router.get("/me")
@open_to_ask_only
async def get_me(user: Caller) -> User:
    return user


@router.get("/agents")
async def list_agents(use: Use) -> Page[AgentView]:
    """All of them, in one page."""
    items = [
        AgentView(
            name=a.name,
            description=a.description,
            suggestions=a.suggestions,
            model=a.prompt.model,
            tools=list(a.tools),
            accepts=a.accepts,
        )
        for a in use.app.agents.values()
    ]
    return Page(items=items, next_cursor=None)


@router.get("/tokens")
async def list_tokens(
    user: Caller, use: Use, q: Search = "", limit: Limit = 50, cursor: IdCursor = None
) -> Page[TokenView]:
    """Your own. Admins see the tenant's. `q` searches ids, labels and users' names."""
    owner, part = None if user.admin else user.name, one_more_than(limit, cursor, "oldest")
    return page_of(await use.accounts.tokens.page(user.tenant, owner, part, q), limit)


@router.delete("/tokens/{token_id}", status_code=204, responses=documented(404, 409))
async def revoke_token(
    token_id: Name,
    user: Caller,
    use: Use,
    unless_last: Annotated[
        bool, Query(description="Gives 409 if you could not sign in again without it.")
    ] = False,
) -> None:
    """Its sessions end with it, and so do its streams, within about a second."""
    if unless_last:
        await use.accounts.require_other_way_in(user, token_id)
    await use.accounts.revoke(user.tenant, token_id, user)
