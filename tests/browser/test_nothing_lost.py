"""What was typed or streamed is kept."""

from playwright.async_api import expect

from tests.browser.looks import faults_in
from tests.support.claude import reply, use
from tests.support.client import ok
from tests.support.pages import button, chat_on, composer, dialog, say, transcript


async def test_a_withdrawn_message_comes_back_and_a_stopped_reply_stays(
    stack, claude, visit, release
):
    alice = await stack.run()
    claude.will(reply("Half of a thought.", hold=release))
    page = await visit()
    await say(page, "Think.")
    await expect(page.locator(".markdown")).to_have_text("Half")
    chat = chat_on(page, alice)
    file = ok(await alice.post(f"{chat.path}/attachments", files={"file": ("a.txt", b"A")}), 201)
    await chat.say("Regretted.", attachments=[file["id"]])
    await say(page, "Kept.")
    other = await visit(f"/chats/{chat.id}")
    await expect(other.locator(".queued")).to_have_count(2)
    await page.bring_to_front()
    assert await faults_in(page, "queue") == []

    await composer(page).fill("Typed.")
    await button(page, "Withdraw").first.click()
    await expect(composer(page)).to_have_value("Typed.\n\nRegretted.")
    await expect(page.locator(".composer")).to_contain_text("a.txt")
    await button(page, "Stop").click()
    await expect(transcript(other)).to_contain_text("Done.")
    await page.reload()

    for tab in (page, other):
        said = transcript(tab).locator("p:visible")
        await expect(said).to_have_text(["Think.", "Half", "Stopped", "Kept.", "Done."])
    assert "Regretted" not in str(claude.calls)


async def test_a_comment_goes_with_an_approval(stack, claude, visit, gated):
    alice = await stack.run(gated(approvers=["user:alice", "user:bob"], quorum=2))
    bob = await stack.add_user("bob")
    claude.will(use("refund", order_id="A"))
    page = await visit()
    await say(page, "Refund it.")
    ok(await bob.respond(await chat_on(page, alice).asked(), action="allow", reason="Checked."))
    await expect(dialog(page)).to_contain_text("bob: “Checked.”")
    await page.get_by_label("Comment").fill("Only this once.")
    await button(page, "Approve").click()

    await expect(transcript(page)).to_contain_text("Approved by bob, alice: “Only this once.”")
    await expect(transcript(page)).to_contain_text("Done.")
    assert claude.result()["content"].endswith(
        "[bob approved, and commented: Checked.]\n\n"
        "[alice approved, and commented: Only this once.]"
    )


async def test_an_unknown_page_is_a_page_and_an_unknown_route_is_a_problem(stack, visit):
    alice = await stack.run(worker=False)
    page = await visit("/no/such/page")
    await expect(page.get_by_role("heading", name="There is no such page")).to_be_visible()
    assert await faults_in(page, "not-found") == []

    for path, accept, kind in [
        ("/chats", "text/html", "text/html; charset=utf-8"),
        ("/chats", "*/*", "application/problem+json"),
        ("/v1/nothing", "text/html", "application/problem+json"),
        ("/assets/gone.js", "text/html", "application/problem+json"),
    ]:
        response = await alice.get(path, headers={"Accept": accept})
        assert (response.status_code, response.headers["content-type"]) == (404, kind)
