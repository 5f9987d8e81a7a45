"""Whether this worker can do a turn's open calls. In a rolling deploy, only another one may."""

from collections.abc import Sequence
from datetime import datetime
from functools import partial

from ...domain import outcomes
from ...domain.errors import SecretUnreadable
from ...domain.ledger import ToolCall
from ...domain.requests import Request, latest_by_question
from ..agents.agents import Agent
from ..agents.parameters import Arguments
from ..agents.tools import AnyTool, Toolbox
from ..pause.attempt import Attempt
from ..retries import with_retries
from .gates import checked_arguments


async def why_incompatible(attempt: Attempt, toolbox: Toolbox, now: datetime) -> str | None:
    """Calls that still wait for a person count too: the answer may come while a sibling runs."""
    calls, requests = await attempt.lease.write(lambda tx: (tx.calls, tx.requests))
    gates = {call.id: _gate_of(call, requests, now) for call in calls}
    ahead = [c for c in calls if not c.result and not outcomes.is_refused(gates[c.id])]
    if isinstance(toolbox, Agent):
        why = await _unlike_the_prompt(attempt, toolbox, [(c, gates[c.id]) for c in ahead])
    else:
        lacking = (call.use.name for call in ahead if call.use.name not in toolbox.tools)
        why = (
            None
            if toolbox.is_the_same_everywhere
            else next(map(toolbox.why_it_lacks, lacking), None)
        )
    return why or await _unreadable(attempt, ahead, requests)


def _gate_of(call: ToolCall, requests: Sequence[Request], now: datetime) -> Request | None:
    own = latest_by_question(requests, call.id).values()
    gate = next((request for request in own if request.origin == "gate"), None)
    return gate.expired(now) if gate and gate.is_due(now) else gate


async def _unlike_the_prompt(
    attempt: Attempt, agent: Agent, calls: Sequence[tuple[ToolCall, Request | None]]
) -> str | None:
    """A name that the prompt did not offer is the model's mistake, which no worker can mend."""
    pinned = attempt.lease.dialogue.window.prompt_id
    if not calls or pinned is None or pinned == agent.prompt.id:
        return None
    prompt = await with_retries(partial(attempt.lease.read.conversations.prompt, pinned))
    offered = {tool["name"]: tool["input_schema"] for tool in prompt.tools}
    for call, gate in calls:
        name, tool = call.use.name, agent.tools.get(call.use.name)
        if name not in offered:
            continue
        if tool is None and agent.server_of(name):
            return agent.why_it_lacks(name)
        if tool is None:
            return f"This worker's agent {agent.name} has no tool named {name}."
        has_changed = tool.definition()["input_schema"] != offered[name]
        if has_changed and not await _takes(tool, call, gate):
            return f"This worker's tool {name} has other parameters than the model was offered."
    return None


async def _takes(tool: AnyTool, call: ToolCall, gate: Request | None) -> bool:
    arguments, _ = await checked_arguments(call, tool, gate)
    return isinstance(arguments, Arguments)


async def _unreadable(
    attempt: Attempt, calls: Sequence[ToolCall], requests: Sequence[Request]
) -> str | None:
    """A saved secret does not count: one that cannot be read is asked for again."""
    lease, ids = attempt.lease, {call.id for call in calls}
    sealed = [request.sealed for request in requests if request.sealed and request.call_id in ids]
    if entered := [call.id for call in calls if call.entries]:
        kept = await with_retries(partial(lease.read.ledger.first_once_results, entered))
        sealed += [result.sealed for result in kept]
    if lease.has_secrets:
        shared = await with_retries(partial(lease.read.secrets.shared_with, lease.conversation))
        sealed += [secret.sealed for secret in shared]
    try:
        for value in sealed:
            attempt.vault.open(value)
    except SecretUnreadable as error:
        return str(error)
    return None
