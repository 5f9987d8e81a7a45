"""One message of an MCP client to a gateway, answered through the SDK's own server."""

import json
import logging
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import anyio
import mcp_types as types
from mcp.server.context import ServerRequestContext
from mcp.server.lowlevel import Server
from mcp.server.streamable_http_manager import StreamableHTTPSessionManager
from mcp.shared.exceptions import MCPError
from starlette.responses import Response
from starlette.types import Message, Scope

from ....application.agents.mcp_server import MCPServer
from ....application.outside.gateway_calls import Sender, Unfinished
from ....domain.errors import SaysoError
from ....domain.ledger import Result
from ..services import Services

# It announces each of its lives, and here it has one for each message.
logging.getLogger("mcp.server").setLevel(logging.WARNING)

_VERSION = version("sayso")
_INSTRUCTIONS = (
    "Some of these tools run only once a person has approved the call. If a result says that the "
    "call is waiting, tell the user, and later make exactly the same call again to get its result."
)
_AGAIN = "To get its result, call this tool again with exactly the same arguments."
_ONLY_ONCE = "It will not run twice. Do not change the arguments, or look for another way to do it."


@dataclass(frozen=True)
class McpExchange:
    use: Services
    upstream: MCPServer
    sender: Sender

    async def reply_to(self, message: Any, scope: Scope) -> Response:
        match message:
            case {"method": "notifications/cancelled", "params": {"requestId": message_id}}:
                await self.use.gateways.give_up(self.sender, message_id)
        body, sent = json.dumps(message).encode(), list[Message]()
        unread = [{"type": "http.request", "body": body}]

        async def receive() -> Message:
            if not unread:
                await anyio.sleep_forever()
            return unread.pop()

        async def send(part: Message) -> None:
            sent.append(part)

        manager = StreamableHTTPSessionManager(
            await self._server(),
            json_response=True,
            stateless=True,
            max_request_body_size=len(body) + self.use.settings.max_body_bytes,
        )
        async with manager.run():
            await manager.handle_request(scope, receive, send)
        start, *parts = sent
        response = Response(b"".join(part.get("body", b"") for part in parts), start["status"])
        response.raw_headers = list(start["headers"])
        return response

    async def _server(self) -> Server[Any]:
        offer = (await self.use.gateways.tools.of(self.upstream.name)).listing.offer
        own = offer.instructions if offer and self.upstream.instructions else ""
        return Server(
            self.upstream.name,
            version=_VERSION,
            instructions=f"{own}\n\n{_INSTRUCTIONS}".strip(),
            # The arguments in the body are what is approved. No header is passed on.
            get_tool_input_schema=lambda name: None,
            on_list_tools=self._list,
            on_call_tool=self._call,
        )

    async def _list(self, context: object, params: object) -> types.ListToolsResult:
        toolbox = await self.use.gateways.tools.of(self.upstream.name)
        if toolbox.listing.offer is None:
            raise MCPError(types.INTERNAL_ERROR, toolbox.why_it_lacks(""))
        tools = [types.Tool.model_validate(tool.for_clients) for tool in toolbox.tools.values()]
        return types.ListToolsResult(tools=tools)

    async def _call(
        self, context: ServerRequestContext[Any], params: types.CallToolRequestParams
    ) -> types.CallToolResult:
        try:
            found = await self.use.gateways.send(
                self.sender, context.request_id, params.name, params.arguments or {}
            )
        except SaysoError as error:
            return _without_a_result(
                f"The gateway could not see this call through: {error} {_AGAIN}"
            )
        return _finished(found) if isinstance(found, Result) else _unfinished(found)


def _finished(result: Result) -> types.CallToolResult:
    if result.outcome != "succeeded" or result.outputs is None:
        return _without_a_result(result.text)
    reply = types.CallToolResult.model_validate(result.outputs)
    if notes := result.text.strip():
        reply.content.append(types.TextContent(text=notes))
    return reply


def _unfinished(call: Unfinished) -> types.CallToolResult:
    if call.request is None:
        state = "This call is waiting to run, or is still running."
    else:
        what = "approval" if call.request.type == "permission" else "answer"
        state = f"This call is waiting for a person's {what} in Sayso (request {call.request.id})."
    return _without_a_result(f"{state} {_AGAIN} {_ONLY_ONCE}")


def _without_a_result(text: str) -> types.CallToolResult:
    """As an error, or a client would hold it to the output schema, and a model take it as done."""
    return types.CallToolResult(content=[types.TextContent(text=text)], is_error=True)
