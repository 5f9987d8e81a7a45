"""`sayso restored`."""

from contextlib import aclosing

from ....application.maintenance.restore import Restore
from ....domain.errors import ConfigurationError, Unavailable, with_advice
from ...postgres.commits import Committer
from ...postgres.database import Database
from ...postgres.restores import PostgresRestores
from ...postgres.schema import check_schema
from ...postgres.store import PostgresStore
from ...redis.link import RedisLink
from ...redis.write_marks import RedisWriteMarks
from ...settings import Settings
from ...temporal.scheduler import TemporalScheduler
from ...temporal.starting_afresh import TemporalWorkflows
from ..screen import say


async def after_a_restore(*, nothing_lost: bool) -> None:
    settings = Settings.load()
    async with (
        aclosing(Database(settings, long_statements=True)) as database,
        aclosing(RedisLink(settings)) as redis,
    ):
        await check_schema(database)
        restores = PostgresRestores(database)
        if nothing_lost:
            await restores.accept()
            say("Work goes on where it was.")
            return
        committer = Committer(database, webhook_urls=list(map(str, settings.webhook_urls)))
        workflows = TemporalWorkflows(TemporalScheduler(settings), settings.task_queue)
        store, cache = PostgresStore(database, committer), RedisWriteMarks(redis)
        try:
            done = await Restore(store, restores, workflows, cache).run()
        except Unavailable as error:
            raise ConfigurationError(
                f"{with_advice(error)} Run `sayso doctor`, and then this again before any worker "
                "starts."
            ) from None
    say(f"Unfinished conversations and jobs: {done.conversations}. Unfinished runs: {done.runs}.")
    say("Each of their tool calls will be put to a person before it runs.")
    say(f"Remembered allows that were revoked: {done.grants}.")
    say("Users and tokens are as in the backup. Repeat any change made since, then start workers.")
