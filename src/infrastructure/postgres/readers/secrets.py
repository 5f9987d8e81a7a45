"""The `SecretReader` port."""

import sqlalchemy as sa

from ....application.ports.storage.slices import Slice
from ....domain.conversations import Conversation
from ....domain.requests import Request
from ....domain.runs import RunSecret
from ....domain.secrets import SavedSecret
from ....domain.users import User
from ..database import Database
from ..queries import visible_one, visible_page
from ..tables import saved_secrets

_SECRETS = sa.text(
    """
    SELECT (SELECT json_agg(s) FROM saved_secrets s
            WHERE (s.tenant, s.owner, s.project) = (:tenant, :owner, :project)) AS saved,
        (SELECT json_agg(r) FROM requests r
            WHERE r.conversation_id = :id AND r.sealed IS NOT NULL
            AND r.type = 'env_var') AS answered,
        (SELECT json_agg(s) FROM run_secrets s WHERE s.run_id = :run_id) AS of_run
    """
)
_OF_RUN = sa.text("SELECT * FROM run_secrets WHERE run_id = :run_id")


class PostgresSecrets:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def get(self, user: User, secret_id: str) -> SavedSecret | None:
        return await visible_one(self._database, SavedSecret, saved_secrets, user, secret_id)

    async def page(self, user: User, part: Slice[str]) -> list[SavedSecret]:
        return await visible_page(self._database, SavedSecret, saved_secrets, user, part)

    async def known_in(
        self, conversation: Conversation
    ) -> tuple[list[SavedSecret], list[Request], list[RunSecret]]:
        [row] = await self._database.rows(_SECRETS, vars(conversation))
        saved = [SavedSecret(**secret) for secret in row["saved"] or []]
        answered = [Request(**request) for request in row["answered"] or []]
        return saved, answered, [RunSecret(**secret) for secret in row["of_run"] or []]

    async def shared_with(self, conversation: Conversation) -> list[RunSecret]:
        if conversation.run_id is None:
            return []
        return await self._database.records(RunSecret, _OF_RUN, {"run_id": conversation.run_id})
