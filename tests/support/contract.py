"""Holds every reply that any test receives against the OpenAPI document."""

import re
from functools import cache

from jsonschema import Draft202012Validator

from sayso.infrastructure.http.api import build_api

DOCUMENT = build_api().openapi()


def _validate(value, schema):
    Draft202012Validator({**schema, "components": DOCUMENT["components"]}).validate(value)


@cache
def _pattern(template):
    return re.compile(re.sub(r"\{\w+\}", "[^/]+", template))


async def check_response(response):
    request = response.request
    path = request.url.raw_path.decode().partition("?")[0]
    operations = next((o for t, o in DOCUMENT["paths"].items() if _pattern(t).fullmatch(path)), {})
    operation = operations.get(request.method.lower())
    if operation is None:
        return
    documented = operation["responses"].get(str(response.status_code))
    assert documented, f"{request.method} {path} gave an undocumented {response.status_code}"
    if "content" in documented:
        media_type = response.headers["content-type"].split(";")[0]
        content = documented["content"][media_type]
        if media_type.endswith("json"):
            await response.aread()
            _validate(response.json(), content["schema"])


def check_event(event, schema="ConversationEvent"):
    _validate(event, {"$ref": f"#/components/schemas/{schema}"})
