"""The `Model` port on Claude's Messages API."""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

import anthropic
import httpx2

from ....application.ports.model import KeyRefused, ModelCall, ModelUnavailable, Reply
from ....domain.conversations import Usage
from ....domain.errors import ConfigurationError
from ....domain.text import whole_object
from ....domain.transcript import text_block
from .errors import WORKSPACE_VARIABLE, classified

_CACHED = {"type": "ephemeral"}


class Claude:
    def __init__(self, timeout_seconds: float) -> None:
        # Retries belong to the agent loop, which can also tell readers to discard partial text.
        self._client = anthropic.AsyncAnthropic(max_retries=0, timeout=timeout_seconds)
        self._key = self._client.api_key or self._client.auth_token
        # The SDK reads the variable only for credentials that are not a key.
        self._headers = _workspace_header() if self._key else {}

    async def reply(self, call: ModelCall, on_text: Callable[[str], None]) -> Reply:
        try:
            return await self._stream(call, on_text)
        except anthropic.APIStatusError as error:
            raise classified(error, self._key) from error
        except anthropic.CredentialsError as error:
            raise KeyRefused(f"Claude's credentials cannot be loaded: {error}") from error
        except (anthropic.APIError, httpx2.RequestError) as error:
            raise ModelUnavailable(f"Claude cannot be reached: {error!r}") from error
        except (ValueError, LookupError) as error:
            raise ModelUnavailable("Claude's reply was corrupt.") from error

    async def aclose(self) -> None:
        await self._client.close()

    async def _stream(self, call: ModelCall, on_text: Callable[[str], None]) -> Reply:
        started, arguments = False, defaultdict[int, str](str)
        request = self._client.messages.stream(**_parameters(call), extra_headers=self._headers)
        async with request as stream:
            async for event in stream:
                started = started or event.type == "message_start"
                if event.type == "text" and event.text:
                    on_text(event.text)
                elif event.type == "content_block_delta" and event.delta.type == "input_json_delta":
                    arguments[event.index] += event.delta.partial_json
            return _reply(stream.current_message_snapshot if started else None, arguments)


def _workspace_header() -> dict[str, str]:
    workspace = os.environ.get(WORKSPACE_VARIABLE, "").strip()
    if not re.fullmatch(r"[\w-]*", workspace, re.ASCII):
        raise ConfigurationError(
            f"{WORKSPACE_VARIABLE} must be a workspace's id, like wrkspc_01Ab."
        )
    return {"anthropic-workspace-id": workspace} if workspace else {}


def _reply(message: anthropic.types.Message | None, arguments: Mapping[int, str]) -> Reply:
    """Arguments are read from their own text, since the SDK makes the best of half an object."""
    if message is None or message.stop_reason is None:
        raise ModelUnavailable("Claude's reply was cut off.")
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


def _parameters(call: ModelCall) -> dict[str, Any]:
    prompt = call.prompt
    parameters: dict[str, Any] = {
        "model": prompt.model,
        "max_tokens": call.max_tokens,
        "messages": call.messages,
        # What the model says between tool calls comes as thinking, which is empty without this.
        "thinking": {"type": "adaptive", "display": "summarized"},
        # A breakpoint that follows the end of the conversation.
        "cache_control": _CACHED,
    }
    if prompt.instructions.strip():
        # A second one, which all of an agent's conversations share.
        parameters["system"] = [{**text_block(prompt.instructions), "cache_control": _CACHED}]
    if prompt.tools:
        parameters["tools"] = prompt.tools
    if call.effort:
        parameters["output_config"] = {"effort": call.effort}
    return parameters
