"""What stands behind a `Context`, for one entry into a tool's body."""

import asyncio
import itertools
import json
from collections import defaultdict
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack, suppress
from contextvars import ContextVar
from typing import Any, NoReturn, TypeVar

from pydantic import ValidationError
from pydantic_core import to_jsonable_python

from ...domain import outcomes
from ...domain.approval import Terms
from ...domain.asks import Ask, Clarification, Decision, EnvVar
from ...domain.errors import (
    HITLCancelledException,
    HITLPendingException,
    HITLTimeoutException,
    InvalidInput,
    NotFound,
    SaysoError,
)
from ...domain.ledger import OnceResult, Result, ToolCall
from ...domain.masking import A, masked, unmasked
from ...domain.records import JsonObject, digest, utcnow
from ...domain.requests import Request
from ...domain.text import MAX_JSON_DEPTH, as_json, map_scalars, too_big
from ..isolation.child_pool import off_the_loop
from ..isolation.user_tasks import ExitInATask
from ..ports.storage.transaction import Transaction
from ..retries import with_retries
from ..schemas.field_patterns import FieldPatterns
from ..state.fence import Superseded, TurnOver
from ..state.journal import fire_timers, open_request
from ..state.turns import admit_requests
from .asker import Asker
from .attempt import Attempt
from .branches import Branches
from .progress import Progress
from .tool_tasks import ToolTasks

MAX_ASK_CHARS = 200_000
MAX_ONCE_CHARS = 1_000_000
_HELD_POLL_SECONDS = 0.25
# A tool may work for minutes before it comes to a request that has been answered.
_FRESH_STANDING_SECONDS = 0.5

T = TypeVar("T")


# A finished `once` is skipped at the next entry, so the asks inside it are counted apart.
_inside_once: ContextVar[str | None] = ContextVar("inside_once", default=None)


