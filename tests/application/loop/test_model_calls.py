"""Only what the model really said runs: complete arguments, and each call once."""

import pytest

from sayso import tool
from tests.support.claude import garbled, reply, use


@pytest.fixture
def purge(ran):
    @tool
    async def purge(target: str = "everything", dry_run: bool = False) -> None:
        ran.append((target, dry_run))

    return purge


async def test_arguments_that_are_not_one_whole_json_object_do_not_run(stack, claude, purge, ran):
    texts = [
        '{"target": "logs", "dry_run": tr',
        '{"target": "logs/2024',
        '{"target": "logs"',
        '{"target": "logs",',
        "{",
        '{"target": "logs"}{"dry_run": true}',
        '{"dry_run": true, "dry_run": false}',
        '["logs"]',
        "12",
    ]
    alice = await stack.run(purge)
    claude.will(reply(*(garbled("purge", text) for text in texts), use("purge", target="tmp")))
    chat = await alice.start()
    await chat.finished()

    assert ran == [("tmp", False)]
    assert ["not complete JSON" in r["content"] for r in claude.results()] == [
        *[True] * len(texts),
        False,
    ]
    await chat.still_works()


async def test_a_call_without_arguments_runs(stack, claude, lookup, ran):
    alice = await stack.run(lookup)
    claude.will(garbled("lookup", ""))
    await (await alice.start()).finished()

    assert ran == ["lookup"]


@pytest.mark.parametrize("second", ["logs", "backups"])
async def test_an_id_that_comes_twice_in_a_reply_runs_once(stack, claude, purge, ran, second):
    alice = await stack.run(purge)
    claude.will(reply(*(use("purge", target=t) | {"id": "toolu_1"} for t in ("logs", second))))
    chat = await alice.start()
    await chat.finished()

    assert ran == [("logs", False)]
    assert [result["is_error"] for result in claude.results()] == [False, True]
    assert "id of an earlier call" in claude.result()["content"]
    await chat.still_works()


async def test_a_reply_that_comes_again_later_runs_nothing_again(stack, claude, purge, ran):
    alice, replayed = await stack.run(purge), use("purge", target="logs") | {"id": "toolu_1"}
    claude.will(replayed, replayed, "Done.", replayed)
    chat = await alice.start()
    await chat.finished()
    await chat.still_works()

    assert ran == [("logs", False)]
    assert [result["is_error"] for result in claude.results()] == [False, True, True]
