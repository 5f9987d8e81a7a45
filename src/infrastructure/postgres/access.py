"""Who may see what, as conditions on queries. `caller` gives the values that they are run with."""

from typing import Any

import sqlalchemy as sa

from ...domain.users import User
from .tables import audit, grants, requests

_TENANT = sa.bindparam("caller_tenant", type_=sa.Text)
_NAME = sa.bindparam("caller_name", type_=sa.Text)
_IS_PUT_TO_THEM = requests.c.approvers.overlap(sa.bindparam("caller_principals"))
_ALSO_THEIRS: dict[sa.Table, sa.ColumnElement[bool]] = {
    requests: _IS_PUT_TO_THEM,
    grants: grants.c.created_by == _NAME,
    audit: sa.exists().where(requests.c.id == audit.c.request_id, _IS_PUT_TO_THEM),
}

# `Request.refusal_of` as a query, less the requests that the caller has voted on.
AWAITS_CALLER = sa.and_(
    requests.c.status == sa.literal_column("'pending'"),
    _IS_PUT_TO_THEM,
    requests.c.allow_self | (sa.all_(requests.c.requesters) != _NAME),
    ~requests.c.votes.contains(sa.bindparam("caller_vote")),
)


def caller(user: User) -> dict[str, Any]:
    return {
        "caller_tenant": user.tenant,
        "caller_name": user.name,
        "caller_principals": user.principals,
        "caller_vote": [{"by": user.name}],
    }


def visible(table: sa.Table, is_admin: bool) -> sa.Select[Any]:
    """Within a tenant, a thing belongs to its owner and the admins. Approvers see their part."""
    query = sa.select(table).where(table.c.tenant == _TENANT)
    if is_admin:
        return query
    return query.where((table.c.owner == _NAME) | _ALSO_THEIRS.get(table, sa.false()))
