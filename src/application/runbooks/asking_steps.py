"""The built-in steps that only wait: `ask/…` and `sleep`."""

# `timeout` is a key of the runbook, and is how long a person has.
# ruff: noqa: ASYNC109

from datetime import timedelta
from functools import partial
from typing import Any

from ...domain import outcomes
from ...domain.answers import Action
from ...domain.approval import Terms
from ...domain.asks import Clarification, Decision, EnvVar, Field, Option, Permission, RiskLevel
from ...domain.errors import ToolFailed
from ...domain.records import JsonObject
from ...domain.runbooks import Delay, Duration
from ...domain.runs import RunSecret
from ...domain.secrets import BLANK, reference_to, with_references_replaced
from ..drivers.results import SecretReferences
from ..pause import machine_waits
from ..pause.call_scope import CallScope
from .step_tools import BuiltIn, PlainText, Text, shown


async def clarification(
    scope: CallScope,
    question: Text,
    options: list[Option | PlainText] | None = None,
    allow_custom: bool = True,
    default_value: Text | None = None,
    context: Any = None,
    approvers: list[str] | None = None,
    timeout: Duration | None = None,
) -> JsonObject:
    ask = scope.build(
        Clarification,
        question=question,
        options=options or [],
        allow_custom=allow_custom,
        default_value=default_value,
        context=context,
    )
    return await scope.response_to(ask, _terms(scope, timeout, approvers)) | _who(scope)


async def decision(
    scope: CallScope,
    question: Text,
    options: list[Option | PlainText],
    allow_custom: bool = False,
    default_option: Text | None = None,
    max_selections: int = 1,
    context: Any = None,
    approvers: list[str] | None = None,
    timeout: Duration | None = None,
) -> JsonObject:
    ask = scope.build(
        Decision,
        question=question,
        options=options,
        allow_custom=allow_custom,
        default_option=default_option,
        max_selections=max_selections,
        context=context,
    )
    return await scope.response_to(ask, _terms(scope, timeout, approvers)) | _who(scope)


async def env_var(
    scope: CallScope,
    fields: list[Field],
    message: Text | None = None,
    allow_save: bool = False,
    context: Any = None,
    approvers: list[str] | None = None,
    timeout: Duration | None = None,
) -> SecretReferences:
    ask = scope.build(
        EnvVar, fields=fields, message=message, allow_save=allow_save, context=context
    )
    values = await scope.values_for(ask, _terms(scope, timeout, approvers))
    run_id, vault = scope.conversation.run_id, scope.attempt.vault
    assert run_id
    hidden = {
        f.name: reference_to(f.name, scope.call.id) for f in fields if f.secret and f.name in values
    }
    secrets = [
        RunSecret(reference=reference, run_id=run_id, sealed=vault.seal(values[name]))
        for name, reference in hidden.items()
    ]
    await scope.write(lambda tx: tx.additions.extend(secrets))
    plain = with_references_replaced(scope.attempt.blanker.json(values), lambda _: BLANK)
    return SecretReferences({f.name: hidden.get(f.name) or plain.get(f.name, "") for f in fields})


async def permission(
    scope: CallScope,
    action: Text,
    risk_level: RiskLevel = "medium",
    description: Text | None = None,
    details: Any = None,
    default_action: Action | None = None,
    allow_remember: bool = True,
    context: Any = None,
    approvers: list[str] | None = None,
    quorum: int = 1,
    allow_self: bool = True,
    remind_after: Duration | None = None,
    escalate_after: Duration | None = None,
    escalate_to: list[str] | None = None,
    slack_channel: str | None = None,
    timeout: Duration | None = None,
) -> JsonObject:
    ask = scope.build(
        Permission,
        action=action,
        risk_level=risk_level,
        description=description,
        details=details,
        default_action=default_action,
        allow_remember=allow_remember,
        tool_name=scope.call.use.name,
        context=context,
    )
    last_timer = max(remind_after or 0, escalate_after or 0)
    terms = Terms(
        timeout_seconds=timeout or last_timer + scope.attempt.limits.step_wait_seconds,
        approvers=approvers,
        quorum=quorum,
        allow_self=allow_self,
        remind_after=remind_after,
        escalate_after=escalate_after,
        escalate_to=escalate_to or (),
        slack_channel=slack_channel,
    )
    response = await scope.response_to(ask, terms)
    outputs = {"allowed": response["action"] == "allow", "reason": response.get("reason")}
    if outputs["allowed"]:
        return outputs | _who(scope)
    [request] = scope.asker.settled[-1:]
    if not request.is_denied:
        raise scope.no_answer(request)
    raise ToolFailed(outcomes.denial(request).strip(), outputs | _who(scope), is_denial=True)


async def sleep(scope: CallScope, duration: Delay) -> None:
    if duration:
        machine_waits.sleep(scope, duration, f"Sleeping for {timedelta(seconds=duration)}")


def _terms(scope: CallScope, timeout: float | None, approvers: list[str] | None) -> Terms:
    seconds = timeout or scope.attempt.limits.step_wait_seconds
    return Terms(timeout_seconds=seconds, approvers=approvers)


def _who(scope: CallScope) -> JsonObject:
    return {"answered_by": scope.asker.settled[-1].answered_by}


_waiting = partial(
    BuiltIn,
    is_harmless=lambda arguments: True,
    only_waits=True,
    places=shown("action", "question", "message", "description", "details", "context"),
)

ASKING_STEPS = [
    _waiting(
        "ask/clarification", clarification, outputs={"answer": "string", "answered_by": "string"}
    ),
    _waiting("ask/decision", decision, outputs={"decision": "any", "answered_by": "string"}),
    _waiting("ask/env-var", env_var),
    _waiting(
        "ask/permission",
        permission,
        outputs={"allowed": "boolean", "reason": "string", "answered_by": "string"},
    ),
    _waiting("sleep", sleep, outputs={}),
]
