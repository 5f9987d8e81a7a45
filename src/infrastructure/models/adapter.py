"""What every adapter does alike: it sends a call, learns from a refusal, and classifies errors."""

import json
import logging
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import AbstractAsyncContextManager
from functools import partial
from typing import Generic, TypeVar

import httpx2

from ...application.ports.model import (
    KeyRefused,
    Listener,
    ModelCall,
    ModelError,
    ModelUnavailable,
    Reply,
    unheard,
)
from ...domain.records import JsonObject
from .environment import without_keys
from .errors import Service, classified
from .faults import Fault
from .quirks import Quirk, Quirks

Stream = TypeVar("Stream")
log = logging.getLogger(__name__)


class Adapter(ABC, Generic[Stream]):
    service: Service
    # In the order in which they are tried.
    possible_quirks: Sequence[Quirk]
    # The root of the errors that the SDK raises for a request.
    sdk_error: type[Exception]

    def __init__(self) -> None:
        self._learnt: dict[str, Quirks] = {}

    async def reply(
        self, call: ModelCall, on_text: Listener, on_thinking: Listener = unheard
    ) -> Reply:
        """A refused request is sent again only in another form, and before any text has come."""
        # One agent's effort or schema must not cost another agent its own.
        key = json.dumps([call.prompt.model, call.effort, call.prompt.output_schema])
        quirks, has_spoken = self._learnt.get(key, Quirks()), False

        def speak(listener: Listener, piece: str) -> None:
            nonlocal has_spoken
            has_spoken = True
            listener(piece)

        while True:
            request = self._request(call, quirks)
            try:
                reply = await self._send(
                    request, partial(speak, on_text), partial(speak, on_thinking)
                )
            except Fault as fault:
                suggested = quirks.suggested_by(fault, self.possible_quirks)
                other = next((q for q in suggested if self._request(call, q) != request), None)
                error = classified(fault, self.service)
                if other is None or has_spoken:
                    raise error from None
                log.info("The request to %s is adjusted. %s", call.prompt.model, error)
                quirks = other
            else:
                # Only what has worked is kept, since a refusal's words can mislead.
                self._learnt[key] = quirks.lasting()
                return reply

    @abstractmethod
    async def context_tokens(self, name: str) -> int | None:
        """`None` if the provider does not say. It may raise anything."""

    @abstractmethod
    async def aclose(self) -> None: ...

    @abstractmethod
    def _request(self, call: ModelCall, quirks: Quirks) -> JsonObject: ...

    @abstractmethod
    def _open(self, request: JsonObject) -> AbstractAsyncContextManager[Stream]: ...

    @abstractmethod
    async def _read(self, stream: Stream, on_text: Listener, on_thinking: Listener) -> Reply | None:
        """`None` if the stream ends before its proper end."""

    @abstractmethod
    def _fault_of(self, error: Exception) -> Fault | None:
        """`None` unless it is the server's own answer."""

    async def _send(self, request: JsonObject, on_text: Listener, on_thinking: Listener) -> Reply:
        is_open = False
        try:
            async with self._open(request) as stream:
                is_open = True
                reply = await self._read(stream, on_text, on_thinking)
        except Fault:
            raise
        except Exception as error:
            # Without its cause, which may quote a key.
            raise self._fault_of(error) or self._failure(error, is_open) from None
        if reply is None:
            raise ModelUnavailable(f"{self.service.name}'s reply was cut off.")
        return reply

    def _failure(self, error: Exception, is_open: bool) -> ModelError:
        """Each cloud's library has errors of its own, so these are told apart by when they come."""
        name = self.service.name
        if isinstance(error, self.sdk_error | httpx2.RequestError):
            return ModelUnavailable(without_keys(f"{name} cannot be reached: {error!r}"))
        if is_open:
            log.info("A reply could not be read: %s", without_keys(repr(error)))
            return ModelUnavailable(f"{name}'s reply was corrupt.")
        return KeyRefused(without_keys(f"{name}'s credentials cannot be loaded: {error}"))
