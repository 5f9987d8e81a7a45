"""Passes each call to the adapter of its model's provider, which is built when first needed."""

import asyncio
import logging
from collections.abc import Callable
from typing import Any

from ...application.ports.model import KeyRefused, Listener, ModelCall, Reply, unheard
from ...domain.errors import ConfigurationError
from ...domain.model_names import Provider, model_name
from .adapter import Adapter
from .environment import unset_empty_variables, what_is_missing, without_keys, workspace_header

log = logging.getLogger(__name__)

_ASKING_SECONDS = 3
_CLAUDES_CONTEXT = 200_000
_OTHER_CONTEXTS: dict[Provider, int] = {"openai": 128_000, "openai-chat": 32_000}


class Providers:
    def __init__(self, timeout_seconds: float) -> None:
        unset_empty_variables()
        # A bad one is refused now, and not in somebody's turn.
        workspace_header()
        self._timeout_seconds = timeout_seconds
        self._adapters: dict[Provider, Adapter[Any]] = {}
        self._building = asyncio.Lock()
        self._contexts: dict[str, asyncio.Task[int]] = {}

    async def reply(
        self, call: ModelCall, on_text: Listener, on_thinking: Listener = unheard
    ) -> Reply:
        try:
            adapter = await self.adapter(model_name(call.prompt.model).provider)
        except ConfigurationError as error:
            raise KeyRefused(str(error)) from None
        return await adapter.reply(call, on_text, on_thinking)

    async def context_tokens(self, model: str) -> int:
        if model not in self._contexts:
            self._contexts[model] = asyncio.create_task(self._ask_for_context(model))
        # Other turns wait for the same answer, and one of them may be cancelled.
        return await asyncio.shield(self._contexts[model])

    async def adapter(self, provider: Provider) -> Adapter[Any]:
        """Raises `ConfigurationError` if this process cannot have it."""
        if provider not in self._adapters:
            async with self._building:
                if provider not in self._adapters:
                    # In a thread, since importing an SDK takes seconds.
                    self._adapters[provider] = await asyncio.to_thread(self._build, provider)
        return self._adapters[provider]

    async def aclose(self) -> None:
        for asking in self._contexts.values():
            asking.cancel()
        await asyncio.gather(*self._contexts.values(), return_exceptions=True)
        for adapter in self._adapters.values():
            await adapter.aclose()

    def _build(self, provider: Provider) -> Adapter[Any]:
        # Without a key, Anthropic's SDK may still find a profile or a federated identity.
        if provider != "anthropic" and (missing := what_is_missing(provider)):
            raise ConfigurationError(missing)
        try:
            return _adapter_class(provider)(self._timeout_seconds)
        except Exception as error:
            said = " ".join(without_keys(f"{type(error).__name__}: {error}").split()).rstrip(".")
            raise ConfigurationError(
                f"The SDK for {provider}: models could not start: {said}. Check its variables."
            ) from None

    async def _ask_for_context(self, model: str) -> int:
        guess = min(_OTHER_CONTEXTS.values())
        try:
            provider, name = model_name(model)
            guess = _OTHER_CONTEXTS.get(provider, _CLAUDES_CONTEXT)
            adapter = await self.adapter(provider)
            async with asyncio.timeout(_ASKING_SECONDS):
                said = await adapter.context_tokens(name)
        except Exception as error:
            log.info("The context of %s is taken as %d: %s", model, guess, type(error).__name__)
            return guess
        return said if isinstance(said, int) and said > 0 else guess


def _adapter_class(provider: Provider) -> Callable[[float], Adapter[Any]]:
    if provider == "openai":
        from .openai.responses import Responses

        return Responses
    if provider == "openai-chat":
        from .openai.chat import ChatCompletions

        return ChatCompletions
    from .anthropic.claude import Claude
    from .anthropic.clouds import Bedrock, Foundry, Vertex

    return {"anthropic": Claude, "bedrock": Bedrock, "vertex": Vertex, "foundry": Foundry}[provider]
