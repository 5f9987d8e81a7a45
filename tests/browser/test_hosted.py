from fastapi import FastAPI
from playwright.async_api import expect

from sayso import Context, User, mount, tool
from tests.support.claude import use
from tests.support.loopback import served
from tests.support.pages import button, dialog, say, transcript
from tests.support.stack import app_with


async def test_mounted_under_a_path_the_chat_shows_what_is_waited_for(
    stack, claude, tabs, monkeypatch
):
    @tool
    async def render(ctx: Context) -> None:
        async def start(url):
            pass

        await ctx.wait_for_callback(start, description="Rendering <b>dawn</b>")

    for name, value in stack.environment.items():
        monkeypatch.setenv(name, value)
    host = FastAPI()
    mount(host, "/a/b", app_with(render), authenticate=lambda _: User(name="zoe"), worker=True)
    claude.will(use("render"))

    async with served(host, lifespan="on") as url:
        page = await tabs(f"{url}/a/b/")
        await say(page, "Render it.")
        await page.reload()
        await button(dialog(page, "Rendering <b>dawn</b>"), "Stop waiting").click()
        await expect(transcript(page)).to_contain_text("Cancelled by zoe")
        await page.get_by_role("link", name="Inbox").last.click()
        await expect(page).to_have_url(f"{url}/a/b/inbox")
        await page.close()
