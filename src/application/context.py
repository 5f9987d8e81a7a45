"""`Context`: what a tool uses to ask a person, and to do a thing only once."""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from typing import Any, Literal, overload

from ..domain.answers import Action
from ..domain.approval import DEFAULT, Terms, Wait
from ..domain.asks import Clarification, Decision, EnvVar, Field, Option, Permission, RiskLevel
from .call_scope import CallScope

OptionLike = Option | Mapping[str, Any] | str
FieldLike = Field | Mapping[str, Any]


class Context:
    """Passed to a tool that has a parameter of this type.

    A `request_…` call that has no answer yet ends the function, and holds no process while it
    waits. The function is then entered again from the top, and the same call returns the answer.
    So wrap in `once` any side effect, and any changing value, that comes before a request.

    Each request waits `timeout_seconds` (`None`: without limit). On expiry its default applies;
    without one it raises `HITLTimeoutException`. If a person cancels it, it raises
    `HITLCancelledException`. `context` is any JSON value, shown with the request. `approvers`
    ("user:NAME" or "group:NAME") may answer in place of the conversation's owner and the admins.
    """

    def __init__(self, scope: CallScope) -> None:
        self._scope = scope

    @property
    def idempotency_key(self) -> str:
        """Unique to this call, and the same at every entry and retry. Pass it to other services."""
        return self._scope.call.id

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
        answer: str = self._scope.response_to(
            ask, Terms(timeout_seconds=timeout_seconds, approvers=approvers)
        )["answer"]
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
        decision: str | list[str] = self._scope.response_to(
            ask, Terms(timeout_seconds=timeout_seconds, approvers=approvers)
        )["decision"]
        return decision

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
        return bool(
            self._scope.response_to(
                ask, Terms(timeout_seconds=timeout_seconds, approvers=approvers)
            )["action"]
            == "allow"
        )

    async def once(self, name: str, fn: Callable[[], Awaitable[Any]]) -> Any:
        """Runs `fn` the first time this call gets here, and returns its stored result after that.

        The result is returned as JSON data, the first time too. An error is not stored.
        """
        return await self._scope.once(name, fn)
