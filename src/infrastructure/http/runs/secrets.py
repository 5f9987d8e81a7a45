"""The routes of the secrets that runbooks read. None of them returns a value."""

from pydantic import Field

from ....domain.answers import AnswerText
from ....domain.runbooks import Key
from ....domain.secrets import StoredSecretView
from ..auth.guard import Admin, guarded_router
from ..formats.bodies import Body
from ..formats.pages import IdCursor, Limit, Page, one_more_than, page_of
from ..formats.problems import documented
from ..services import Use

router = guarded_router("/v1/run-secrets", "runbooks")


class SecretValue(Body):
    value: AnswerText = Field(repr=False)


@router.put("/{name}", responses=documented(404, 413, 415))
async def put_run_secret(name: Key, body: SecretValue, admin: Admin, use: Use) -> StoredSecretView:
    """For admins. Runs that have not finished get the new value too."""
    return await use.stored_secrets.put(admin, name, body.value)


@router.get("")
async def list_run_secrets(
    admin: Admin, use: Use, limit: Limit = 50, cursor: IdCursor = None
) -> Page[StoredSecretView]:
    part = one_more_than(limit, cursor, "oldest")
    return page_of(await use.stored_secrets.store.page(admin.tenant, part), limit)


@router.delete("/{name}", status_code=204, responses=documented(404))
async def delete_run_secret(name: Key, admin: Admin, use: Use) -> None:
    """A run that has begun keeps its copy until it is deleted."""
    await use.stored_secrets.remove(admin, name)
