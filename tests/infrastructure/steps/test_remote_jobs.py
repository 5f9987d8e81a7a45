"""How a remote job stands, however its service spells it."""

import pytest
from fastapi import FastAPI, Request, Response

from sayso.infrastructure.steps.remote_jobs import state_of
from tests.support.client import ok
from tests.support.loopback import served
from tests.support.runs import job_of, start
from tests.support.waiting import until

STATES = {
    "pending": [
        {"success": True, "pending": True},
        {"status": "RUNNING"},
        {"state": "In Progress"},
        {"StackStatus": "CREATE_IN_PROGRESS"},
        {"status": {"phase": "Pending"}},
        {"status": "ok", "data": {"state": "queued"}},
        {"name": "operations/1", "done": False},
        {"properties": {"provisioningState": "Updating"}},
    ],
    "failed": [
        {"status": "FAILED"},
        {"status": "Canceled"},
        {"status": "completed", "conclusion": "timed_out"},
        {"done": True, "error": {"code": 13}},
        {"building": False, "result": "ABORTED"},
        {"StackStatus": "UPDATE_ROLLBACK_COMPLETE"},
        {"success": False},
    ],
    "done": [
        {"status": "Succeeded", "error": None},
        {"done": True},
        {"StackStatus": "CREATE_COMPLETE"},
        {"status": "completed", "result": {"status": "new", "state": "CA"}},
        {"status": "ok", "data": {"state": "CA"}},
    ],
    "unknown": [{"status": "frobnicating"}, {"progress": 40}, {"status": 3}],
    "unstated": [{"rows": 12}, [1, 2], {"success": True, "id": 5}],
}


@pytest.mark.parametrize(
    ("state", "body"), [(s, b) for s, bodies in STATES.items() for b in bodies]
)
def test_the_usual_words(state, body):
    assert state_of({"status": 200, "headers": {}, "text": "", "json": body}) == state


@pytest.fixture
async def service(stack):
    """It gives each path the replies that `will` has queued, and `1.10` to any other."""
    app, replies = FastAPI(), {}
    app.heard = []

    @app.api_route("/{name:path}", methods=["GET", "POST"])
    async def answer(name: str, request: Request):
        raw = request.scope["raw_path"].decode() + f"?{request.url.query}".removesuffix("?")
        app.heard.append((raw, request.headers, (await request.body()).decode()))
        return (
            replies[name].pop(0) if name in replies else Response("1.10", media_type="text/plain")
        )

    app.will = lambda name, *bodies: replies.update({name: list(bodies)})
    app.url = await stack.cleanup.enter_async_context(served(app))
    return app


async def test_a_job_is_waited_for_and_its_success_is_never_guessed(stack, service):
    stub = {"success": True, "pending": True}
    service.will("a", stub | {"poll_url": "/a"}, {"status": "RUNNING"}, {"status": "SUCCEEDED"})
    service.will("b", {"id": 1}, {"status": "FAILED"})
    service.will("c", {"status": "queued"}, {"status": "frobnicating"})
    service.will("d", {"code": 1}, {"code": 9})
    service.will("e", stub)
    poll = "poll: {interval: 10ms"
    own = "pending-when: response.json.code == 1, failed-when: response.json.code == 9"
    given = {"a": f"json: {{}}, {poll}}}", "b": f'json: {{}}, {poll}, url: "{service.url}/b"}}'}
    given |= {"c": f"{poll}}}", "d": f"{poll}}}, {own}", "e": "callback: true"}
    step = '- {{uses: http/request, continue-on-error: true, with: {{url: "{}/{}", {}}}}}'
    lines = (step.format(service.url, path, more) for path, more in given.items())
    run = await start(await stack.run_books(), job_of("\n".join(lines)))
    [sent] = await until(lambda: [body for path, _, body in service.heard if path == "/e"])
    path = sent.partition(":8000")[2].removesuffix('"}')
    ok(await stack.client(None).post(path, json={"success": True, "data": {"n": 2}}))
    await run.ended()

    steps = await run.steps()
    assert [step["status"] for step in steps] == ["completed", *["failed"] * 3, "completed"]
    assert [step["outputs"]["json"] for step in steps] == [
        *({"status": word} for word in ("SUCCEEDED", "FAILED", "frobnicating")),
        *({"code": 9}, {"n": 2}),
    ]
    assert "`pending-when`" in steps[2]["error"]


async def test_a_request_is_sent_as_meant_and_only_to_an_allowed_host(stack, service, tmp_path):
    port = service.url.rpartition(":")[2]
    root = await stack.run_books(step_allowed_hosts=[f"127.0.0.1:{port}", "*.example.test"])
    ok(await root.put("/v1/run-secrets/KEY", json={"value": 'k&y="1"'}))
    service.will("away", Response(status_code=302, headers={"Location": f"//localhost:{port}/"}))
    run = await start(
        root,
        f"env: {{AT: '{service.url}', TO: '{tmp_path}/'}}\n"
        + job_of("""
        - id: version
          uses: http/request
          with: {url: "${{ env.AT }}/${{ 'a#b' }}?key=${{ secrets.KEY }}", headers: {X: "v "}}
        - uses: http/request
          with:
            url: ${{ env.AT }}/form
            headers: {content-type: application/x-www-form-urlencoded}
            body: {v: "${{ steps.version.outputs.json }}", tags: [a b, c]}
        - uses: http/request
          with: {url: "${{ env.AT }}/json", json: '{"key": "${{ secrets.KEY }}"}'}
        - uses: file/transfer
          with: {source: "${{ env.AT }}/away", destination: "${{ env.TO }}"}
          continue-on-error: true
        """),
    )
    await run.ended()

    assert [(path, body) for path, _, body in service.heard] == [
        ("/a%23b?key=k%26y%3D%221%22", ""),
        ("/form", "v=1.10&tags=a+b&tags=c"),
        ("/json", r'{"key":"k&y=\"1\""}'),
        ("/away", ""),
    ]
    assert service.heard[0][1]["x"] == "v"
    assert "SAYSO_STEP_ALLOWED_HOSTS" in (await run.steps())[3]["error"]
