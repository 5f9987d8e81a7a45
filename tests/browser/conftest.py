import pytest
from playwright.async_api import async_playwright, expect

from tests.support import chromium

expect.set_options(timeout=15_000)


@pytest.fixture(scope="session")
async def browser():
    async with async_playwright() as playwright:
        path = chromium.find(playwright)
        assert path, chromium.MISSING
        browser = await playwright.chromium.launch(executable_path=path, args=chromium.ARGUMENTS)
        yield browser
        await browser.close()


@pytest.fixture
async def tabs(browser):
    """Opens tabs. A script error, a blocked load or a call to another host fails the test."""
    context = await browser.new_context(viewport={"width": 1280, "height": 800})
    context.set_default_timeout(15_000)
    faults = []
    context.on("weberror", lambda error: faults.append(error.error))
    context.on("dialog", lambda dialog: faults.append(dialog.message))
    context.on("console", lambda m: "Content Security Policy" in m.text and faults.append(m.text))
    context.on("request", lambda r: r.url.startswith("http://127.0.0.1:") or faults.append(r.url))

    async def open_tab(url):
        page = await context.new_page()
        await page.goto(url)
        return page

    yield open_tab
    await context.close()
    assert faults == []


@pytest.fixture
def visit(stack, tabs):
    """Opens a page of the test's stack, as alice or another user. Tabs share a session."""

    async def visit(path="/", user=None):
        page = await tabs(f"{stack.api.value}{path}#token={(user or stack.alice).token}")
        await expect(page.get_by_role("navigation")).to_be_visible()
        return page

    return visit
