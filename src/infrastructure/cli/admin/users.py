"""`sayso users` and `sayso tokens`."""

from collections.abc import Awaitable, Callable
from datetime import timedelta
from typing import Any, TypeVar

import click
from pydantic import ValidationError

from ....application.access.accounts import Accounts
from ....application.ports.storage.slices import Slice
from ....domain.errors import InvalidInput
from ....domain.records import utcnow
from ....domain.users import DEFAULT_TENANT, LONGEST_TOKEN_DAYS, User
from ...client.address import attach_to_dev
from ..process import run_to_end
from ..screen import say

T = TypeVar("T")

_tenant = click.option("--tenant", default=DEFAULT_TENANT, show_default=True)


def _with_accounts(act: Callable[[Accounts], Awaitable[T]]) -> T:
    from .database_tasks import accounts

    async def connected() -> T:
        async with accounts() as found:
            return await act(found)

    return run_to_end(connected())


@click.group()
def users() -> None:
    """Manage users."""
    attach_to_dev()


@users.command("add")
@click.argument("name")
@_tenant
@click.option("--group", "groups", multiple=True, help="May be repeated.")
@click.option("--admin", is_flag=True, help="Sees all of the tenant, and stores runbooks.")
@click.option("--slack-id", help="The user's Slack member id.")
@click.option("--email", help="Where the user's notices by e-mail go.")
def users_add(**given: Any) -> None:
    """Add a user, and print their token. It is shown only this once."""
    from .database_tasks import add_user

    click.echo(run_to_end(add_user(_user(given))))


@users.command("update")
@click.argument("name")
@_tenant
@click.option("--group", "groups", multiple=True, help="Replaces the groups. '' for none.")
@click.option("--admin/--no-admin", default=None)
@click.option("--slack-id", help="The user's Slack member id. '' unlinks it.")
@click.option("--email", help="Where the user's notices by e-mail go. '' removes it.")
def users_update(
    name: str, tenant: str, groups: tuple[str, ...], admin: bool | None, **addresses: str | None
) -> None:
    """Change a user's groups, admin rights, Slack link or e-mail address."""
    changes: dict[str, Any] = {"groups": list(filter(None, groups))} if groups else {}
    changes |= {} if admin is None else {"admin": admin}
    changes |= {field: given or None for field, given in addresses.items() if given is not None}
    if not changes:
        raise click.UsageError("Give --group, --admin, --no-admin, --slack-id or --email.")
    _user({"name": name, "tenant": tenant, **changes})
    _with_accounts(lambda accounts: accounts.update(tenant, name, changes))


@users.command("disable")
@click.argument("name")
@_tenant
def users_disable(name: str, tenant: str) -> None:
    """Shut a user out, and end their tokens, sessions, open votes and remembered answers."""
    from .database_tasks import disable_user

    run_to_end(disable_user(tenant, name))
    say(f"{name} is disabled.")


@users.command("enable")
@click.argument("name")
@_tenant
def users_enable(name: str, tenant: str) -> None:
    """Let a disabled user back in. What was ended stays ended."""
    from .database_tasks import enable_user

    run_to_end(enable_user(tenant, name))
    say(f"{name} is enabled. `sayso tokens add` gives them a new token.")


def _user(given: dict[str, Any]) -> User:
    try:
        return User(**given)
    except ValidationError as error:
        raise InvalidInput.of(error) from None


@users.command("list")
@_tenant
def users_list(tenant: str) -> None:
    """List a tenant's users, with each way in which a list of approvers can name them."""
    for user in _with_accounts(lambda accounts: accounts.users.page(tenant, Slice(None))):
        say("  ".join([*user.principals, *["(disabled)"] * user.disabled]))


@click.group()
def tokens() -> None:
    """Manage users' tokens."""
    attach_to_dev()


@tokens.command("add")
@click.argument("name")
@_tenant
@click.option("--label", help="What it is for.")
@click.option(
    "--days", type=click.IntRange(1, LONGEST_TOKEN_DAYS), help="Until it expires.  [default: never]"
)
@click.option("--ask-only", is_flag=True, help="For an agent: it can ask, and can answer nothing.")
def tokens_add(name: str, tenant: str, label: str | None, days: int | None, ask_only: bool) -> None:
    """Give a user another token, and print it. It is shown only this once."""
    until = utcnow() + timedelta(days=days) if days else None
    click.echo(_with_accounts(lambda a: a.add_token(tenant, name, label, until, ask_only=ask_only)))


@tokens.command("list")
@click.argument("name", required=False)
@_tenant
def tokens_list(name: str | None, tenant: str) -> None:
    """List the tokens of one user, or of the tenant."""
    found = _with_accounts(lambda accounts: accounts.tokens.page(tenant, name, Slice(None)))
    for token in sorted(found, key=lambda token: (token.user_name, token.created_at)):
        until = f"until {token.expires_at:%F}" if token.expires_at else None
        made, scope = f"made {token.created_at:%F %R}", "ask-only" * token.ask_only
        parts = [token.id, token.user_name, made, until, scope, token.label]
        say("  ".join(filter(None, parts)))


@tokens.command("revoke")
@click.argument("token_id", metavar="ID")
@_tenant
def tokens_revoke(token_id: str, tenant: str) -> None:
    """End a token, with its sessions and its streams."""
    _with_accounts(lambda accounts: accounts.revoke(tenant, token_id))
