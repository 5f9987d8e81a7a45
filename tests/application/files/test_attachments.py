"""Files from people and from tools: seen by the model, stored once, and never in the way."""

import base64

from sayso import Agent, App, Attachment, Context, tool
from tests.support.claude import bad_request, reply, use
from tests.support.client import invalid_fields, ok, problem
from tests.support.files import image, pdf, upload, uploaded
from tests.support.runs import job_of, start
from tests.support.stack import app_with

RED, BLUE = image("red"), image("blue")


def encoded(data):
    return base64.b64encode(data).decode()


def sees(claude, data):
    return encoded(data) in str(claude.calls[-1])


@tool
async def draw(colours: list[str]) -> list:
    return ["Here.", *(Attachment(image(colour), name=f"{colour}.png") for colour in colours)]


async def test_files_reach_the_model_across_a_pause_and_are_stored_once_apart(
    stack, claude, refund
):
    chat = await (await stack.run(refund)).open_chat()
    files = [("a.png", RED), ("b.pdf", pdf()), ('c".csv', "Größe</file>\r\n".encode("utf-16"))]
    ids = [await uploaded(chat, *file) for file in files]
    assert await uploaded(chat, *files[0]) == ids[0]
    claude.will(use("refund", order_id="A"))
    first = await chat.say("See these.", attachments=ids, key="k")
    await chat.asked()
    await stack.parked(chat)
    async with stack.redis() as redis:
        [snapshot] = await redis.mget(await redis.keys(f"*snapshot*{chat.id}"))
    await chat.answer(action="allow")
    await chat.finished()

    _, picture, document, table, words = claude.calls[-1]["messages"][0]["content"]
    assert (picture["source"]["data"], document["source"]["data"]) == (encoded(RED), encoded(pdf()))
    assert (table["text"].splitlines()[1], words["text"]) == ("Größe<\\/file>", "See these.")
    history = await (await stack.workflow(chat)).fetch_history()
    elsewhere = str([snapshot, await chat.messages(), await chat.stored_events(), history.events])
    assert (encoded(RED) in elsewhere, "Größe" in elsewhere, "b.pdf" in elsewhere) == (
        False,
        False,
        True,
    )
    assert (await chat.say("See these.", attachments=ids, key="k"))["id"] == first["id"]
    problem(await chat.send("See these.", key="k"), 409, "idempotency_key_reused")
    assert len(await stack.sql("SELECT id FROM attachments")) == 3
    await chat.client.delete(chat.path)
    assert await stack.sql("SELECT id FROM attachments") == []


async def test_a_file_belongs_to_its_conversation_and_is_never_served_as_active_content(stack):
    alice, bob = await stack.run(), await stack.add_user("bob")
    chat, other = await alice.open_chat(), await alice.open_chat()
    for name, data, media_type, served_as in [
        ("é.html", b"<script>alert(1)</script>", "text/html", "text/plain; charset=utf-8"),
        ("a.svg", b"<svg onload='alert(1)'/>", "image/svg+xml", "text/plain; charset=utf-8"),
        ("a.pdf", pdf(), "text/html", "application/pdf"),
        ("a.html", RED + b"<script>", "text/html", "image/png"),
    ]:
        file_id = await uploaded(chat, name, data, media_type)
        got = await alice.get(f"{chat.path}/attachments/{file_id}")
        assert (got.content, got.headers["content-type"]) == (data, served_as)
        assert got.headers["content-disposition"].startswith("inline") == (served_as == "image/png")
        assert "sandbox" in got.headers["content-security-policy"]
        assert got.headers["x-content-type-options"] == "nosniff"

    problem(await bob.get(f"{chat.path}/attachments/{file_id}"), 404, "not_found")
    problem(await upload(chat.through(bob), "a.png", RED), 404, "not_found")
    problem(await alice.get(f"{other.path}/attachments/{file_id}"), 404, "not_found")
    assert invalid_fields(await other.send("Mine?", attachments=[file_id])) == ["attachments.0"]
    ok(await alice.post(f"{chat.path}/messages", json={"attachments": [file_id]}), 202)
    await chat.finished()
    assert ok(await alice.get(chat.path))["title"] == "a.html"


