"""Describes the HTTP routes, the WebSockets and the web app's pages."""

import re
from collections.abc import Iterator

from fastapi import FastAPI
from fastapi.routing import iter_route_contexts
from starlette.routing import Route, WebSocketRoute

from tests.released.facts import REQUIRED, Fact, Parts, traits_that_hold
from tests.released.json_schemas import Schema, SchemaReader

_PROBLEM = "application/problem+json"


def describe_routes(api: FastAPI) -> Parts:
    document = api.openapi()
    schemas = document.get("components", {}).get("schemas", {})
    inputs, outputs = SchemaReader(schemas, is_input=True), SchemaReader(schemas, is_input=False)
    parts = {name: Fact() for name in _served(api)}
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            exchange = _request(operation, inputs) | _successes(operation, outputs)
            parts[_name(method, path)] = Fact(parts=exchange)
            # Every route refuses with the same document, so it is described once.
            if (problem := _problem(operation)) and _PROBLEM not in parts:
                parts[_PROBLEM] = outputs.describe(problem)
    return parts


def _served(api: FastAPI) -> Iterator[str]:
    """Includes what OpenAPI leaves out."""
    for context in iter_route_contexts(api.routes):
        route = context.original_route
        if isinstance(route, WebSocketRoute):
            yield _name("websocket", context.path or route.path)
        elif isinstance(route, Route):
            yield from (_name(method, context.path) for method in route.methods - {"HEAD"})


def _name(method: str, path: str) -> str:
    """The name of a path's parameter is never sent."""
    return f"{method.upper()} {re.sub(r'{[^}]*}', '{}', path)}"


def _request(operation: Schema, inputs: SchemaReader) -> Parts:
    parts = {
        f"{each['in']} {each['name']}": inputs.describe(
            each["schema"], is_required=each.get("required", False)
        )
        for each in operation.get("parameters", ())
        if each["in"] != "path"
    }
    if body := operation.get("requestBody"):
        traits = traits_that_hold({REQUIRED: body.get("required")})
        parts["body"] = Fact(traits, _media(body, inputs))
    if operation.get("security"):
        parts["credentials"] = Fact({REQUIRED})
    return parts


def _successes(operation: Schema, outputs: SchemaReader) -> Parts:
    return {
        f"response {status}": Fact(parts=_media(response, outputs))
        for status, response in operation["responses"].items()
        if status.startswith("2")
    }


def _media(message: Schema, reader: SchemaReader) -> Parts:
    content = message.get("content", {})
    return {kind: reader.describe(_payload(m.get("schema", {}))) for kind, m in content.items()}


def _payload(schema: Schema) -> Schema:
    """OpenAPI can give a stream's events bare, or inside the `data` line that carries them."""
    return schema.get("properties", {}).get("data", {}).get("contentSchema", schema)


def _problem(operation: Schema) -> Schema | None:
    contents = (response.get("content", {}) for response in operation["responses"].values())
    return next((content[_PROBLEM]["schema"] for content in contents if _PROBLEM in content), None)
