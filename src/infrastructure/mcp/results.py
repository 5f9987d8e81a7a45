"""What a server answers to a call, as text and files, or as questions for a person."""

import base64
import json
from contextlib import suppress
from typing import Any
from urllib.parse import unquote

import mcp_types as types
from mcp.shared.exceptions import MCPError

from ...application.mcp.remote_call import MAX_RELAYED_CHARS, RoundResult
from ...domain.attachments import Attachment
from ...domain.errors import ToolFailed
from ...domain.records import JsonObject, same_json
from ...domain.text import MAX_JSON_DEPTH, map_scalars, too_big, well_formed, whole_json

_OF_THE_CONNECTION = "io.modelcontextprotocol/"
# The keys under which the SDKs and the reference servers repeat a result that is no object.
_WRAPPERS = (["result"], ["content"])


def round_result(result: types.CallToolResult | types.InputRequiredResult) -> RoundResult:
    if isinstance(result, types.CallToolResult):
        parts = [(not result.is_error and _as_file(b)) or _as_text(b) for b in result.content]
        texts = [*(part for part in parts if isinstance(part, str)), _structured(result)]
        files = [part for part in parts if isinstance(part, Attachment)]
        text = "\n".join(filter(None, texts))
        return RoundResult(text=text, is_error=result.is_error, files=files)
    questions = {}
    for name, request in (result.input_requests or {}).items():
        if not isinstance(request, types.ElicitRequest):
            raise ToolFailed(f"The MCP server wants {request.method}, which Sayso does not offer.")
        questions[name] = as_sent(request.params)
    return RoundResult(questions=questions, state=result.request_state)


def relayed(result: types.CallToolResult) -> RoundResult:
    parts = {"content", "structured_content"}
    reply = result.model_dump(mode="json", by_alias=True, exclude_none=True, include=parts)
    own = {k: v for k, v in (result.meta or {}).items() if not k.startswith(_OF_THE_CONNECTION)}
    reply |= {"_meta": own} if own else {}
    if too_big(reply, MAX_RELAYED_CHARS):
        raise ToolFailed(
            f"The tool ran, but its result is over {MAX_RELAYED_CHARS:,} characters or "
            f"{MAX_JSON_DEPTH} levels, and cannot be passed on."
        )
    return RoundResult(text="", reply=well_formed(reply))


def as_sent(params: types.ElicitRequestParams) -> JsonObject:
    kept = {"message", "requested_schema", "url"}
    return params.model_dump(mode="json", by_alias=True, include=kept)


def links_to_open(error: MCPError) -> list[JsonObject]:
    """Of an error which says that the call cannot begin until a person has visited them."""
    if error.code == types.URL_ELICITATION_REQUIRED:
        with suppress(KeyError, TypeError, ValueError):
            listed = error.data["elicitations"]
            return [as_sent(types.ElicitRequestURLParams.model_validate(item)) for item in listed]
    return []


def in_words(error: MCPError) -> str:
    data = "" if error.data in (None, "", {}) else json.dumps(error.data, ensure_ascii=False)
    return f"{error.message} {data}".strip()


def _as_file(block: types.ContentBlock) -> Attachment | None:
    """`None` for what is text, and for what is not the base64 that it should be."""
    encoded, media_type, name = _encoded_in(block), getattr(block, "mime_type", None), None
    if isinstance(block, types.EmbeddedResource):
        resource = block.resource
        if isinstance(resource, types.TextResourceContents) or _decoded(resource) is not None:
            return None
        media_type, name = resource.mime_type, unquote(str(resource.uri).partition("?")[0])
    with suppress(ValueError):
        return Attachment(base64.b64decode(encoded), media_type, name) if encoded else None
    return None


def _as_text(block: types.ContentBlock) -> str:
    if isinstance(block, types.TextContent):
        return block.text
    if isinstance(block, types.ResourceLink):
        size = None if block.size is None else f"{block.size} bytes"
        about = _bracketed(block.title, block.mime_type, size, block.description)
        return f"[{block.name}: {block.uri}{about}]"
    if not isinstance(block, types.EmbeddedResource):
        return f"[The {block.type}{_bracketed(block.mime_type, _size(block.data))} was left out.]"
    resource = block.resource
    text = resource.text if isinstance(resource, types.TextResourceContents) else _decoded(resource)
    if isinstance(resource, types.BlobResourceContents) and text is None:
        about = _bracketed(resource.mime_type, _size(resource.blob))
        return f"[The resource {resource.uri}{about} was left out.]"
    return f"[The resource {resource.uri}{_bracketed(resource.mime_type)}:]\n{text}"


def _decoded(resource: types.BlobResourceContents) -> str | None:
    kind = (resource.mime_type or "").partition(";")[0]
    if kind.startswith("text/") or kind.endswith(("json", "/xml", "yaml")):
        with suppress(ValueError):
            return base64.b64decode(resource.blob, validate=True).decode()
    return None


def _size(encoded: str) -> str:
    return f"{len(encoded.rstrip('=')) * 3 // 4} bytes"


def _bracketed(*facts: str | None) -> str:
    return f" ({', '.join(filter(None, facts))})" if any(facts) else ""


def _structured(result: types.CallToolResult) -> str | None:
    """Servers are told to repeat it as text, and the model need not read it twice."""
    data = result.structured_content
    texts = [block.text for block in result.content if isinstance(block, types.TextContent)]
    if data is None or _is_said(data, texts):
        return None
    is_wrapped = isinstance(data, dict) and list(data) in _WRAPPERS
    if is_wrapped and _is_said(next(iter(data.values())), texts):
        return None
    encoded = set(filter(None, map(_encoded_in, result.content)))
    data = map_scalars(data, lambda item: "[left out]" if item in encoded else item)
    return json.dumps(data, ensure_ascii=False)


def _is_said(data: Any, texts: list[str]) -> bool:
    def says(text: str, value: Any) -> bool:
        return text == value or (value is not None and same_json(whole_json(text), value))

    if isinstance(data, list) and len(data) == len(texts) > 0 and all(map(says, texts, data)):
        return True
    return any(says(text, data) for text in texts)


def _encoded_in(block: types.ContentBlock) -> str | None:
    if isinstance(block, types.EmbeddedResource):
        return getattr(block.resource, "blob", None)
    return getattr(block, "data", None)
