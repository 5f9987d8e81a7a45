"""Who may see what, as conditions on queries."""

from typing import Any

import sqlalchemy as sa

from ...domain.users import User
from .tables import audit, grants, requests


def visible(table: sa.Table, user: User) -> sa.Select[Any]:
    """Within a tenant, a thing belongs to its owner and the admins. Approvers see their part."""
    query = sa.select(table).where(table.c.tenant == user.tenant)
    if user.admin:
        return query
    also: dict[sa.Table, sa.ColumnElement[bool]] = {
        requests: _is_put_to(user),
        grants: grants.c.created_by == user.name,
        audit: sa.exists().where(requests.c.id == audit.c.request_id, _is_put_to(user)),
    }
    return query.where((table.c.owner == user.name) | also.get(table, sa.false()))


def awaits(user: User) -> sa.ColumnElement[bool]:
    """`Request.refusal_of` as a query, less the requests that the user has voted on."""
    return sa.and_(
        requests.c.status == "pending",
        _is_put_to(user),
        requests.c.allow_self | ~requests.c.requesters.contains([user.name]),
        ~requests.c.votes.contains([{"by": user.name}]),
    )


def _is_put_to(user: User) -> sa.ColumnElement[bool]:
    return requests.c.approvers.bool_op("&&")(
        sa.literal(user.principals, requests.c.approvers.type)
    )
