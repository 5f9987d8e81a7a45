"""What each released version stored must still open, and its waiting conversations must go on."""

import json
from contextlib import aclosing
from pathlib import Path

import asyncpg
import pytest
from temporalio.client import WorkflowHistory
from temporalio.worker import Replayer, UnsandboxedWorkflowRunner

from sayso.application.ports.cache.snapshots import Snapshot
from sayso.infrastructure.postgres.database import Database
from sayso.infrastructure.postgres.schema import migrate
from sayso.infrastructure.settings import DatabaseSettings
from sayso.infrastructure.temporal.run_workflow import RunWorkflow
from sayso.infrastructure.temporal.workflow import ConversationWorkflow
from tests.support.claude import use
from tests.support.client import Chat, ok
from tests.support.runs import Run
from tests.support.stack import new_database
from tests.support.waiting import until
from tests.upgrade.app import SECRET_KEY, TOKENS, app, ran

SAMPLES = Path(__file__).with_name("samples")
every_release = pytest.mark.parametrize("release", sorted(path.name for path in SAMPLES.glob("*")))


def recorded(release, name):
    return [
        json.loads(line) for line in (SAMPLES / release / f"{name}.jsonl").read_text().splitlines()
    ]


async def everything_served(client):
    lists = (
        "conversations",
        "hitl/requests",
        "audit",
        "grants",
        "secrets",
        "runs",
        "runbooks",
        "tokens",
    )
    served = {name: await client.items(f"/v1/{name}") for name in lists}
    for conversation in served["conversations"]:
        chat = Chat(client, conversation["id"])
        served[chat.id] = [await chat.messages(), await chat.turns(), await chat.stored_events()]
    for listed in served["runs"]:
        run = Run(client, listed["id"])
        served[run.id] = [await run.read(), (await run.events()).events]
    return served


def assert_holds(now, then):
    """A later version may add fields, but not drop or change one."""
    if isinstance(then, dict):
        for name, value in then.items():
            assert_holds(now[name], value)
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair)
    else:
        assert now == then


async def upgrade_from(release, stack, also=""):
    url = await new_database(stack.servers)
    connection = await asyncpg.connect(url)
    await connection.execute((SAMPLES / release / "database.sql").read_text() + also)
    await connection.close()
    async with aclosing(Database(DatabaseSettings(database_url=url))) as database:
        await migrate(database)
    stack.config |= {"database_url": url, "secret_key": SECRET_KEY, "redelivery_seconds": 0.5}


def test_there_is_a_sample():
    assert list(SAMPLES.glob("*/database.sql"))


@every_release
async def test_its_workflow_histories_replay(release):
    replayer = Replayer(
        workflows=[ConversationWorkflow, RunWorkflow], workflow_runner=UnsandboxedWorkflowRunner()
    )
    histories = recorded(release, "histories")
    for run in histories:
        await replayer.replay_workflow(
            WorkflowHistory.from_json(run["workflow_id"], run["history"])
        )

    for step in (
        "TIMER_FIRED",
        "TIMER_CANCELED",
        "CONTINUED_AS_NEW",
        "WORKFLOW_EXECUTION_COMPLETED",
    ):
        assert step in str(histories)


@every_release
async def test_its_data_opens_whole_and_its_waiting_conversations_finish(stack, claude, release):
    await upgrade_from(release, stack)
    [snapshots], [served] = recorded(release, "snapshots"), recorded(release, "served")
    async with stack.redis() as redis:
        for conversation_id, snapshot in snapshots.items():
            assert Snapshot.model_validate_json(snapshot).transcript
            await redis.set(f"{stack.config['redis_prefix']}snapshot:{conversation_id}", snapshot)
    stack.api = await stack.start_api(app)
    alice, _, gina = (stack.client(token) for token in TOKENS.values())

    assert_holds(await everything_served(alice), served)

    await stack.start_worker(app)
    ran.clear()
    chats = {item["title"]: Chat(alice, item["id"]) for item in served["conversations"]}
    await chats["in a tool"].answer(action="allow")
    await chats["in a tool"].finished()
    await chats["in mid-vote"].through(gina).answer(action="allow")
    assert (await chats["in mid-vote"].finished())["number"] == 2
    claude.will(use("restart", service="db"))
    await chats["cancelled"].still_works()

    assert ran == [
        ("release", {"slot": 7}, "eu", "slow", {"TOKEN": "t-123"}, True),
        ("wire", "acme", 50),
        ("restart", "db"),
    ]
    # Release 0.1.0 had no runs.
    for listed in served.get("runs", []):
        await stack.start_worker(app, queue="sample-queue")
        ok(await alice.post(*recorded(release, "callback"), json={"success": True, "data": 2}))
        await Run(alice, listed["id"]).ended()
        assert ran[3:] == [("render", "2 k-456", 2)]


async def test_what_0_2_0_left_queued_goes_out_once(stack, slack, receiver):
    waiting = "FROM public.requests WHERE status = 'pending' AND quorum > 1"
    await upgrade_from(
        "0.2.0",
        stack,
        also=f"""
        UPDATE public.requests SET slack_channel = 'C_OLD' WHERE id IN (SELECT id {waiting});
        INSERT INTO public.notices SELECT 'notice_1', 'C_OLD', 'card', id, 4 {waiting};
        INSERT INTO public.notices SELECT 'notice_2', 'C_OLD', 'reminder', id, 0 {waiting};
        INSERT INTO public.deliveries VALUES ('hook_1', 'default', 'alice', 'pending',
            '{receiver.url}/hooks', 'turn.finished', '{{"event_id": 7}}', NULL, NULL, 2,
            'HTTP 500', now(), now());
        """,
    )
    stack.config |= slack.settings("http")
    stack.api = await stack.start_api(app)
    for _ in range(2):
        await stack.start_worker(app)

    async def all_are_sent():
        tables = ("notices", "shared_notices", "deliveries")
        return not await stack.sql(" UNION ".join(f"SELECT id FROM {name}" for name in tables))

    await until(all_are_sent)
    [card], [sent] = slack.cards, receiver.tries
    assert (card.channel, len(slack.replies), len(slack.attempts)) == ("C_OLD", 1, 2)
    assert (sent["id"], sent["event"]) == ("hook_1", {"event_id": 7})

    [request] = await stack.sql(f"SELECT conversation_id {waiting}")
    alice, _, gina = (stack.client(token) for token in TOKENS.values())
    await Chat(alice, request["conversation_id"]).through(gina).answer(action="allow")
    await card.shows("Approved by")
