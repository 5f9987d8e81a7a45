"""What both of OpenAI's APIs share: the SDK's client, its streams and its errors."""

import os
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import Any

import openai

from ....domain.records import JsonObject
from ..adapter import Adapter
from ..faults import Fault, fault_in

# Plain JSON, since compatible servers add fields and bend types that the SDK's classes would hide.
Events = openai.AsyncStream[object]

# The SDK insists on a key, and a local server takes any.
_NO_KEY = "none"
_CONTEXT_FIELDS = (
    *("max_model_len", "max_input_tokens", "context_length", "context_window"),
    *("max_context_length", "n_ctx"),
)


class OpenAIAdapter(Adapter[AsyncIterator[Any]]):
    sdk_error = openai.APIError
    # The SDK's method. Looking it up imports much, so each adapter does that when it is built.
    _create: Callable[..., Awaitable[Any]]

    def __init__(self, timeout_seconds: float) -> None:
        super().__init__()
        self._client = openai.AsyncOpenAI(
            api_key=os.environ.get("OPENAI_API_KEY") or _NO_KEY,
            # Retries belong to the agent loop.
            max_retries=0,
            timeout=timeout_seconds,
        )

    async def context_tokens(self, name: str) -> int | None:
        """OpenAI itself does not say. Other servers do, each under a name of its own."""
        listed: Any = await self._client.get("/models", cast_to=object)
        for model in listed["data"]:
            if model["id"] == name:
                facts = (model.get("meta") or {}) | model
                return next((facts[field] for field in _CONTEXT_FIELDS if facts.get(field)), None)
        return None

    async def aclose(self) -> None:
        await self._client.close()

    @asynccontextmanager
    async def _open(self, request: JsonObject) -> AsyncIterator[AsyncIterator[Any]]:
        response = await self._create(**request, stream=True)
        async with response.parse(to=Events) as events:
            yield events

    def _fault_of(self, error: Exception) -> Fault | None:
        if isinstance(error, openai.APIStatusError):
            retry_after = error.response.headers.get("retry-after")
            return fault_in(error.body or error.message, error.status_code, retry_after)
        # An error in mid-stream has a body and no status. A lost connection has neither.
        return fault_in(error.body) if isinstance(error, openai.APIError) and error.body else None