class CallScope:
    def __init__(self, attempt: Attempt, call: ToolCall, asker: Asker) -> None:
        self.attempt = attempt
        self.asker = asker
        self._once_locks: defaultdict[str, asyncio.Lock] = defaultdict(asyncio.Lock)
        self._effects: list[asyncio.Task[Any]] = []
        self.branches = Branches()
        self.tasks = ToolTasks()
        self.progress = Progress(attempt, call)
        # How the call ends, whatever the tool does about it.
        self.fault: SaysoError | Result | None = None
        # The fault that each request will be if the tool returns without having awaited it.
        self.unawaited: list[SaysoError] = []
        self.call = call
        self.conversation = attempt.lease.conversation
        self.closed = False
        # Unlike the body, it is waited for: a process must be gone before the next step begins.
        self.cleanup = AsyncExitStack()
        # For a body that cannot be entered again: it waits in this process, and does not pause.
        self.holds_open = False
        # The request behind the last HITLTimeoutException or HITLCancelledException.
        self.unanswered: Request | None = None

    @property
    def is_in_a_branch(self) -> bool:
        return asyncio.current_task() is not self.tasks.trunk

    @property
    def is_over(self) -> bool:
        """Beside a pause, branches may still ask after the tool's own body has been unwound."""
        has_returned = self.tasks.trunk is not None and self.tasks.trunk.done()
        return self.closed or self.fault is not None or (has_returned and not self.asker.is_paused)

    def abort(self, fault: SaysoError | Result) -> NoReturn:
        self.fault = self.fault or fault
        self.tasks.unwind_from_here()
        raise HITLPendingException

    def note_dropped(self, fault: SaysoError) -> None:
        """For a finalizer, which cannot raise. A pause drops what it has not come to yet."""
        if self.tasks.is_running_here and not (self.is_over or self.asker.is_paused):
            self.fault = fault
            self.tasks.unwind_from_here(at_once=True)

    def build(self, kind: type[A], **parts: Any) -> A:
        given = as_json(parts)
        if too_big(given, MAX_ASK_CHARS):
            raise InvalidInput.at(
                "request", f"is over {MAX_ASK_CHARS} characters or {MAX_JSON_DEPTH} levels"
            )
        try:
            return kind.model_validate(given)
        except ValidationError as error:
            raise InvalidInput.of(error, "request") from None

    async def response_to(self, ask: A, terms: Terms) -> JsonObject:
        shown = masked(ask, self.attempt.blanker)
        request = await self._outcome(self.key_for(ask, shown), shown, terms)
        if not request.is_allowed and self.asker.has_gone_on_from(request):
            # To the tool, a no would mean that nothing has been done yet.
            self.abort(outcomes.refused(request, self.call))
        if request.response is None:
            raise self.no_answer(request)
        if request.status == "expired":
            return ask.default() or request.response
        if isinstance(ask, Clarification | Decision):
            response: JsonObject = map_scalars(request.response, lambda text: unmasked(text, ask))
            return response
        return request.response

    async def values_for(
        self, ask: EnvVar, terms: Terms, *, needs_an_answer: bool = False
    ) -> dict[str, str]:
        blanker = self.attempt.blanker
        defaults = {f.name: f.default_value for f in ask.fields if f.default_value is not None}
        shown = ask.replace(fields=[field.as_shown() for field in ask.fields])
        key = self.key_for(shown.replace(message=None))
        known = await self._saved_values(ask)
        blanker.learn(ask.secrets_among(defaults) + ask.secrets_among(known))
        # A second round only if a saved value was revoked while the form for the rest was open.
        for round_number in itertools.count():
            missing = [field for field in shown.fields if field.name not in known]
            enough = not any(field.required for field in missing)
            round_key = f"{key}:{round_number}"
            if enough and (known or round_number) and round_key not in self.asker.known:
                break
            has_defaults = enough and bool(defaults) and not needs_an_answer
            form = shown.replace(fields=missing, has_defaults=has_defaults)
            request = await self._outcome(round_key, masked(form, blanker), terms)
            defaults_apply = request.status == "expired" and form.has_defaults
            if request.answered_by is None and not defaults_apply:
                raise self.no_answer(request)
            known |= self.attempt.vault.values_of(request)
            blanker.learn(ask.secrets_among(known))
        return defaults | known

    async def _outcome(self, key: str, ask: Ask, terms: Terms) -> Request:
        if self.holds_open:
            if key not in self.asker.known:
                await self.open_now(self.asker.new_request(key, ask, terms, "tool"))
            while self.asker.known[key].is_pending:
                await asyncio.sleep(_HELD_POLL_SECONDS)
                await self.attempt.lease.expect_changes()
                await self.change_pending(key, lambda tx, r: fire_timers(tx, r, utcnow()))
            await self.asker.look_up_standing()
        elif key in self.asker.known and self.asker.standing_age > _FRESH_STANDING_SECONDS:
            await self.asker.look_up_standing()
        return self.asker.outcome(key, ask, terms, "tool")

    async def open_now(self, request: Request) -> None:
        """Most requests open when their call pauses. This one cannot wait for that."""
        limits = self.attempt.limits

        def open_it(tx: Transaction) -> None:
            if tx.request(request.id):
                return
            if not admit_requests(tx, 1, limits):
                most = limits.max_pauses_per_turn
                raise InvalidInput.at("request", f"a turn may make no more than {most}")
            open_request(tx, request, [])

        await self.write(open_it)
        self.asker.known[request.key] = request

    async def change_pending(
        self, key: str, change: Callable[[Transaction, Request], Request]
    ) -> None:
        def change_it(tx: Transaction) -> Request:
            request = tx.request(self.asker.known[key].id)
            assert request is not None
            return change(tx, request) if request.is_pending else request

        self.asker.known[key] = await self.write(change_it)

    async def _saved_values(self, ask: EnvVar) -> dict[str, str]:
        if not ask.allow_save:
            return {}
        saved = self.attempt.vault.saved_values(
            await self.attempt.learn_secrets(), self.asker.secrets_scope
        )
        return await off_the_loop(FieldPatterns().fitting, ask.fields, saved) if saved else {}

    async def once(
        self,
        name: str,
        fn: Callable[[], Awaitable[Any]],
        *,
        is_a_wait: bool = False,
        max_chars: int = MAX_ONCE_CHARS,
    ) -> Any:
        if self.asker.is_paused and not (is_a_wait and self.is_in_a_branch):
            # The tool is being unwound: start nothing more.
            raise HITLPendingException
        effect = asyncio.create_task(self._once(name, fn, max_chars))
        self._effects.append(effect)
        try:
            return await asyncio.shield(effect)
        except asyncio.CancelledError:
            # A task group cancels us when a sibling pauses. Cut off then, it would run twice.
            if not self.asker.is_paused:
                effect.cancel()
            raise
        except ExitInATask as error:
            raise error.__cause__ or error from None

    async def finish_side_effects(self) -> None:
        """Lets each `once` that runs beside a pausing ask store its result."""
        finished = None
        while finished != len(self._effects):
            finished = len(await asyncio.gather(*self._effects, return_exceptions=True))
            # Its branch goes on a moment later, and may begin a wait.
            await asyncio.sleep(0.001 if finished else 0)

    async def close(self) -> None:
        self.closed = True
        for effect in self._effects:
            effect.cancel()
        await self.cleanup.aclose()
        await self.progress.close()

    async def _once(self, name: str, fn: Callable[[], Awaitable[Any]], max_chars: int) -> Any:
        lease, vault, key = self.attempt.lease, self.attempt.vault, digest(name)
        _inside_once.set(key)
        async with self._once_locks[key]:
            if stored := await with_retries(
                lambda: lease.read.ledger.once_result(self.call.id, key)
            ):
                return vault.open(stored.sealed)
            await self.write(lease.touch)
            value = _storable(name, await fn(), max_chars)
            result = OnceResult(call_id=self.call.id, name=key, sealed=vault.seal(value))
            await self.write(lambda tx: tx.add(result))
            return value

    def key_for(self, ask: Ask, shown: Ask | None = None) -> str:
        scope = [self.call.arguments, _inside_once.get()]
        return self.asker.key_for(ask, scope, shown=shown, in_order=not self.is_in_a_branch)

    def no_answer(self, request: Request) -> Exception:
        self.unanswered = request
        if request.status == "expired":
            return HITLTimeoutException(outcomes.expiry(request))
        return HITLCancelledException("The request was cancelled.")

    async def write(self, change: Callable[[Transaction], T]) -> T:
        """To a tool, the closing of its entry is a cancel, which `except Exception` lets pass."""
        if self.closed:
            raise asyncio.CancelledError
        try:
            return await self.attempt.lease.write_for(self.call, change)
        except (Superseded, TurnOver, NotFound):
            raise asyncio.CancelledError from None


def _storable(name: str, result: Any, max_chars: int) -> Any:
    with suppress(ValueError):
        value = to_jsonable_python(result)
        if len(json.dumps(value)) <= max_chars:
            return value
    raise InvalidInput.at(
        f"once({name!r})", f"it ran, but must return JSON data of up to {max_chars} characters"
    )
