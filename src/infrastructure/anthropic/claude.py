"""The `Model` port on Claude's Messages API."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from email.utils import parsedate_to_datetime
from typing import Any

import anthropic
import httpx2

from ...application.model import (
    ModelCall,
    ModelError,
    ModelRejected,
    ModelUnavailable,
    PromptTooLong,
    Reply,
)
from ...domain.conversations import Usage
from ...domain.records import utcnow
from ...domain.text import whole_object
from ...domain.transcript import text_block

_CACHED = {"type": "ephemeral"}
# The status of an error in mid-stream is the stream's own 200, so its type has to tell.
_STATUS_OF_TYPE = {
    "invalid_request_error": 400,
    "authentication_error": 401,
    "billing_error": 402,
    "permission_error": 403,
    "not_found_error": 404,
    "rate_limit_error": 429,
}


class Claude:
    def __init__(self, timeout_seconds: float) -> None:
        # Retries belong to the agent loop, which can also tell readers to discard partial text.
        self._client = anthropic.AsyncAnthropic(max_retries=0, timeout=timeout_seconds)

    async def reply(self, call: ModelCall, on_text: Callable[[str], None]) -> Reply:
        try:
            return await self._stream(call, on_text)
        except anthropic.APIStatusError as error:
            raise _classified(error) from error
        except (anthropic.APIError, httpx2.RequestError) as error:
            raise ModelUnavailable(f"Claude cannot be reached: {error!r}") from error
        except (ValueError, LookupError) as error:
            raise ModelUnavailable("Claude's reply was corrupt.") from error

    async def aclose(self) -> None:
        await self._client.close()

    async def _stream(self, call: ModelCall, on_text: Callable[[str], None]) -> Reply:
        started, arguments = False, defaultdict[int, str](str)
        async with self._client.messages.stream(**_parameters(call)) as stream:
            async for event in stream:
                started = started or event.type == "message_start"
                if event.type == "text" and event.text:
                    on_text(event.text)
                elif event.type == "content_block_delta" and event.delta.type == "input_json_delta":
                    arguments[event.index] += event.delta.partial_json
            return _reply(stream.current_message_snapshot if started else None, arguments)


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


def _classified(error: anthropic.APIStatusError) -> ModelError:
    status = error.status_code
    if status == 200:
        status = _STATUS_OF_TYPE.get(error.type or "", 500)
    detail = str(error.api_message or error.message)[:500]
    message = f"Claude answered {status}: {detail}"
    if status == 413 or (status == 400 and "prompt is too long" in detail.lower()):
        return PromptTooLong(message)
    if status in (400, 422):
        return ModelRejected(message)
    if status == 401:
        return ModelError(f"{message} (check ANTHROPIC_API_KEY)")
    out_of_money = (error.error_code or "").endswith("spend_limit_reached")
    if (status in (408, 409, 429) or status >= 500) and not out_of_money:
        return ModelUnavailable(message, _retry_after(error.response.headers.get("retry-after")))
    return ModelError(message)


def _retry_after(header: str | None) -> float:
    """The header holds either seconds or a date."""
    if header is None:
        return 0
    try:
        return max(0, float(header))
    except ValueError:
        pass
    try:
        return max(0, (parsedate_to_datetime(header) - utcnow()).total_seconds())
    except (ValueError, TypeError):
        return 0
