"""The SDK refuses a whole reply for one part that is off the protocol. This saves the rest."""

import json
from collections.abc import Callable
from typing import Any

from mcp import ClientSession
from mcp.client import MCPMessage, SendNext
from mcp_types import Tool
from mcp_types.methods import validate_server_result
from pydantic import ValidationError

from ...domain.records import JsonObject

_AS_SENT = "sayso/as-sent"
_FOR_CLIENTS = {"name", "title", "description", "input_schema", "output_schema", "annotations"}


async def lenient(message: MCPMessage[ClientSession], call_next: SendNext) -> JsonObject:
    result, version = await call_next(message), message.context.protocol_version

    def fits(candidate: JsonObject) -> bool:
        try:
            validate_server_result(message.method, version or "", candidate)
        except ValidationError:
            return False
        return True

    def mended(result: JsonObject, part: str, stand_in: Callable[[Any], JsonObject]) -> JsonObject:
        items = result.get(part) or []
        items = items if isinstance(items, list) else [items]
        return result | {part: [i if fits(result | {part: [i]}) else stand_in(i) for i in items]}

    if message.method not in ("tools/list", "tools/call") or fits(result):
        return result
    if message.method == "tools/list":
        return mended(result, "tools", _bare_tool)
    if result.get("resultType", "complete") != "complete":
        return result
    structured = result.get("structuredContent")
    if not isinstance(structured, dict | None):
        result = result | {"structuredContent": {"result": structured}}
    return mended(result, "content", _text_about)


def as_listed(tool: Tool) -> JsonObject:
    """What the server said, even if the SDK was given a bare tool in its place."""
    sent = (tool.meta or {}).get(_AS_SENT) or tool.model_dump(by_alias=True)
    texts = (sent.get("description"), sent.get("title"))
    return {
        "name": tool.name,
        "description": next((text for text in texts if text and isinstance(text, str)), ""),
        "input_schema": sent.get("inputSchema") or {},
        "for_clients": tool.model_dump(
            mode="json", by_alias=True, exclude_none=True, include=_FOR_CLIENTS
        ),
    }


def _bare_tool(sent: Any) -> JsonObject:
    sent = sent if isinstance(sent, dict) else {}
    name = sent["name"] if isinstance(sent.get("name"), str) else ""
    return {"name": name, "inputSchema": {"type": "object"}, "_meta": {_AS_SENT: sent}}


def _text_about(block: Any) -> JsonObject:
    if isinstance(block, dict) and "data" in block and isinstance(block["data"], str):
        block = block | {"data": f"[{len(block['data'])} characters, left out]"}
    text = f"[Content of an unknown kind: {json.dumps(block, ensure_ascii=False)}]"
    return {"type": "text", "text": block if isinstance(block, str) else text}
