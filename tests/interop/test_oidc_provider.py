"""Signing in through npm's oidc-provider in a browser. Unlike the mock, it enforces PKCE."""

import json
import sys
from pathlib import Path

import pytest
from fastapi import FastAPI
from playwright.async_api import expect

from sayso import mount
from tests.browser.conftest import browser  # noqa: F401
from tests.support.loopback import served
from tests.support.openid import free_port, loopback_tabs, provider_process
from tests.support.pages import button
from tests.support.stack import app_with

NODE = Path(sys.executable).with_name("node")
SCRIPT = Path(__file__).with_name("oidc_provider.mjs")
# A Basic header garbles these unless they are URL-encoded first.
SECRET = "a+b/c%d:e f="
CLIENTS = {
    "none": {},
    "client_secret_basic": {"oidc_client_secret": SECRET},
    "client_secret_post": {"oidc_client_secret": SECRET, "oidc_client_auth": "client_secret_post"},
}


def provider_for(port, sayso_url, method):
    client = {"client_id": "sayso", "redirect_uris": [f"{sayso_url}/sign-in/callback"]}
    client |= {"token_endpoint_auth_method": method}
    client |= {} if method == "none" else {"client_secret": SECRET}
    return provider_process(port, NODE, SCRIPT, str(port), json.dumps([client]))


def settings_for(port, method):
    usual = {"oidc_issuer": f"http://localhost:{port}", "oidc_client_id": "sayso"}
    return usual | {"oidc_scopes": "email,groups", "jwt_admin_group": "ops"} | CLIENTS[method]


async def log_in(page, name):
    await button(page, "Sign in with single sign-on").click()
    await page.get_by_placeholder("Enter any login").fill(name)
    await page.get_by_placeholder("and password").fill("any")
    await button(page, "Sign-in").click()


@pytest.mark.parametrize("method", CLIENTS)
async def test_each_kind_of_client_signs_in_under_a_path(stack, browser, monkeypatch, method):  # noqa: F811
    port, host = free_port(), FastAPI()
    stack.config |= settings_for(port, method)
    for name, value in stack.environment.items():
        monkeypatch.setenv(name, value)
    mount(host, "/tools/sayso", app_with())

    async with (
        served(host, lifespan="on") as url,
        provider_for(port, f"{url}/tools/sayso", method),
        loopback_tabs(browser) as tabs,
    ):
        link = f"{url}/tools/sayso/admin/users?q=fred"
        page = await tabs(link)
        await log_in(page, "fred")
        await button(page, "Continue").click()
        await expect(page.get_by_text("fred@example.com")).to_be_visible()
        assert page.url == link

        # The provider still knows fred, and must ask all the same.
        await button(page, "Sign out").click()
        await button(page, "Sign in with single sign-on").click()
        await page.get_by_role("link", name="Cancel").click()
        await expect(page.get_by_role("alert")).to_contain_text("End-User aborted interaction")


async def test_it_refuses_a_code_with_the_wrong_verifier(stack, browser, monkeypatch):  # noqa: F811
    monkeypatch.setattr("authlib.oauth2.client.create_s256_code_challenge", lambda _: "x" * 43)
    port = free_port()
    await stack.run(worker=False, **settings_for(port, "none"))

    async with provider_for(port, stack.api.value, "none"), loopback_tabs(browser) as tabs:
        page = await tabs(stack.api.value)
        await log_in(page, "fred")
        await button(page, "Continue").click()
        await expect(page.get_by_role("alert")).to_contain_text("refused the code (invalid_grant")
