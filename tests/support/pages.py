"""What a person does on the web app's pages."""

from playwright.async_api import expect

from tests.support.client import Chat


def button(scope, name):
    return scope.get_by_role("button", name=name, exact=True)


def composer(page):
    return page.get_by_label("Message", exact=True)


def dialog(page, name=None):
    return page.get_by_role("dialog", name=name)


def transcript(page):
    return page.get_by_role("log")


def rows(page):
    return page.get_by_role("region", name="Requests").get_by_role("listitem")


def detail(page):
    return page.get_by_role("region", name="Selected request")


async def say(page, text):
    await composer(page).fill(text)
    await composer(page).press("Enter")
    await expect(transcript(page)).to_contain_text(text)
    await expect(composer(page)).to_have_value("")


def chat_on(page, client):
    return Chat(client, page.url.rpartition("/")[2])
