"""The `GrantReader` port."""

import sqlalchemy as sa

from ....application.ports.storage.slices import Slice
from ....domain.grants import Grant, GrantUse
from ....domain.requests import Request
from ....domain.users import Account, User
from ..database import Database
from ..queries import visible_one, visible_page
from ..searching import mentions
from ..tables import grants

_SEARCHED = (
    *grants.c["tool_name", "agent", "project", "created_by", "owner"],
    sa.cast(grants.c.subject, sa.Text),
)
_GRANTS = sa.text(
    """
    SELECT to_json(g) AS given, to_json(u) AS giver, number AS used, spent
    FROM grants g JOIN users u ON (u.tenant, u.name) = (g.tenant, g.created_by)
    LEFT JOIN LATERAL (SELECT number, spent FROM grant_uses
        WHERE grant_id = g.id ORDER BY number DESC LIMIT 1) last_use ON true
    WHERE (g.tenant, g.project, g.agent, g.tool_name) = (:tenant, :project, :agent, :tool_name)
    AND (g.scope = 'project' OR g.conversation_id = :conversation_id)
    AND (g.expires_at IS NULL OR g.expires_at > :created_at) ORDER BY g.id
    """
)
_LAST_USES = sa.text(
    """
    SELECT last_use.* FROM unnest(CAST(:ids AS text[])) AS wanted (id),
    LATERAL (SELECT * FROM grant_uses WHERE grant_id = wanted.id
        ORDER BY number DESC LIMIT 1) last_use
    """
)


class PostgresGrants:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def get(self, user: User, grant_id: str) -> Grant | None:
        return await visible_one(self._database, Grant, grants, user, grant_id)

    async def page(self, user: User, part: Slice[str], search: str = "") -> list[Grant]:
        matches = mentions(search, *_SEARCHED)
        found = await visible_page(self._database, Grant, grants, user, part, matches)
        ids = [grant.id for grant in found if grant.bounds]
        uses = await self._database.records(GrantUse, _LAST_USES, {"ids": ids}) if ids else []
        return [grant.after(uses) for grant in found]

    async def applying_to(self, request: Request) -> list[tuple[Grant, Account]]:
        rows = await self._database.rows(_GRANTS, vars(request))
        return [
            (
                Grant(**row["given"], used=row["used"] or 0, spent=row["spent"] or {}),
                Account(**row["giver"]),
            )
            for row in rows
        ]

    async def given_by(self, user: User) -> list[Grant]:
        query = sa.select(grants).filter_by(tenant=user.tenant, created_by=user.name)
        return await self._database.records(Grant, query)
