"""A reply reads as it was written, and can be taken away."""

import asyncio
import re

from playwright.async_api import expect

from tests.browser.looks import faults_in
from tests.support.claude import reply, use
from tests.support.long_chats import stored_chat
from tests.support.pages import button, say, transcript

AS_WRITTEN = [
    "3~4 days and 5~7 days",
    "Acme Ltd\n1 High Street\nLeeds",
    "From $5 to $10, or $$ at most",
    "2*3*4, x*y*z and 2**8 or 3**5",
    "src/**/*.py and lib/**/*.js",
    "__init__.py and snake_case_name",
    r"C:\Users\me\.ssh, \\server\share and \d+\.\d+",
    "______ is to ______ as",
    "[Note]: keep",
    "A claim.[^1]",
    "[^2]: A note that nothing refers to.",
    "<div>\none\n</div>",
]
CODE = 'def total(prices):\n\treturn sum(prices)  # "<b>" & ' + "a very long remark " * 6 + "ends"
WIDE = "| " + " | ".join(f"Quarter {number}" for number in range(12)) + " |\n" + "|--:" * 12 + "|\n"
SHOWCASE = f"""\
## The plan

**Bold**, *slanted*, ~~struck~~, `code`, and **注意：**中文。

1. First
3. Third
   - within

```python
{CODE}
```

{WIDE}| {" | ".join(["1 234 567.89"] * 11)} | one<br>two | extra |

API הוא ממשק של התוכנה, למשל `get()`.

- פריט ראשון
- פריט שני

> A quotation."""  # noqa: RUF001


async def test_text_that_is_no_markup_is_kept_and_markup_is_drawn(stack, visit):
    await stack.run(worker=False)
    exchanges = [("Plain?", "\n\n".join(AS_WRITTEN)), ("שלום!\nAnd rich?", SHOWCASE)]
    page = await visit(f"/chats/{await stored_chat(stack.backend.store, 'alice', exchanges)}")
    plain, rich = page.locator(".markdown").first, page.locator(".markdown").last
    await expect(rich.locator(".hljs-keyword")).to_have_text(["def", "return"])

    assert await plain.locator("p").all_inner_texts() == AS_WRITTEN
    await expect(rich.locator("strong, em, del")).to_have_text(
        ["Bold", "slanted", "struck", "注意："]  # noqa: RUF001
    )
    await expect(rich.locator("ol > li").last).to_have_attribute("value", "3")
    assert (await rich.get_by_role("cell").all_inner_texts())[-2:] == ["one\ntwo", "extra"]
    for words, direction in [("ממשק", "rtl"), ("פריט שני", "rtl"), ("A quotation.", "ltr")]:
        await expect(rich.get_by_text(words)).to_have_css("direction", direction)
    assert await faults_in(page, "reply") == []


class HeldAt(asyncio.Event):
    """Holds a reply after so many words, and not after its first."""

    def __init__(self, words):
        super().__init__()
        self._left = words

    async def wait(self):
        self._left -= 1
        return self._left > 0 or await super().wait()


async def test_a_streamed_reply_is_drawn_as_the_stored_one_is(stack, claude, visit):
    await stack.run()
    start = "One.\n\n```\nfirst\n\nsecond\n```\n\n- a\n\n- b\n\nTwo.\n\n```sql\nSELECT\n\nFROM"
    claude.will(reply(f"{start} t\n```", hold=(release := HeldAt(len(start.split())))))
    page = await visit()
    await say(page, "Go on.")
    blocks = page.locator(".reply > .markdown > *")
    await expect(blocks.locator(".hljs-keyword")).to_have_text(["SELECT", "FROM"])
    streamed = await blocks.all_inner_texts()
    await blocks.first.select_text()
    release.set()
    await expect(page.get_by_text("tokens in")).to_be_visible()
    assert await page.evaluate("getSelection().toString()") == "One."

    assert [text.strip() for text in streamed] == [
        text.strip().removesuffix(" t") for text in await blocks.all_inner_texts()
    ]

    claude.will(reply("A growing paragraph.", hold=(release := HeldAt(2))))
    await say(page, "More.")
    await expect(blocks.last).to_have_text("A growing")
    await blocks.last.dblclick(position={"x": 40, "y": 10})
    release.set()
    await expect(page.get_by_text("tokens in")).to_have_count(2)
    assert await page.evaluate("getSelection().toString()") == "growing"


async def test_messages_and_code_are_copied_and_the_whole_chat_is_exported(
    stack, claude, visit, refund
):
    await stack.run(refund)
    exchanges = [("# <b>Not</b> *markup*", "```\ncut off", "1. In a list\n   ```\n   cut off")]
    exchanges += [("Two\nlines", "Yes.")] * 110
    page = await visit(f"/chats/{await stored_chat(stack.backend.store, 'alice', exchanges)}")
    await page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    claude.will(use("refund", order_id="```"), SHOWCASE)
    await say(page, "Refund it.")
    await button(page, "Approve").click()
    foot = transcript(page).locator(".message-foot").last
    await expect(foot).to_contain_text(re.compile(r"\d:\d\d.*30 tokens in, 10 out"))

    await button(foot, "Copy text").click()
    await expect(button(foot, "Copied")).to_be_visible()
    assert await page.evaluate("navigator.clipboard.readText()") == SHOWCASE
    # As on plain HTTP.
    await page.evaluate("() => { navigator.clipboard.writeText = undefined }")
    await button(page, "Copy code").click()
    await expect(button(page.locator(".code-block"), "Copied")).to_be_visible()
    assert await page.evaluate("navigator.clipboard.readText()") == CODE

    async with page.expect_download() as saving:
        await button(page, "Export as Markdown").click()
    download = await saving.value
    saved = (await download.path()).read_text()
    assert download.suggested_filename == "b-Not-b-markup.md"
    assert saved.count("```text\nTwo\nlines\n```") == 110
    for part in (
        "\\# \\<b\\>Not\\</b\\> \\*markup\\*",
        "```\ncut off\n```\n",
        "   cut off\n   ```\n",
        "### refund: succeeded\n\n````json\n",
        "(Approved by alice)",
        SHOWCASE,
    ):
        assert part in saved
