from typing import Literal

import pytest
from fastapi import APIRouter, FastAPI
from pydantic import create_model

from sayso.infrastructure.http.api import build_api
from tests.released.altering import faults
from tests.released.routes import describe_routes

BODY = "POST /a/{} > body > application/json"
REPLY = "POST /a/{} > response 200 > application/json"


def model(**fields):
    return create_model("_".join(["Model", *fields]), **fields)


SENT = model(text=str, mode=(Literal["a", "b"], "a"))
RETURNED = model(id=str)


def routes(sent=SENT, returned=RETURNED, path="/a/{id}", status=200, socket="/ws"):
    def endpoint(body: sent) -> returned: ...

    router, api = APIRouter(), FastAPI()
    router.post(path, status_code=status)(endpoint)
    router.websocket(socket)(lambda: None)
    api.include_router(router)
    return describe_routes(api)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"path": "/b/{id}"}, "POST /a/{} is gone"),
        ({"socket": "/socket"}, "WEBSOCKET /ws is gone"),
        ({"status": 201}, "POST /a/{} > response 200 is gone"),
        ({"sent": model(text=str)}, f"{BODY} > mode is gone"),
        ({"sent": model(text=str, mode=str)}, f"{BODY} > mode is now required"),
        ({"sent": model(text=str, mode=(str, ""), to=str)}, f"{BODY} > to is new and required"),
        ({"sent": model(text=str, mode=(Literal["a"], "a"))}, f"{BODY} > mode no longer accepts b"),
        ({"returned": model(key=str)}, f"{REPLY} > id is gone"),
        ({"returned": model(id=(str, ""))}, f"{REPLY} > id is no longer always present"),
    ],
)
def test_a_broken_route(changes, expected):
    assert faults(routes(), routes(**changes)) == [expected]


@pytest.mark.parametrize(
    "changes",
    [
        {"path": "/a/{renamed}"},
        {"sent": model(text=(str, ""), mode=(str, ""), to=(model(name=str) | None, None))},
        {"sent": model(other=str) | SENT},
        {"returned": model(id=str, more=str)},
    ],
)
def test_a_harmless_change(changes):
    assert faults(routes(), routes(**changes)) == []


def test_each_alternative_of_a_body_is_held_apart():
    then = routes(sent=model(a=str) | model(b=str))
    assert faults(then, routes(sent=model(b=str) | model(a=str))) == []
    assert faults(then, routes(sent=model(a=str))) != []
    now = routes(sent=model(a=str) | model(b=str, c=str))
    assert faults(then, now) == [f"{BODY} > c is new and required"]


def test_a_model_may_hold_itself():
    tree = create_model("Tree", children=(list["Tree"], []))  # noqa: F821
    assert faults(routes(sent=tree), routes(sent=tree)) == []


def test_what_is_taken_from_the_real_api():
    api = build_api()
    document = api.openapi()
    api.openapi = lambda: document
    then = describe_routes(api)
    schemas = document["components"]["schemas"]
    schemas["ToolEvent"]["properties"]["type"]["enum"].remove("tool.started")
    del schemas["Output"]["properties"]["text"]
    del schemas["Problem"]["properties"]["code"]
    parameters = document["paths"]["/v1/runs"]["get"]["parameters"]
    next(each for each in parameters if each["name"] == "limit")["required"] = True
    document["paths"]["/healthz"]["get"]["security"] = [{"HTTPBearer": []}]

    events = "events > response 200 > text/event-stream"
    assert faults(then, describe_routes(api)) == [
        "GET /healthz > credentials is new and required",
        f"GET /v1/conversations/{{}}/{events} > type tool.started is gone",
        "GET /v1/runs > query limit is now required",
        f"GET /v1/runs/{{}}/{events} > type step.output > data > text is gone",
        "application/problem+json > code is gone",
    ]
