"""The `Recipients` port on PostgreSQL."""

from collections.abc import Mapping, Sequence
from datetime import timedelta

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from ...domain.personal_notices import PersonalNotice
from ...domain.recipients import BROWSER, Browser, Recipient, Trial
from ...domain.users import Account, User
from .database import Database
from .tables import users
from .tables.outbox import browsers, notice_choices, notice_trials, personal_notices

_CHOSEN = sa.text(
    """
    SELECT name, coalesce(channels, '{}') AS channels,
        coalesce(others_requests, false) AS others_requests,
        ARRAY(SELECT id FROM browsers b WHERE b.tenant = :tenant AND b.user_name = name
            ORDER BY created_at) AS browser_ids
    FROM unnest(CAST(:names AS text[])) AS name
    LEFT JOIN notice_choices c ON c.tenant = :tenant AND c.user_name = name
    """
)


class PostgresRecipients:
    def __init__(self, database: Database) -> None:
        self._database = database

    async def of(self, accounts: Sequence[Account]) -> list[Recipient]:
        if not accounts:
            return []
        given = {"tenant": accounts[0].tenant, "names": [account.name for account in accounts]}
        chosen = {row["name"]: row for row in await self._database.rows(_CHOSEN, given)}
        return [Recipient(**dict(account) | chosen[account.name]) for account in accounts]

    async def choose(
        self, user: User, channels: Mapping[str, bool], others_requests: bool | None
    ) -> None:
        first = insert(notice_choices).values(
            **_of(user), channels=dict(channels), others_requests=bool(others_requests)
        )
        changes = {"channels": notice_choices.c.channels.concat(first.excluded.channels)}
        if others_requests is not None:
            changes["others_requests"] = first.excluded.others_requests
        await self._database.rows(
            first.on_conflict_do_update(notice_choices.primary_key, set_=changes)
        )

    async def browsers(self, user: User) -> list[Browser]:
        query = sa.select(browsers).filter_by(**_of(user)).order_by(browsers.c.created_at)
        return await self._database.records(Browser, query)

    async def add_browser(self, browser: Browser, at_most: int) -> bool:
        tenant, name = browser.tenant, browser.user_name
        owner = sa.select(users.c.name).filter_by(tenant=tenant, name=name)
        theirs = sa.select(browsers.c.id).filter_by(tenant=tenant, user_name=name)
        added = insert(browsers).values(dict(browser))
        async with self._database.transaction() as connection:
            # Locked, so that two at once cannot both be the last that fits.
            await connection.execute(owner.with_for_update(key_share=True))
            if len(set(await connection.scalars(theirs)) - {browser.id}) >= at_most:
                return False
            await connection.execute(
                added.on_conflict_do_update(browsers.primary_key, set_=dict(browser))
            )
        return True

    async def remove_browser(self, user: User, browser_id: str) -> bool:
        waiting = personal_notices.delete().filter_by(channel=BROWSER, address=browser_id)
        async with self._database.transaction() as connection:
            await connection.execute(waiting.filter_by(**_of(user)))
            removed = browsers.delete().filter_by(**_of(user), id=browser_id)
            return bool((await connection.execute(removed)).rowcount)

    async def trials(self, user: User) -> dict[str, Trial]:
        rows = await self._database.rows(sa.select(notice_trials).filter_by(**_of(user)))
        return {row["channel"]: Trial(**row) for row in rows}

    async def start_trial(self, notices: Sequence[PersonalNotice], seconds_apart: float) -> bool:
        whose = notices[0].model_dump(include={"tenant", "user_name", "channel"})
        afresh = {"status": "pending", "error": None, "asked_at": sa.func.now()}
        is_old = notice_trials.c.asked_at <= sa.func.now() - timedelta(seconds=seconds_apart)
        start = insert(notice_trials).values(whose | afresh)
        start = start.on_conflict_do_update(notice_trials.primary_key, set_=afresh, where=is_old)
        async with self._database.transaction() as connection:
            if not (await connection.execute(start)).rowcount:
                return False
            await connection.execute(personal_notices.insert(), list(map(dict, notices)))
        return True


def _of(user: User) -> dict[str, str]:
    return {"tenant": user.tenant, "user_name": user.name}
