"""OpenID providers on loopback, and a browser that may visit them."""

import asyncio
import os
import signal
import sys
from contextlib import asynccontextmanager, suppress
from urllib.parse import parse_qsl, urlsplit

import httpx2
from fastapi import Request, Response
from fastapi.responses import JSONResponse

from sayso.infrastructure.sockets import LOOPBACK, listen
from tests.support.identity import Provider
from tests.support.loopback import served
from tests.support.waiting import until


def free_port():
    with listen(LOOPBACK, 0) as free:
        return free.getsockname()[1]


@asynccontextmanager
async def provider_process(port, *command):
    """Gives a client of it, and its discovery document.

    It goes by `localhost`, which a browser takes for another site than Sayso's 127.0.0.1.
    """
    process = await asyncio.create_subprocess_exec(*command, start_new_session=True)
    try:
        async with httpx2.AsyncClient(base_url=f"http://localhost:{port}", trust_env=False) as http:

            async def discovered():
                with suppress(httpx2.ConnectError):
                    return (await http.get("/.well-known/openid-configuration")).json()

            yield http, await until(discovered, 60)
    finally:
        # The whole group: `node` is a launcher, which would leave its child running.
        os.killpg(process.pid, signal.SIGTERM)
        await process.wait()


def mock_provider(port):
    """oidc-provider-mock. It makes a new key at each start, and ignores PKCE."""
    options = ["--host", LOOPBACK, "--port", str(port)]
    return provider_process(port, sys.executable, "-m", "oidc_provider_mock", *options)


@asynccontextmanager
async def loopback_tabs(browser, **options):
    """Providers' pages name styles and fonts on other hosts. Those are never asked for."""
    async with await browser.new_context(**options) as context:
        context.set_default_timeout(15_000)
        await context.route(
            lambda url: urlsplit(url).hostname not in (LOOPBACK, "localhost"),
            lambda route: route.abort(),
        )

        async def open_tab(url):
            page = await context.new_page()
            await page.goto(url)
            return page

        yield open_tab


class ScriptedProvider(Provider):
    """For the replies that no sound provider gives. A code is the nonce that it stands for."""

    def __init__(self):
        super().__init__()
        self.reset()
        self.asgi.get("/.well-known/openid-configuration")(self._discovery)
        self.asgi.post("/token")(self._tokens)
        self.asgi.get("/userinfo")(self._userinfo)

    def reset(self):
        self.claims, self.userinfo, self.discovery = {}, {"sub": "fred"}, {}
        # Served in place of the tokens.
        self.token_reply = None

    @asynccontextmanager
    async def serving(self):
        async with served(self.asgi) as self.url:
            yield self

    async def _discovery(self):
        paths = {"authorization_endpoint": "authorize?policy=a", "token_endpoint": "token"}
        paths |= {"jwks_uri": "keys", "userinfo_endpoint": "userinfo", "issuer": ""}
        return {name: f"{self.url}/{path}" for name, path in paths.items()} | self.discovery

    async def _tokens(self, request: Request):
        self.form, self.headers = dict(parse_qsl((await request.body()).decode())), request.headers
        claims = {"iss": f"{self.url}/", "nonce": self.form["code"]} | self.claims
        return self.token_reply or {"access_token": "opaque", "id_token": self.token(**claims)}

    async def _userinfo(self):
        return self.userinfo if isinstance(self.userinfo, Response) else JSONResponse(self.userinfo)


def query_of(url):
    return dict(httpx2.URL(url).params)
