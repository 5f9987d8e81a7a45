"""The terms of a gateway's tool: its server's own, with a policy of the tool's name."""

import copy
from dataclasses import replace
from functools import partial

from ...domain.approval import Approval
from ...domain.policies import Policies
from ...domain.records import JsonObject
from ..agents.mcp_server import MCPServer
from ..isolation.user_code import run_user_code


def gateway_approval(server: MCPServer, policies: Policies, tool_name: str) -> Approval | None:
    """A policy was written for any tool of that name, so it never spares one its approval."""
    own, policy = server.approval_for(tool_name), policies.approval_for(tool_name)
    if policy and own == Approval():
        return replace(policy, when=None, default_action=None)
    if policy is None or policy.deny_when is None:
        return own
    own = own or Approval(when=lambda _: False)
    return replace(own, deny_when=partial(_first_denial, [policy, own]))


async def _first_denial(approvals: list[Approval], call: JsonObject) -> bool | str | None:
    for rule in filter(None, (approval.deny_when for approval in approvals)):
        # Whoever runs this keeps the time.
        ending = await run_user_code(partial(rule, copy.deepcopy(call)), None)
        if ending.result():
            denial: bool | str = ending.value
            return denial
    return None
