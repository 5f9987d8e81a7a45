"""Waiting for another service, or for time to pass, by the same pause as waiting for a person."""

import secrets
from collections.abc import Awaitable, Callable
from typing import Any

from ...domain.answers import CallbackResult
from ...domain.approval import Terms
from ...domain.asks import MachineWait
from ...domain.errors import CallbackError, InvalidInput
from ...domain.front_ends import FRONT_END_KEY
from ...domain.masking import masked
from ...domain.records import token_hash, utcnow
from ...domain.requests import Request
from ..state.journal import cancel_request, change_request
from .call_scope import CallScope

CALLBACK_PATH = "/v1/callbacks"


async def wait_for_callback(
    scope: CallScope, ask: MachineWait, terms: Terms, start: Callable[[str], Awaitable[Any]]
) -> tuple[Any, Any]:
    """Returns what `start` did and the callback's data. It waits only if the first is `None`."""
    key, shown = _key_and_shown(scope, ask)
    vault, known = scope.attempt.vault, scope.asker.known

    async def begin() -> Any:
        # Stored before the service hears of it, so that no callback can come too early.
        if key not in known:
            token = secrets.token_urlsafe(32)
            request = scope.asker.new_request(key, shown, terms, "tool")
            await scope.open_now(
                request.replace(sealed=vault.seal(token), callback_hash=token_hash(token))
            )
        if not known[key].is_pending:
            return None
        token = vault.open(known[key].sealed or "")
        scope.attempt.blanker.learn([token])
        try:
            result = await start(f"{scope.attempt.base_url}{CALLBACK_PATH}/{token}")
        except Exception:
            reason = "The work could not be started."
            await scope.change_pending(key, lambda tx, r: cancel_request(tx, r, None, reason))
            raise
        if result is not None:
            await _end(scope, key)
        return result

    if (at_once := await scope.once(f"callback {key}", begin, is_a_wait=True)) is not None:
        return at_once, None
    result = CallbackResult(**vault.open(_outcome(scope, key, shown, terms).sealed or ""))
    if not result.success:
        raise CallbackError(result.error, result.data)
    return None, result.data


async def poll(
    scope: CallScope, ask: MachineWait, terms: Terms, check: Callable[[], Awaitable[Any]]
) -> Any:
    """One request stands for the whole wait. The call is entered again whenever a check is due."""
    key, shown = _key_and_shown(scope, ask)

    async def check_or_pause() -> Any:
        request = scope.asker.known.get(key)
        result = (
            await check() if request is None or request.needs_a_check(scope.asker.now) else None
        )
        if result is None or result is False:
            _outcome(scope, key, shown, terms)
        return result

    try:
        result = await scope.once(f"poll {key}", check_or_pause, is_a_wait=True)
    except Exception:
        if key in scope.asker.known:
            reason = "A check failed."
            await scope.change_pending(key, lambda tx, r: cancel_request(tx, r, None, reason))
        raise
    if key in scope.asker.known:
        await _end(scope, key)
    return result


def sleep(scope: CallScope, seconds: float, description: str) -> None:
    key, shown = _key_and_shown(scope, MachineWait(type="timer", description=description))
    _outcome(scope, key, shown, Terms(timeout_seconds=seconds))


def wait_for_the_front_end(scope: CallScope) -> None:
    """A result ends the call as it comes in, so this is entered again only if none has come."""
    description = f"Waiting for your app to run {scope.call.use.name}"
    terms = Terms(timeout_seconds=scope.attempt.limits.front_end_timeout_seconds)
    _outcome(scope, FRONT_END_KEY, MachineWait(type="callback", description=description), terms)


def _key_and_shown(scope: CallScope, ask: MachineWait) -> tuple[str, MachineWait]:
    # By order alone where that is fixed: a changed description must not start the work again.
    name: str = ask.type
    if scope.is_in_a_branch:
        name = ask.description
        if not scope.branches.reach_in_a_fixed_order(ask.type, name):
            scope.abort(InvalidInput.at("description", "waits side by side each need their own"))
    key = scope.key_for(MachineWait(type=ask.type, description=name))
    return key, masked(ask, scope.attempt.blanker)


def _outcome(scope: CallScope, key: str, ask: MachineWait, terms: Terms) -> Request:
    request = scope.asker.outcome(key, ask, terms, "tool")
    if request.response is None:
        raise scope.no_answer(request)
    return request


async def _end(scope: CallScope, key: str) -> None:
    await scope.change_pending(key, lambda tx, r: change_request(tx, r.elapsed(utcnow())))
