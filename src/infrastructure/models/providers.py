"""Passes each call to the adapter of its model's provider."""

from collections.abc import Callable

from ...application.ports.model import ModelCall, Reply
from .anthropic.claude import Claude


class Providers:
    def __init__(self, timeout_seconds: float) -> None:
        self._claude = Claude(timeout_seconds)

    async def reply(self, call: ModelCall, on_text: Callable[[str], None]) -> Reply:
        return await self._claude.reply(call, on_text)

    async def context_tokens(self, model: str) -> int:
        return 200_000

    async def aclose(self) -> None:
        await self._claude.aclose()
