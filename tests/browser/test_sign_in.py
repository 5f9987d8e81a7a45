import re

from playwright.async_api import expect

from tests.browser.looks import faults_in
from tests.support.claude import use
from tests.support.openid import free_port, loopback_tabs, mock_provider
from tests.support.pages import button, detail, dialog, transcript


async def test_the_printed_link_signs_in_and_a_prompt_walks_through_the_demo(dev, tabs):
    await dev.start()
    page = await tabs(re.search(r"http://\S+#token=\S+", dev.output)[0])
    await expect(page.get_by_text("runs on a scripted model")).to_be_visible()
    assert "token" not in page.url
    assert await page.evaluate("document.cookie + localStorage.length") == "0"

    await button(page, "Deploy the latest release").click()
    await dialog(page).get_by_label("search").check()
    await button(page, "Answer").click()
    await button(page, "Approve").click()
    await dialog(page).get_by_label("Canary").check()
    await button(page, "Confirm").click()
    await page.get_by_label("Deploy token").fill("demo-1234")
    await button(page, "Provide").click()

    await expect(transcript(page)).to_contain_text("Done. search went from 1.8.0 to 1.9.2")


async def test_a_token_signs_in_to_the_page_that_was_asked_for_and_out_again(stack, tabs):
    alice = await stack.run(worker=False)
    page = await tabs(f"{stack.api.value}/inbox#token=stale")
    await expect(page.get_by_role("alert")).to_contain_text("not valid")

    await page.get_by_label("Token").fill(f" {alice.token} ")
    await page.keyboard.press("Enter")
    await expect(page.get_by_text("Nothing is waiting for you.")).to_be_visible()
    await expect(page.get_by_text("scripted")).to_have_count(0)

    await button(page, "Sign out").click()
    await expect(button(page, "Sign in")).to_be_visible()
    await page.reload()
    await expect(button(page, "Sign in")).to_be_visible()


async def test_a_link_opens_its_request_after_a_sign_in_at_the_provider(
    stack, claude, gated, browser, monkeypatch
):
    monkeypatch.setattr("sayso.infrastructure.identity.discovery._REST_SECONDS", 0)
    port = free_port()
    issuer = f"http://localhost:{port}"
    stack.config |= {"oidc_issuer": issuer, "oidc_client_id": "sayso", "oidc_client_secret": "any"}
    alice = await stack.run(gated(approvers=["group:finance"]), oidc_name="Acme")
    claude.will(use("refund", order_id="A"))
    request = await (await alice.start()).asked()
    link = f"{stack.api.value}/inbox/{request['id']}?view=open"

    async with loopback_tabs(browser) as tabs:
        page, second = await tabs(link), await tabs(f"{stack.api.value}/runs")
        await button(page, "Sign in with Acme").click()
        await expect(page.get_by_role("alert")).to_contain_text("provider cannot be reached")

        async with mock_provider(port) as (http, _):
            await http.put("/users/fred", json={"groups": ["finance"]})
            await button(page, "Sign in with Acme").click()
            await button(page, "Deny").click()
            await expect(page.get_by_role("alert")).to_contain_text("refused (access_denied")
            await page.get_by_text("Use a token instead").press("Enter")
            assert await faults_in(page, "sign-in-provider") == []

            for tab in (page, second):
                await button(tab, "Sign in with Acme").press("Enter")
                await tab.locator("input[name=sub]").first.fill("fred")
            for tab, url in [(page, link), (second, f"{stack.api.value}/runs")]:
                await button(tab, "Authorize").click()
                await expect(button(tab, "Sign out")).to_be_visible()
                assert tab.url == url

            # A click on another site, as in a mail program, brings no Strict cookie with it.
            await second.goto(issuer)
            await second.set_content(f'<a href="{link}">Open</a>')
            await second.get_by_role("link").click()
            await expect(button(detail(second), "Approve")).to_be_visible()

        await button(page, "Sign out").click()
        await page.goto(f"{stack.api.value}/sign-in/callback?error=x&error_description=Call+us")
        await expect(page.get_by_role("alert")).to_contain_text("begun in another tab")
        await page.get_by_text("Use a token instead").click()
        await page.get_by_label("Token").fill(alice.token)
        await button(page, "Sign in").click()
        await expect(button(page, "Sign out")).to_be_visible()


async def test_a_session_that_ends_leads_back_to_sign_in(stack, visit):
    await stack.run(worker=False, inbox_poll_seconds=0.2)
    page = await visit()
    await stack.sql("DELETE FROM sessions")

    await expect(button(page, "Sign in")).to_be_visible()


async def test_the_theme_can_be_switched_and_is_kept(stack, visit):
    await stack.run(worker=False)
    page = await visit()
    await expect(page.locator("body")).to_have_css("background-color", "rgb(255, 255, 255)")
    await button(page, "Switch theme").click()
    await page.reload()

    await expect(page.locator("body")).to_have_css("background-color", "rgb(21, 24, 26)")
