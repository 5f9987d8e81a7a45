"""The routes with which a tenant's admins manage its users and tokens."""

from datetime import timedelta
from typing import Annotated

from fastapi import Query
from pydantic import AfterValidator, BaseModel, Field

from ....application.access.user_status import UserStatus
from ....domain.records import Name, utcnow
from ....domain.users import LONGEST_TOKEN_DAYS, Account, AccountView, EmailAddress, Group, User
from ..auth.guard import Admin, guarded_router
from ..formats.bodies import Body
from ..formats.pages import IdCursor, Limit, Page, one_more_than, page_of
from ..formats.problems import documented
from ..formats.search import Search
from ..services import Use

router = guarded_router("/v1/admin", "admin")

Groups = Annotated[
    list[Name], Field(max_length=1000), AfterValidator(lambda names: list(dict.fromkeys(names)))
]


class _UserFields(Body):
    groups: Groups = []
    admin: bool = False
    email: EmailAddress | None = None
    slack_id: Name | None = None


class NewUser(_UserFields):
    name: Name


class UserChanges(_UserFields):
    """What is left out stays as it is. Null removes an address or a Slack id."""

    disabled: bool = False


class NewToken(Body):
    user_name: Name
    label: Name | None = None
    days: int | None = Field(None, ge=1, le=LONGEST_TOKEN_DAYS, description="Until it expires.")
    ask_only: bool = False


class CreatedToken(BaseModel):
    token: str = Field(description="It is shown only this once.")


@router.get("/users")
async def list_users(
    admin: Admin,
    use: Use,
    q: Search = "",
    group: Annotated[Name | None, Query(description="Only its members.")] = None,
    limit: Limit = 50,
    cursor: IdCursor = None,
) -> Page[AccountView]:
    """By name. `q` searches names, addresses, Slack ids and groups."""
    part = one_more_than(limit, cursor, "oldest")
    found = await use.accounts.users.page(admin.tenant, part, q, group)
    return page_of(found, limit, "name", Account.view)


@router.post("/users", status_code=201, responses=documented(409, 413, 415))
async def add_user(body: NewUser, admin: Admin, use: Use) -> AccountView:
    """They have no token yet."""
    await use.accounts.add(User(tenant=admin.tenant, **dict(body)), None, admin)
    return (await use.accounts.named(admin.tenant, body.name)).view()


# A name from an identity provider may have a slash in it.
@router.patch("/users/{name:path}", responses=documented(404, 409, 413, 415))
async def change_user(name: Name, body: UserChanges, admin: Admin, use: Use) -> AccountView:
    """Gives 409 if you would no longer be an admin, or would be disabled."""
    fields, status = body.model_dump(exclude_unset=True), UserStatus(use.accounts, use.store)
    disabled = fields.pop("disabled", None)
    if disabled:
        await status.disable(admin.tenant, name, admin)
    await use.accounts.update(admin.tenant, name, fields, admin)
    if disabled is False:
        await status.enable(admin.tenant, name, admin)
    return (await use.accounts.named(admin.tenant, name)).view()


@router.get("/groups")
async def list_groups(
    admin: Admin, use: Use, q: Search = "", limit: Limit = 50, cursor: IdCursor = None
) -> Page[Group]:
    """By name."""
    found = await use.accounts.users.groups(admin.tenant, one_more_than(limit, cursor, "oldest"), q)
    return page_of(found, limit, "name")


@router.post("/tokens", status_code=201, responses=documented(404, 409, 413, 415))
async def create_token(body: NewToken, admin: Admin, use: Use) -> CreatedToken:
    until = utcnow() + timedelta(days=body.days) if body.days else None
    token = await use.accounts.add_token(
        admin.tenant, body.user_name, body.label, until, ask_only=body.ask_only, by=admin
    )
    return CreatedToken(token=token)
