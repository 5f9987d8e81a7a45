"""Chat Completions, as OpenAI, Gemini, Ollama, vLLM, LiteLLM and others serve it."""

from collections.abc import AsyncIterator
from typing import Any

from ....application.ports.model import Listener, ModelCall, Reply
from ....domain.records import JsonObject
from ..errors import Service
from ..quirks import Quirks
from .chat_chunks import Chunks
from .chat_request import QUIRKS, request_for
from .sdk import OpenAIAdapter


class ChatCompletions(OpenAIAdapter):
    service = Service("The model server", "OPENAI_API_KEY")
    possible_quirks = QUIRKS

    def __init__(self, timeout_seconds: float) -> None:
        super().__init__(timeout_seconds)
        self._create = self._client.chat.completions.with_raw_response.create

    def _request(self, call: ModelCall, quirks: Quirks) -> JsonObject:
        return request_for(call, quirks)

    async def _read(
        self, stream: AsyncIterator[Any], on_text: Listener, on_thinking: Listener
    ) -> Reply | None:
        chunks = Chunks(on_text, on_thinking)
        async for chunk in stream:
            chunks.add(chunk)
        return chunks.reply()
