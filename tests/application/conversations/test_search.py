"""Titles, and the search over titles and messages."""

import asyncio
import re

import pytest

from sayso.client import Client
from sayso.domain.search_terms import terms_of, terms_to_find
from sayso.domain.snippets import snippet_of
from sayso.domain.titles import title_from
from tests.support.claude import reply, use
from tests.support.client import Chat, invalid_fields, ok
from tests.upgrade.app import TOKENS, app
from tests.upgrade.test_samples import every_release, upgrade_from


async def found(client, query, **more):
    """In pages of one, so that each cursor is tried."""
    ids, asked = [], {"q": query, "limit": 1, **more}
    while True:
        page = ok(await client.get("/v1/conversations", params=asked))
        ids += [item["id"] for item in page["items"]]
        if not page["next_cursor"]:
            return ids
        asked["cursor"] = page["next_cursor"]


async def rename(chat, title):
    return await chat.client.patch(chat.path, json={"title": title})


@pytest.mark.parametrize(
    ("text", "finds", "misses"),
    [
        ("Crème BRÛLÉE für Søren", ["creme brulee", "brûl", "FUR", "soren"], ["rème", "cream"]),
        ("Straße in İstanbul", ["STRASSE", "istanbul"], []),
        ("Οδός, ёлка", ["οδοσ", "ΟΔΟΣ", "елка"], []),
        ("请给订单退款。谢谢", ["退款", "订单退款", "款"], ["款退", "订款"]),
        ("東京都でﾊﾟｽﾜｰﾄﾞを変更", ["京都", "パスワード", "変更"], ["ハスワート", "都京"]),
        ("주문을 환불해 주세요", ["환불", "주문"], ["불환"]),
        ("用Python写", ["python", "写"], []),
        ("שָׁלוֹם", ["שלום"], []),
        ("Order A-1042 of ann@example.com", ["a-1042", "1042", "example.com"], ["a-1043", "042"]),
        ("C++ and snake_case", ["c++", "snake_case", "case"], ["c#"]),
    ],
)
def test_what_a_query_finds(text, finds, misses):
    terms = list(terms_of(text))

    def is_found(query):
        return all(any(t.startswith(wanted) for t in terms) for wanted in terms_to_find(query))

    assert [query for query in finds + misses if is_found(query)] == finds


def test_a_snippet_has_no_borders_of_a_table_but_keeps_a_pipe():
    snippet = snippet_of("| a | b |\n|---|--:|\n| c | d |\n\nRun ls | wc", "d", None)
    assert (snippet.before, snippet.after) == ("a · b · c · ", " · Run ls | wc")


@pytest.mark.parametrize(
    ("text", "title"),
    [
        ("## Refund **order** `A-1`\n\nplease", "Refund order A-1 please"),
        ("Is 2*3*4 in __init__, as in #42?", "Is 2*3*4 in __init__, as in #42?"),
        ("word " * 30, "word " * 15 + "word…"),
        ("x" * 78 + "\U0001f468\u200d\U0001f469 more", "x" * 78 + "…"),
        ("a\u202eb\x00c", "ab c"),
    ],
)
def test_the_title_that_a_message_gets(text, title):
    assert title_from(text) == title


async def test_a_search_reads_only_what_was_said_in_ones_own_conversations(stack, claude, lookup):
    alice = await stack.run(lookup)
    others = [await stack.add_user("root", admin=True), await stack.add_user("alice", tenant="b")]
    claude.will(use("lookup"), "The **café** in 東京 opens at nine.", "Tea, then.")
    first = await alice.start("Where is breakfast?")
    await first.finished()
    second = await alice.start("Breakfast at 100% <b>Tiffany's</b> \x00")
    await second.finished()

    [hit] = await alice.items("/v1/conversations", q="CAFE")
    assert hit["snippet"] == {
        "message_id": (await first.messages())[-1]["id"],
        "before": "The ",
        "match": "café",
        "after": " in 東京 opens at nine.",
    }
    assert await found(alice, "東京") == [first.id]
    assert await found(alice, "breakfast") == [second.id, first.id]
    assert await found(alice, "tiffany's 100%") == [second.id]
    for query in ("lookup", "think", "%", "_", "' | !x:*", "\\", "breakfast supper"):
        assert await found(alice, query) == []
    assert [await found(other, "breakfast") for other in others] == [[], []]
    assert invalid_fields(await alice.get("/v1/conversations", params={"q": "x" * 201})) == ["q"]

    await first.still_works()
    assert await found(alice, "", order="active") == [first.id, second.id]
    assert await found(alice, "") == [second.id, first.id]
    assert (await alice.delete(first.path)).status_code == 204
    assert await found(alice, "breakfast") == [second.id]


async def test_a_given_title_outlasts_a_running_turn_and_a_withdrawn_message_is_not_found(
    stack, claude
):
    alice = await stack.run()
    claude.will(running := reply("First of all", hold=asyncio.Event()))
    chat = await alice.start("Hello.")
    async with chat.stream() as stream:
        await stream.until("text.delta")
    async with Client(stack.api.value, alice.token) as client:
        regretted = await client.send(chat.id, "My password is swordfish.")
        assert await found(alice, "swordfish") == [chat.id]
        await client.withdraw(chat.id, regretted)
        ok(await rename(chat, "Draft"))
        await client.rename_conversation(chat.id, " Zürich\n trip ")
        running.hold.set()
        await chat.finished("cancelled")
        [hit] = await client.conversations(q="zurich")

    assert (hit.title, hit.snippet.message_id) == ("Zürich trip", None)
    assert (await chat.turns())[0]["status"] == "completed"
    assert await found(alice, "swordfish") == await found(alice, "draft") == []
    for title in (" \u200b", "x" * 201):
        assert invalid_fields(await rename(chat, title)) == ["title"]


async def test_the_longest_message_is_found_by_its_last_word(stack):
    alice = await stack.run(worker=False)
    chat = await alice.start("-".join(f"{n:x}é" for n in range(33_000)) + " needle")

    assert await found(alice, "needle") == [chat.id]


@every_release
async def test_what_a_release_has_stored_is_found(stack, release):
    await upgrade_from(release, stack)
    await stack.sayso("migrate")
    stack.api = await stack.start_api(app)
    alice = stack.client(TOKENS["alice"])
    conversations = await alice.items("/v1/conversations")

    assert conversations
    for conversation in conversations:
        for message in await Chat(alice, conversation["id"]).messages():
            if words := re.findall(r"[A-Za-z]+", message["text"]):
                assert conversation["id"] in await found(alice, words[0])
