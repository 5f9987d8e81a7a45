"""What stands behind a `Context`, for one entry into a tool's body."""

import asyncio
import json
from collections import defaultdict
from collections.abc import Awaitable, Callable
from contextvars import ContextVar
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import to_jsonable_python

from ..domain.approval import Wait
from ..domain.asks import Ask, Clarification, Decision, EnvVar, Permission
from ..domain.errors import (
    HITLCancelledException,
    HITLPendingException,
    HITLTimeoutException,
    InvalidInput,
)
from ..domain.ledger import OnceResult, ToolCall
from ..domain.records import JsonObject, digest
from ..domain.requests import Request
from ..domain.text import MAX_JSON_DEPTH, as_json, too_deep
from .asker import Asker
from .attempt import Attempt
from .lease import Superseded, TurnOver
from .ports import Transaction

MAX_ASK_CHARS = 200_000
MAX_ONCE_CHARS = 1_000_000

A = TypeVar("A", Clarification, Decision, EnvVar, Permission)
T = TypeVar("T")

# Words that Sayso itself reads. A short secret that happens to occur in one must not break it.
_NEVER_BLANKED = ("type", "risk_level", "default_action", "name", "pattern")

# A finished `once` is skipped at the next entry, so the asks inside it are counted apart.
_inside_once: ContextVar[str | None] = ContextVar("inside_once", default=None)


class CallScope:
    def __init__(self, attempt: Attempt, call: ToolCall, asker: Asker) -> None:
        self._attempt = attempt
        self._asker = asker
        self._once_locks: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self.call = call
        self.conversation = attempt.lease.conversation
        self.closed = False
        # The request behind the last HITLTimeoutException or HITLCancelledException.
        self.unanswered: Request | None = None

    def build(self, kind: type[A], **parts: Any) -> A:
        given = as_json(parts)
        if too_deep(given) or len(json.dumps(given, ensure_ascii=False)) > MAX_ASK_CHARS:
            raise InvalidInput.at(
                "request", f"is over {MAX_ASK_CHARS} characters or {MAX_JSON_DEPTH} levels"
            )
        try:
            return kind.model_validate(given)
        except ValidationError as error:
            raise InvalidInput.of(error, "request") from None

    def response_to(self, ask: Ask, wait: Wait) -> JsonObject:
        shown = self._blanked(ask)
        request = self._asker.outcome(self._key_for(shown), shown, wait, "tool")
        if request.response is None:
            raise self._no_answer(request)
        return request.response

    async def values_for(self, ask: EnvVar, wait: Wait) -> dict[str, str]:
        vault, tool_name = self._attempt.vault, self.call.use.name
        defaults = {f.name: f.default_value for f in ask.fields if f.default_value is not None}
        shown = ask.replace(fields=[field.as_shown() for field in ask.fields])
        key = self._key_for(shown.replace(message=None))
        saved = (
            await self._write(lambda tx: vault.saved_values(tx, tool_name))
            if ask.allow_save
            else {}
        )
        usable = {
            f.name: saved[f.name] for f in ask.fields if f.name in saved and f.fits(saved[f.name])
        }
        values = defaults | usable
        self._attempt.blanker.learn(ask.secrets_among(defaults) + ask.secrets_among(usable))

        missing = [field for field in shown.fields if field.name not in usable]
        enough = not any(field.required for field in missing)
        if key in self._asker.settled or not (usable and enough):
            form = self._blanked(
                shown.replace(fields=missing, has_defaults=enough and bool(values))
            )
            request = self._asker.outcome(key, form, wait, "tool")
            defaults_apply = request.status == "expired" and form.has_defaults
            if request.answered_by is None and not defaults_apply:
                raise self._no_answer(request)
            values |= vault.values_of(request)
            self._attempt.blanker.learn(ask.secrets_among(values))
        return values

    async def once(self, name: str, fn: Callable[[], Awaitable[Any]]) -> Any:
        vault, key = self._attempt.vault, digest(name)
        if self._asker.to_open:
            # The tool caught its own pause, or is unwinding from it: start nothing more.
            raise HITLPendingException
        async with self._once_locks[key]:
            if stored := await self._write(lambda tx: tx.once_result(self.call.id, key)):
                return vault.open(stored.sealed)
            outer = _inside_once.set(key)
            try:
                value = to_jsonable_python(await fn())
            finally:
                _inside_once.reset(outer)
            if len(json.dumps(value)) > MAX_ONCE_CHARS:
                raise InvalidInput.at(f"once({name!r})", f"is over {MAX_ONCE_CHARS} characters")
            result = OnceResult(call_id=self.call.id, name=key, sealed=vault.seal(value))
            await self._write(lambda tx: tx.add(result))
            return value

    async def finish_side_effects(self) -> None:
        """Lets each `once` that runs beside a pausing ask store its result."""
        for lock in list(self._once_locks.values()):
            async with lock:
                pass

    def _key_for(self, ask: Ask) -> str:
        return self._asker.key_for(ask, scope=[self.call.arguments, _inside_once.get()])

    def _no_answer(self, request: Request) -> Exception:
        self.unanswered = request
        if request.status == "expired":
            return HITLTimeoutException("The request expired: nobody answered.")
        return HITLCancelledException("The request was cancelled.")

    def _blanked(self, value: T) -> T:
        blanked: Any
        if isinstance(value, BaseModel):
            parts = {
                name: self._blanked(part) for name, part in value if name not in _NEVER_BLANKED
            }
            blanked = value.model_copy(update=parts)
        elif isinstance(value, list):
            blanked = [self._blanked(item) for item in value]
        else:
            blanked = self._attempt.blanker.json(value)
        result: T = blanked
        return result

    async def _write(self, change: Callable[[Transaction], Awaitable[T]]) -> T:
        """To a tool, losing the right to run is a cancel, which `except Exception` lets pass."""
        if self.closed:
            raise asyncio.CancelledError
        try:
            return await self._attempt.lease.write(change)
        except (Superseded, TurnOver):
            raise asyncio.CancelledError from None
