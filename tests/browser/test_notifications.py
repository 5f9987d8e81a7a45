"""The Notifications page, the service worker, and the admin's list of failed notices."""

import json

from playwright.async_api import expect

from sayso import Approval
from tests.browser.looks import faults_in
from tests.support.client import ok
from tests.support.mail import add_with_address, all_are_sent
from tests.support.outside import serve_policies
from tests.support.pages import button, detail
from tests.support.push import OWN
from tests.support.waiting import until

# A real subscription would be made at the browser's maker. Everything else is the browser's own.
SUBSCRIBING_AT_LOOPBACK = """(made) => {
    let current = null;
    const unsubscribe = async () => { current = null; };
    PushManager.prototype.getSubscription = async () => current;
    PushManager.prototype.subscribe = async () =>
        (current = { endpoint: made.endpoint, toJSON: () => made, unsubscribe });
}"""
SHOWN = """async () => {
    const registration = await navigator.serviceWorker.getRegistration("assets/");
    return (await registration.getNotifications()).map((n) => [n.title, n.body, n.data]);
}"""


async def deliver(page, message):
    """Hands the worker what the push service has decrypted, as the browser would."""
    devtools, registrations = await page.context.new_cdp_session(page), []
    devtools.on(
        "ServiceWorker.workerRegistrationUpdated",
        lambda e: registrations.extend(e["registrations"]),
    )
    await devtools.send("ServiceWorker.enable")
    [found, *_] = await until(lambda: registrations)
    given = {"origin": found["scopeURL"], "registrationId": found["registrationId"]}
    await devtools.send("ServiceWorker.deliverPushMessage", given | {"data": json.dumps(message)})


async def test_a_person_chooses_their_channels_and_their_browser_shows_a_request(
    stack, mail, push, visit
):
    _, bot = await serve_policies(stack, {"refund": Approval(approvers=["user:root"])})
    root = await add_with_address(stack, "root", admin=True)
    page = await visit("/notifications", root)
    email = page.get_by_role("checkbox", name="E-mail")
    await expect(page.get_by_role("checkbox", name="Slack")).to_be_disabled()
    await button(page, "Send a test by E-mail").click()
    await expect(page.get_by_text("A test was sent")).to_be_visible()
    await email.press("Space")
    await expect(email).not_to_be_checked()

    subscriber = push.subscriber(ok(await root.get(OWN))["push_key"])
    await page.evaluate(SUBSCRIBING_AT_LOOPBACK, subscriber.subscription)
    await page.context.grant_permissions([])
    await button(page, "Add this browser").click()
    await expect(page.get_by_role("alert")).to_contain_text("blocked for this site")
    await page.context.grant_permissions(["notifications"])
    await button(page, "Add this browser").click()
    await expect(page.get_by_text("This one")).to_be_visible()
    assert await faults_in(page, "notifications") == []

    request = await bot.open()
    link = f"{stack.api.value}/inbox/{request['id']}"
    await deliver(page, await subscriber.message())
    assert await until(lambda: page.evaluate(SHOWN)) == [["Waiting for you", "Run refund", link]]
    await all_are_sent(stack)
    assert mail.subjects == {"root": ["Test message from Sayso"]}

    await button(page, "Sign out").click()
    await expect(button(page, "Sign in")).to_be_visible()
    assert ok(await root.get(OWN))["browsers"] == []
    await page.goto(link)
    await page.get_by_label("Token").fill(root.token)
    await button(page, "Sign in").click()
    await expect(detail(page)).to_contain_text("Run refund")
    assert (await root.reread(request))["status"] == "pending"


async def test_an_admin_sees_a_failed_notice_and_retries_it(stack, mail, visit):
    _, bot = await serve_policies(stack, {"refund": Approval(approvers=["group:finance"])})
    for name in ("bob", "carol"):
        await add_with_address(stack, name, "finance")
        mail.refusals[f"{name}@example.com"].append("550 5.1.1 <b>No such user</b>")
    await bot.open()
    await all_are_sent(stack)
    page = await visit("/", await stack.add_user("root", admin=True))
    await page.goto(f"{stack.api.value}/admin/deliveries")
    failed = page.get_by_role("region", name="Failed notices")

    await expect(failed).to_contain_text("SMTP 550: 5.1.1 <b>No such user</b>")
    assert await faults_in(page, "failed-notices") == []
    await button(failed, "Retry the notice to bob").click()
    await expect(failed).not_to_contain_text("bob")
    assert (await mail.mail("bob")).subject == "Waiting for you: Run refund"
