import asyncio
import io
import random

from fastapi import FastAPI
from PIL import Image
from playwright.async_api import expect
from pypdf import PdfWriter

from sayso import Agent, App, Attachment, User, mount, tool
from tests.browser.looks import faults_in
from tests.support.claude import use
from tests.support.client import Client
from tests.support.loopback import served
from tests.support.pages import button, chat_on, composer, transcript
from tests.support.stack import app_with
from tests.support.waiting import until

MARKUP = "<img src=x onerror=alert(1)>"
SVG = '<svg xmlns="http://www.w3.org/2000/svg" onload="alert(2)"/>'
# Returns whether the browser was left to do as it would.
HAND_OVER = """(target, [how, name, type, bytes, text]) => {
    const data = new DataTransfer();
    data.items.add(new File([new Uint8Array(bytes)], name, { type }));
    if (text) data.setData("text/plain", text);
    const options = { bubbles: true, cancelable: true, clipboardData: data, dataTransfer: data };
    return target.dispatchEvent(new (how === "paste" ? ClipboardEvent : DragEvent)(how, options));
}"""


def saved(image, kind="PNG", **options):
    data = io.BytesIO()
    image.save(data, kind, **options)
    return data.getvalue()


def gradient(width, height):
    return saved(Image.linear_gradient("L").resize((width, height)))


def sideways_photo():
    """Of noise, which does not compress. Its EXIF says to turn it upright."""
    exif = Image.Exif()
    exif[0x0112] = 6
    noise = Image.frombytes("RGB", (1200, 900), random.Random(0).randbytes(1200 * 900 * 3))
    return saved(noise, "JPEG", quality=100, subsampling=0, exif=exif)


def pdf():
    writer, data = PdfWriter(), io.BytesIO()
    writer.add_blank_page(100, 100)
    writer.write(data)
    return data.getvalue()


def chips(page):
    return page.get_by_role("list", name="Attached files").get_by_role("listitem")


async def choose(page, *files):
    async with page.expect_file_chooser() as opened:
        await button(page, "Attach files").press("Enter")
    chooser = await opened.value
    await chooser.set_files([{"name": n, "mimeType": t, "buffer": d} for n, t, d in files])


async def hand_over(page, how, name, media_type, data, text=None):
    return await page.locator("body").evaluate(HAND_OVER, [how, name, media_type, list(data), text])


async def test_a_new_chat_keeps_its_files_through_refusals_a_reload_and_a_change_of_agent(
    stack, visit
):
    alice = await stack.run(app=App([Agent("first"), Agent("second")]))
    page = await visit()
    await composer(page).fill("What are these?")
    await choose(
        page,
        ("photo.jpg", "image/jpeg", sideways_photo()),
        ("long.png", "image/png", gradient(90, 9000)),
        ("terms.pdf", "application/pdf", pdf()),
        ("tool.exe", "image/png", b"MZ\x00\x00\x01\x02\xff"),
    )
    await expect(chips(page).get_by_text("Uploading")).to_have_count(0)
    await expect(chips(page).get_by_text("Scaled down")).to_have_count(2)
    await expect(chips(page).locator("canvas:visible")).to_have_count(2)
    await expect(chips(page).last.get_by_role("alert")).to_contain_text("it is not an image")
    await expect(button(page, "Send")).to_be_disabled()
    assert await faults_in(page, "attaching") == []

    await button(page, "Remove tool.exe").press("Enter")
    await expect(composer(page)).to_be_focused()
    await page.reload()
    await expect(page.get_by_text("3 files attached.")).to_be_attached()
    await expect(page.get_by_text("No chats yet.")).to_be_visible()
    await page.get_by_label("Agent").select_option("second")
    await composer(page).press("Enter")

    await expect(transcript(page)).to_contain_text("Done.")
    await expect(chips(page)).to_have_count(0)
    photo = transcript(page).get_by_alt_text("photo.jpg")
    await expect(photo).to_have_js_property("naturalHeight", 1200)
    await expect(page.get_by_alt_text("long.png")).to_have_js_property("naturalHeight", 8000)
    *files, text = (await chat_on(page, alice).messages())[0]["content"]
    assert [file["name"] for file in files] == ["photo.jpg", "long.png", "terms.pdf"]
    assert text["text"] == "What are these?"

    async def only_the_second_is_left():
        return [chat["agent"] for chat in await alice.items("/v1/conversations")] == ["second"]

    await until(only_the_second_is_left)


async def test_files_are_dropped_pasted_sent_again_and_returned_under_a_path(
    stack, claude, tabs, monkeypatch
):
    @tool
    async def plot() -> list:
        return [
            Attachment(gradient(480, 160), name="chart.png"),
            Attachment(SVG, media_type="image/svg+xml", name=f"{MARKUP}.svg"),
        ]

    for name, value in stack.environment.items():
        monkeypatch.setenv(name, value)
    host = FastAPI()
    mount(host, "/a/b", app_with(plot), authenticate=lambda _: User(name="zoe"), worker=True)
    claude.will(use("plot"))
    may_upload = asyncio.Event()

    async def hold(route):
        await may_upload.wait()
        await route.continue_()

    async def lose_the_reply(route):
        await route.fetch()
        await route.abort()

    async with served(host, lifespan="on") as url:
        async with Client(f"{url}/a/b", "unused") as zoe:
            chat = await zoe.open_chat()
        page = await tabs(f"{url}/a/b/chats/{chat.id}")
        await expect(button(page, "Attach files")).to_be_visible()
        picture = gradient(200, 120)
        assert await hand_over(page, "paste", "cells.png", "image/png", picture, text="1\t2")
        await page.route("**/attachments", lambda route: route.abort(), times=1)
        assert not await hand_over(page, "paste", "shot.png", "image/png", picture)
        await button(page, "Upload shot.png again").click()
        await expect(page.get_by_text("1 file attached.")).to_be_attached()

        await page.route("**/attachments", hold)
        await page.route("**/messages", lose_the_reply, times=1)
        dropped = (f"{MARKUP}.html", "text/html", MARKUP.encode())
        await hand_over(page, "dragenter", *dropped)
        await expect(page.get_by_text("Drop images, PDFs or text files")).to_be_visible()
        await hand_over(page, "drop", *dropped)
        await button(page, "Send").click()
        await expect(page.get_by_text("sent once the files are uploaded")).to_be_visible()
        may_upload.set()
        await expect(page.get_by_role("alert")).to_contain_text("Not sent.")
        await expect(chips(page)).to_contain_text(["shot.png", f"{MARKUP}.html"])
        await button(page, "Try again").click()
        await expect(chips(page)).to_have_count(0)

        await expect(transcript(page)).to_contain_text("Done.")
        await expect(page.locator(".from-user")).to_have_count(1)
        await expect(page.get_by_alt_text("shot.png")).to_have_js_property("naturalWidth", 200)
        await expect(page.get_by_alt_text("chart.png")).to_be_visible()
        await expect(transcript(page).locator("img")).to_have_count(2)
        await expect(page.get_by_role("link", name=f"{MARKUP}.html 28 B")).to_be_visible()
        async with page.expect_download() as started:
            await page.get_by_role("link", name=f"{MARKUP}.svg").click()
        assert (await (await started.value).path()).read_text() == SVG
        assert await faults_in(page, "files") == []
        await page.close()
