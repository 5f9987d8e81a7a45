"""Claude's Messages API."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import anthropic
from anthropic.lib.streaming import AsyncMessageStream, AsyncMessageStreamManager

from ....application.ports.model import Listener, ModelCall, Reply
from ....domain.conversations import Usage
from ....domain.records import JsonObject
from ....domain.text import whole_object
from ....domain.transcript import BETWEEN_THOUGHTS
from ..adapter import Adapter
from ..environment import workspace_header
from ..errors import Service
from ..faults import Fault, fault_in
from ..quirks import Quirks
from .request import QUIRKS, request_for

Client = anthropic.AsyncAnthropic | anthropic.AsyncAnthropicBedrock | anthropic.AsyncAnthropicVertex


class Claude(Adapter[AsyncMessageStream[Any]]):
    service = Service("Claude", "ANTHROPIC_API_KEY", has_workspaces=True)
    possible_quirks = QUIRKS
    sdk_error = anthropic.APIError
    client_class: type[Client] = anthropic.AsyncAnthropic

    def __init__(self, timeout_seconds: float) -> None:
        super().__init__()
        self._headers = workspace_header() if self.service.has_workspaces else {}
        # Retries belong to the agent loop, which can also tell readers to discard partial text.
        self._client = self.client_class(max_retries=0, timeout=timeout_seconds)
        self._messages = self._client.messages

    async def context_tokens(self, name: str) -> int | None:
        # The clouds have no such route.
        if type(self._client) is not anthropic.AsyncAnthropic:
            return None
        model = await self._client.models.retrieve(name, extra_headers=self._headers)
        return model.max_input_tokens

    async def aclose(self) -> None:
        await self._client.close()

    def _request(self, call: ModelCall, quirks: Quirks) -> JsonObject:
        return request_for(call, quirks)

    def _open(self, request: JsonObject) -> AsyncMessageStreamManager[Any]:
        return self._messages.stream(**request, extra_headers=self._headers)

    async def _read(
        self, stream: AsyncMessageStream[Any], on_text: Listener, on_thinking: Listener
    ) -> Reply | None:
        started, has_thought, arguments = False, False, defaultdict[int, str](str)
        async for event in stream:
            started = started or event.type == "message_start"
            if event.type == "text" and event.text:
                on_text(event.text)
            elif event.type == "thinking" and event.thinking:
                begins_another = has_thought and event.snapshot == event.thinking
                on_thinking(BETWEEN_THOUGHTS * begins_another + event.thinking)
                has_thought = True
            elif event.type == "content_block_delta" and event.delta.type == "input_json_delta":
                arguments[event.index] += event.delta.partial_json
        return _reply(stream.current_message_snapshot, arguments) if started else None

    def _fault_of(self, error: Exception) -> Fault | None:
        if not isinstance(error, anthropic.APIStatusError):
            return None
        retry_after = error.response.headers.get("retry-after")
        return fault_in(error.body or error.message, error.status_code, retry_after)


def _reply(message: anthropic.types.Message, arguments: Mapping[int, str]) -> Reply | None:
    """Arguments are read from their own text, since the SDK makes the best of half an object."""
    if message.stop_reason is None:
        return None
    parsed = {position: whole_object(text) for position, text in arguments.items() if text}
    for position, given in parsed.items():
        message.content[position] = message.content[position].model_copy(
            update={"input": given or {}}
        )
    return Reply(
        content=[block.to_dict() for block in message.content],
        stop_reason=message.stop_reason,
        usage=Usage(**{name: getattr(message.usage, name) or 0 for name in Usage.model_fields}),
        incomplete=[position for position, given in parsed.items() if given is None],
    )