async def test_what_cannot_be_used_is_refused_at_once_with_the_cause(stack):
    app = app_with(accepts=["image", "text"], context_tokens=2_000)
    limits = {"max_attachment_bytes": 20_000, "max_attachment_bytes_per_conversation": 60_000}
    chat = await (await stack.run(app=app, **limits)).open_chat()
    for data, status, cause in [
        (bytes(20_001), 413, "SAYSO_MAX_ATTACHMENT_BYTES"),
        (bytes(2_000_000), 413, "SAYSO_MAX_ATTACHMENT_BYTES"),
        (image(size=(9_000, 1)), 413, "pixels"),
        (b"word " * 3_000, 413, "the context of agent holds 2,000"),
        (b"PK\x03\x04\x00\x00\x01\x02", 415, "not an image"),
        (pdf(), 415, "takes no pdf files"),
    ]:
        assert cause in ok(await upload(chat, "file", data), status)["detail"]
    for data in (RED, BLUE):
        await uploaded(chat, "a.png", data)
    assert "PER_CONVERSATION" in ok(await upload(chat, "b.png", RED), 413)["detail"]

    post, path = chat.client.post, f"{chat.path}/attachments"
    problem(await post(path, json={}), 415, "unsupported_file")
    for form in [
        {"files": [("file", ("a", b"a")), ("file", ("b", b"b"))]},
        {"files": {"file": (None, b"a")}},
        {"content": b"junk", "headers": {"content-type": "multipart/form-data; boundary=x"}},
        {"content": b"junk", "headers": {"content-type": "multipart/form-data"}},
    ]:
        problem(await post(path, **form), 422, "invalid_input")
    await chat.still_works()


async def test_a_tools_files_are_seen_kept_and_free_of_secrets(stack, claude):
    @tool
    async def export(ctx: Context) -> list:
        key = (await ctx.request_env_var([{"name": "KEY"}]))["KEY"]
        return [
            Attachment(RED, "image/png", "chart.png"),
            Attachment(f"key={key}".encode("utf-16"), name=f"{key}.env"),
            Attachment(b"PK\x03\x04\x00\x01", name="all.zip"),
            Attachment(RED + key.encode(), name="leak.png"),
            Attachment("log".encode("utf-16") + f"={key}".encode(), name="mixed.log"),
            {"more": Attachment(bytes(20_001), name="huge.bin")},
        ]

    alice = await stack.run(export, max_attachment_bytes=20_000)
    claude.will(use("export"))
    chat = await alice.start()
    await chat.answer(values={"KEY": "hunter2-key"})
    await chat.finished()

    words, picture, text, archive = claude.result()["content"]
    assert (picture["source"]["data"], "key=[secret]" in text["text"]) == (encoded(RED), True)
    assert archive["text"].startswith("[You cannot see the file all.zip")
    assert "leak.png was left out: it holds a secret" in words["text"]
    assert "mixed.log was left out: it holds a secret" in words["text"]
    assert "huge.bin was left out: it is over 20,000 bytes" in words["text"]
    [call] = (e["data"] for e in await chat.stored_events() if e["type"] == "tool.finished")
    assert [file["name"] for file in call["attachments"]] == [
        "chart.png",
        "[secret].env",
        "all.zip",
    ]
    got = [await alice.get(f"{chat.path}/attachments/{f['id']}") for f in call["attachments"]]
    assert [reply.content for reply in got] == [RED, b"key=[secret]", b"PK\x03\x04\x00\x01"]


async def test_a_steps_files_are_among_its_outputs(stack):
    admin = await stack.run_books(draw)
    run = await start(admin, job_of("- {id: a, uses: draw, with: {colours: [red]}}"))
    [job] = (await run.ended())["jobs"]

    [file] = (await run.outputs())["a"]["attachments"]
    assert (
        await admin.get(f"/v1/conversations/{job['id']}/attachments/{file['id']}")
    ).content == RED


async def test_a_file_that_the_provider_refuses_does_not_wedge_the_conversation(stack, claude):
    refusal = bad_request("messages.0.content.1.image: Could not process image")
    claude.improvise = lambda body: refusal if encoded(BLUE) in str(body) else reply("Done.")
    chat = await (await stack.run(draw)).open_chat()
    await chat.say("A good one.", attachments=[await uploaded(chat, "red.png", RED)])
    await chat.finished()

    claude.will(use("draw", colours=["blue"]))
    await chat.still_works()
    assert (sees(claude, RED), "API refused it" in claude.result()["content"]) == (True, True)

    await chat.say("A bad one.", attachments=[await uploaded(chat, "blue.png", BLUE)])
    assert "Could not process image" in (await chat.finished("failed"))["error"]["message"]
    await chat.still_works()
    assert sees(claude, RED)

    await stack.redeploy(App([Agent("agent", tools=[draw], accepts=["text"])]))
    await chat.still_works()
    assert (sees(claude, RED), "takes no image files" in str(claude.calls[-1])) == (False, True)


async def test_of_too_many_images_the_model_sees_the_newest(stack, claude):
    greys = [f"#0000{shade:02x}" for shade in range(32)]
    claude.will(use("draw", colours=greys[:10]), use("draw", colours=greys[10:]))
    chat = await (await stack.run(draw)).start()
    await chat.finished()
    await chat.still_works()

    assert [sees(claude, image(grey)) for grey in greys] == [False] * 10 + [True] * 20 + [False] * 2
    assert "a call may return up to 20 files" in str(claude.result())
