"""What a request's `json` or `body` is sent as, and what a reply is read as."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any
from urllib.parse import urlencode

from ...application.expressions.cel_values import as_text
from ...application.expressions.places import Place
from ...domain.errors import InvalidInput, ToolFailed
from ...domain.records import JsonObject
from ...domain.text import parse_json

_FORM = "application/x-www-form-urlencoded"


def content_type_in(headers: Any) -> str:
    named = headers.items() if isinstance(headers, Mapping) else ()
    found = next((str(value) for name, value in named if name.lower() == "content-type"), "")
    return found.partition(";")[0].strip().lower()


def place_of_body(headers: Any) -> Place | None:
    kind = content_type_in(headers)
    return "form" if kind == _FORM else "json" if kind.endswith("json") else None


def as_data(given: Any) -> Any:
    """JSON that was written as text is that JSON, and is not encoded again."""
    if not isinstance(given, str) or not given.lstrip().startswith(("{", "[")):
        return given
    try:
        return parse_json(given)
    except InvalidInput as invalid:
        raise ToolFailed(f"`json` is text that {invalid.errors[0].message}") from None


def payload(data: Any, body: Any, headers: Mapping[str, str]) -> JsonObject:
    """As arguments for the client."""
    kind = content_type_in(headers)
    if kind == _FORM and isinstance(fields := body if data is None else data, dict):
        return {"content": _form(fields)}
    if not isinstance(body, dict | list):
        return {"json": data} if body is None else {"content": as_text(body)}
    if kind and not kind.endswith("json"):
        raise ToolFailed(f"A mapping can be sent as JSON or as {_FORM}. For {kind}, write text.")
    return {"json": body}


def _form(fields: JsonObject) -> str:
    pairs = [
        (name, value)
        for name, given in fields.items()
        for value in (given if isinstance(given, list) else [given])
    ]
    for name in (name for name, value in pairs if isinstance(value, dict | list)):
        raise ToolFailed(f"A form is flat, and {name} is not. Write keys such as {name}[key].")
    return urlencode([(name, as_text(value)) for name, value in pairs])


def text_and_json(text: str) -> JsonObject:
    """A reply such as `1.10` is JSON too, but stays as it was written."""
    with suppress(InvalidInput):
        data = parse_json(text)
        if isinstance(data, dict | list):
            return {"text": "", "json": data}
        is_respelled = isinstance(data, int | float) and json.dumps(data) != text.strip()
        return {"text": text, "json": text.strip() if is_respelled else data}
    return {"text": text, "json": None}
