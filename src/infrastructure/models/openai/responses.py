"""OpenAI's Responses API. Nothing is stored there, so a conversation can pause for any time."""

from collections.abc import AsyncIterator, Sequence
from typing import Any

from ....application.ports.model import Listener, ModelCall, Reply
from ....domain.conversations import Usage
from ....domain.records import JsonObject
from ....domain.transcript import BETWEEN_THOUGHTS
from ..errors import Service
from ..faults import fault_in
from ..quirks import Quirks
from ..signatures import thinking_block
from .blocks import ReplyBuilder, usage_of
from .responses_request import QUIRKS, request_for
from .sdk import OpenAIAdapter

_REASONING_KEYS = ("type", "id", "summary", "content", "encrypted_content")


class Responses(OpenAIAdapter):
    service = Service("OpenAI", "OPENAI_API_KEY")
    possible_quirks = QUIRKS

    def __init__(self, timeout_seconds: float) -> None:
        super().__init__(timeout_seconds)
        self._create = self._client.responses.with_raw_response.create

    def _request(self, call: ModelCall, quirks: Quirks) -> JsonObject:
        return request_for(call, quirks)

    async def _read(
        self, stream: AsyncIterator[Any], on_text: Listener, on_thinking: Listener
    ) -> Reply | None:
        # Only the `done` copy of an item is whole.
        items, reply, last_summary = [], None, None
        async for event in stream:
            match event["type"]:
                case "response.output_text.delta" if event["delta"]:
                    on_text(event["delta"])
                case "response.reasoning_summary_text.delta" if event["delta"]:
                    summary = (event.get("item_id"), event.get("summary_index"))
                    begins_another = last_summary not in (None, summary)
                    on_thinking(BETWEEN_THOUGHTS * begins_another + event["delta"])
                    last_summary = summary
                case "response.output_item.done":
                    items.append(event["item"])
                case "response.completed" | "response.incomplete":
                    response = event["response"]
                    reply = _reply(response, items or response.get("output") or [])
                case "response.failed":
                    raise fault_in(event["response"].get("error"))
                case "error":
                    raise fault_in(event)
        return reply


def _reply(response: JsonObject, items: Sequence[JsonObject]) -> Reply:
    """The signature lists the items in order: reasoning whole, the others without their content."""
    kept: list[JsonObject] = []
    builder, summaries, has_refused = ReplyBuilder(), [], False
    for item in items:
        if item["type"] == "reasoning":
            kept.append({"summary": []} | _only(item, _REASONING_KEYS))
            summaries += [part["text"] for part in item.get("summary") or []]
        elif item["type"] == "message":
            has_refused |= any(part["type"] == "refusal" for part in item["content"])
            if builder.add_text("".join(part.get("text", "") for part in item["content"])):
                kept.append(_only(item, ("type", "id", "phase")))
        elif item["type"] == "function_call":
            builder.add_call(item.get("call_id") or "", item["name"], item.get("arguments") or "")
            kept.append(_only(item, ("type", "id", "call_id")))
    is_needed = any(item["type"] != "message" or "phase" in item for item in kept)
    thinking = thinking_block("openai", BETWEEN_THOUGHTS.join(summaries), {"items": kept})
    stop_reason = "refusal" if has_refused else _stop_reason(response)
    return builder.build(thinking if is_needed else None, stop_reason, _usage(response))


def _only(item: JsonObject, keys: Sequence[str]) -> JsonObject:
    return {key: item[key] for key in keys if item.get(key)}


def _stop_reason(response: JsonObject) -> str | None:
    if response.get("status") != "incomplete":
        return None
    reason = (response.get("incomplete_details") or {}).get("reason")
    return "refusal" if reason == "content_filter" else "max_tokens"


def _usage(response: JsonObject) -> Usage:
    usage = response.get("usage") or {}
    details = usage.get("input_tokens_details") or {}
    return usage_of(
        usage.get("input_tokens") or 0,
        usage.get("output_tokens") or 0,
        read=details.get("cached_tokens") or 0,
        written=details.get("cache_write_tokens") or 0,
    )
