import httpx2

from sayso import User
from tests.support.claude import use
from tests.support.docs import blocks, module_of
from tests.support.loopback import served
from tests.support.waiting import until


async def test_the_how_to_goes_by_the_hosts_own_sign_in(stack, claude, monkeypatch):
    for name, value in stack.environment.items():
        monkeypatch.setenv(name, value)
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
