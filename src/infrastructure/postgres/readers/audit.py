"""The `AuditReader` port."""

from ....application.ports.storage.audit import AuditFilter
from ....application.ports.storage.slices import Slice
from ....domain.audit import AuditEntry
from ....domain.users import User
from ..database import Database
from ..queries import equal, visible_page
from ..tables import audit


class PostgresAudit:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def page(self, user: User, where: AuditFilter, part: Slice[str]) -> list[AuditEntry]:
        conditions = equal(audit, where)
        if where.since:
            conditions.append(audit.c.at >= where.since)
        if where.until:
            conditions.append(audit.c.at < where.until)
        return await visible_page(self._database, AuditEntry, audit, user, part, *conditions)
