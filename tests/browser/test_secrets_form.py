from playwright.async_api import expect

from sayso import Context, tool
from sayso.domain.secrets import MIN_SECRET_CHARS, TOO_SHORT_TO_HIDE
from tests.support.claude import use
from tests.support.pages import button


async def test_the_form_says_that_a_value_is_too_short_to_hide(stack, claude, visit, ran):
    @tool
    async def unlock(ctx: Context) -> None:
        ran.append(await ctx.request_env_var([{"name": "PIN"}, {"name": "DOOR", "secret": False}]))

    claude.will(use("unlock"))
    chat = await (await stack.run(unlock)).start()
    page = await visit(f"/chats/{chat.id}")
    pin, door = (page.get_by_label(name, exact=True) for name in ("PIN", "DOOR"))
    await door.fill("7")
    await expect(page.get_by_text(TOO_SHORT_TO_HIDE)).to_have_count(0)

    for value, said in [
        ("9" * (MIN_SECRET_CHARS - 1), TOO_SHORT_TO_HIDE),
        ("9" * MIN_SECRET_CHARS, ""),
        (" 26 ", TOO_SHORT_TO_HIDE),
    ]:
        await pin.fill(value)
        await expect(pin).to_have_accessible_description(said)
    await button(page, "Provide").click()
    await chat.finished()

    assert ran == [{"PIN": " 26 ", "DOOR": "7"}]
