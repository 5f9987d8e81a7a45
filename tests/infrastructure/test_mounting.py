import asyncio

import httpx2
import pytest
from fastapi import FastAPI

from sayso import Agent, App, User, mount
from sayso.application.state.recovery import HITLRecoveryService
from sayso.domain.errors import ConfigurationError
from tests.support.claude import use
from tests.support.docs import blocks, module_of
from tests.support.loopback import served
from tests.support.waiting import until


@pytest.fixture(autouse=True)
def environment(stack, monkeypatch):
    for name, value in stack.environment.items():
        monkeypatch.setenv(name, value)


async def test_the_how_to_goes_by_the_hosts_own_sign_in(stack, claude):
    example = module_of(*blocks("docs/mounting.md", "python"))
    example.SESSIONS["bob"] = User(name="bob")
    claude.will(use("ask_clarification", question="Why?"))

    async with (
        served(example.api, lifespan="on") as url,
        httpx2.AsyncClient(base_url=f"{url}/sayso", headers={"Cookie": "session=c00k1e"}) as alice,
    ):

        async def pending():
            return (await alice.get("/v1/hitl/requests")).json()["items"]

        chat = (await alice.post("/v1/conversations", json={"agent": "support"})).json()["id"]
        await alice.post(f"/v1/conversations/{chat}/messages", json={"text": "Go."})
        [request] = await until(pending)
        answer = {"request_id": request["id"], "response": {"answer": "Because."}}
        statuses = [
            (await alice.post("/v1/hitl/respond", json=answer, headers=headers)).status_code
            for headers in (
                {"Cookie": ""},
                {"Cookie": "session=bob"},
                {"Origin": "https://x.test"},
                {"Origin": url},
            )
        ]
        await until(lambda: len(claude.calls) == 2)
        page = (await alice.get("/inbox")).text

    assert statuses == [401, 404, 403, 200]
    assert '<base href="/sayso/" />' in page
    assert (await stack.sql("SELECT groups FROM users WHERE name = 'alice'"))[0][0] == ["finance"]


async def test_a_worker_that_dies_shows_in_readyz_and_starts_again(monkeypatch, caplog):
    dies, host = asyncio.Event(), FastAPI()
    mount(host, "/sayso", App(agents=[Agent("agent")]), worker=True)

    async def die(_):
        await dies.wait()
        raise RuntimeError("A bug.")

    monkeypatch.setattr(HITLRecoveryService, "run_forever", die)
    async with served(host, lifespan="on") as url, httpx2.AsyncClient(base_url=url) as http:

        async def answers(status):
            return (await http.get("/sayso/readyz")).status_code == status

        assert await answers(200)
        dies.set()
        await until(lambda: answers(503))
        dies.clear()
        await until(lambda: answers(200))

    assert "A bug." in caplog.text


async def test_a_first_start_that_cannot_work_stops_the_host(monkeypatch):
    monkeypatch.setenv("SAYSO_DATABASE_SCHEMA", "never_migrated")
    mount(host := FastAPI(), "/sayso", App(agents=[Agent("agent")]))

    with pytest.raises(ConfigurationError, match="sayso migrate"):
        async with host.router.lifespan_context(host):
            pass
