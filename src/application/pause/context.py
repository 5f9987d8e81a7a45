"""`Context`: how a tool asks a person, waits for a service, and does a thing only once."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping, Sequence
from functools import partial
from typing import Any, Literal, overload

from ...domain.answers import Action
from ...domain.approval import DEFAULT, Terms, Wait, check_wait
from ...domain.asks import (
    Clarification,
    Decision,
    EnvVar,
    Field,
    MachineWait,
    Option,
    Permission,
    RiskLevel,
)
from ...domain.errors import SaysoError
from ..isolation.user_code import called
from . import machine_waits
from .call_scope import CallScope
from .context_calls import CallsIntoAScope, awaited_or_blocking, notice_dropped_coroutines

OptionLike = Option | Mapping[str, Any] | str
FieldLike = Field | Mapping[str, Any]


class Context(CallsIntoAScope):
    """Passed to a tool that has a parameter of this type.

    A `request_…` call that has no answer yet ends the function, and holds no process while it
    waits. The function is then entered again from the top, and the same call returns the answer.
    So wrap in `once` any side effect, and any changing value, that comes before a request.

    An async tool awaits each method. A plain tool calls it without `await`, which blocks its
    thread, and may pass plain functions to `once`, `poll` and `wait_for_callback`.

    Each request waits `timeout_seconds` (`None`: without limit). On expiry its default applies;
    without one it raises `HITLTimeoutException`. If a person cancels it, it raises
    `HITLCancelledException`. `context` is any JSON value, shown with the request. `approvers`
    ("user:NAME" or "group:NAME") may answer in place of the conversation's owner and the admins.
    """

    def __init__(self, scope: CallScope) -> None:
        self._scope = scope
        notice_dropped_coroutines()

    @property
    def idempotency_key(self) -> str:
        """Unique to this call, and the same at every entry and retry. Pass it to other services."""
        return self._scope.call.idempotency_key

    @property
    def conversation_id(self) -> str:
        return self._scope.conversation.id

    @property
    def user(self) -> str:
        """The name of the conversation's owner."""
        return self._scope.conversation.owner

    @property
    def tenant(self) -> str:
        return self._scope.conversation.tenant

    @property
    def project(self) -> str:
        return self._scope.conversation.project

    @property
    def cancelled(self) -> bool:
        """Whether to stop. A plain function runs in a thread, which nothing else can interrupt."""
        return self._scope.closed

    @awaited_or_blocking
    async def progress(self, text: str) -> None:
        """Shows people what the tool is doing. The model does not see it."""
        self._scope.progress.say(str(text))
        # A loop that awaits nothing else must still let it be sent.
        await asyncio.sleep(0)

    @awaited_or_blocking
    async def request_clarification(
        self,
        question: str,
        options: Sequence[OptionLike] | None = None,
        *,
        clarification_type: str | None = None,
        allow_custom: bool = True,
        default_value: str | None = None,
        timeout_seconds: Wait = DEFAULT,
        approvers: Sequence[str] | None = None,
        context: Any = None,
    ) -> str:
        """Returns the chosen option's id, or the person's own text."""
        ask = self._scope.build(
            Clarification,
            question=question,
            options=options or [],
            clarification_type=clarification_type,
            allow_custom=allow_custom,
            default_value=default_value,
            context=context,
        )
        terms = Terms(timeout_seconds=timeout_seconds, approvers=approvers)
        answer: str = (await self._scope.response_to(ask, terms))["answer"]
        return answer

    @overload
    async def request_decision(
        self,
        question: str,
        options: Sequence[OptionLike],
        *,
        decision_type: str | None = None,
        allow_custom: bool = False,
        default_option: str | None = None,
        max_selections: Literal[1] = 1,
        timeout_seconds: Wait = DEFAULT,
        approvers: Sequence[str] | None = None,
        context: Any = None,
    ) -> str: ...
    @overload
    async def request_decision(
        self,
        question: str,
        options: Sequence[OptionLike],
        *,
        decision_type: str | None = None,
        allow_custom: bool = False,
        default_option: str | None = None,
        max_selections: int,
        timeout_seconds: Wait = DEFAULT,
        approvers: Sequence[str] | None = None,
        context: Any = None,
    ) -> str | list[str]: ...
    @awaited_or_blocking
    async def request_decision(
        self,
        question: str,
        options: Sequence[OptionLike],
        *,
        decision_type: str | None = None,
        allow_custom: bool = False,
        default_option: str | None = None,
        max_selections: int = 1,
        timeout_seconds: Wait = DEFAULT,
        approvers: Sequence[str] | None = None,
        context: Any = None,
    ) -> str | list[str]:
        """Returns the chosen option's id; a list of ids if `max_selections` is above 1."""
        ask = self._scope.build(
            Decision,
            question=question,
            options=options,
            decision_type=decision_type,
            allow_custom=allow_custom,
            default_option=default_option,
            max_selections=max_selections,
            context=context,
        )
        terms = Terms(timeout_seconds=timeout_seconds, approvers=approvers)
        decision: str | list[str] = (await self._scope.response_to(ask, terms))["decision"]
        return decision

    @awaited_or_blocking
    async def request_env_var(
        self,
        fields: Sequence[FieldLike],
        message: str | None = None,
        *,
        allow_save: bool = True,
        timeout_seconds: Wait = DEFAULT,
        approvers: Sequence[str] | None = None,
        context: Any = None,
    ) -> dict[str, str]:
        """Returns values by name. Saved ones are not asked for; empty optional ones are absent."""
        ask = self._scope.build(
            EnvVar, fields=fields, message=message, allow_save=allow_save, context=context
        )
        return await self._scope.values_for(
            ask, Terms(timeout_seconds=timeout_seconds, approvers=approvers)
        )

    @awaited_or_blocking
    async def request_permission(
        self,
        action: str,
        risk_level: RiskLevel = "medium",
        *,
        details: Any = None,
        description: str | None = None,
        allow_remember: bool = True,
        default_action: Action | None = None,
        timeout_seconds: Wait = DEFAULT,
        approvers: Sequence[str] | None = None,
        context: Any = None,
    ) -> bool:
        """Returns whether it was allowed."""
        try:
            ask = self._scope.build(
                Permission,
                action=action,
                risk_level=risk_level,
                details=details,
                description=description,
                allow_remember=allow_remember,
                default_action=default_action,
                tool_name=self._scope.call.use.name,
                context=context,
            )
            terms = Terms(timeout_seconds=timeout_seconds, approvers=approvers)
            return bool((await self._scope.response_to(ask, terms))["action"] == "allow")
        except SaysoError as error:
            self._scope.tasks.unpermitted.append(error)
            raise

    @awaited_or_blocking
    async def wait_for_callback(
        self,
        start: Callable[[str], Awaitable[object]],
        *,
        description: str = "Waiting for a service to call back",
        timeout_seconds: Wait = DEFAULT,
        context: Any = None,
    ) -> Any:
        """Runs `start` once with a URL, and returns the `data` that a service posts to it.

        Raises `CallbackError` if the service reports a failure.
        """

        async def start_and_wait(url: str) -> None:
            await called(start, url)

        ask = self._scope.build(
            MachineWait, type="callback", description=description, context=context
        )
        terms = Terms(timeout_seconds=timeout_seconds)
        _, data = await machine_waits.wait_for_callback(self._scope, ask, terms, start_and_wait)
        return data

    @awaited_or_blocking
    async def poll(
        self,
        check: Callable[[], Awaitable[Any]],
        *,
        description: str = "Waiting for a service to finish",
        interval_seconds: float = 5,
        max_interval_seconds: float = 300,
        timeout_seconds: Wait = DEFAULT,
        context: Any = None,
    ) -> Any:
        """Runs `check` until it returns something but `None` or `False`, and returns that as JSON.

        The interval doubles, up to its maximum. Each check enters the tool again from the top.
        """
        check_wait(interval_seconds, "interval_seconds")
        check_wait(max_interval_seconds, "max_interval_seconds")
        ask = self._scope.build(
            MachineWait,
            type="poll",
            description=description,
            interval_seconds=float(interval_seconds),
            max_interval_seconds=float(max_interval_seconds),
            context=context,
        )
        terms = Terms(timeout_seconds=timeout_seconds)
        return await machine_waits.poll(self._scope, ask, terms, partial(called, check))

    @awaited_or_blocking
    async def once(self, name: str, fn: Callable[[], Awaitable[Any]]) -> Any:
        """Runs `fn` the first time this call gets here, and returns its stored result after that.

        The result is returned as JSON data, the first time too. An error is not stored.
        """
        return await self._scope.once(name, partial(called, fn))
