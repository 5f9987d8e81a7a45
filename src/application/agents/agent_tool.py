"""What `Agent.as_tool` returns."""

import re
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import Field

from ...domain.approval import Approval
from ...domain.errors import ConfigurationError
from .tools import Tool

if TYPE_CHECKING:
    from .agents import Agent

MAX_DEPTH = 5

_Task = Annotated[
    str,
    Field(
        pattern=r"\S",
        description="All that it needs to know: it sees nothing else of this conversation.",
    ),
]


class AgentTool(Tool[..., Any]):
    """Its function never runs. A call of it begins a sub-turn, whose end is its result."""

    # Each of the sub-agent's own calls is in the ledger, and is what a restore leaves in doubt.
    only_waits = True

    def __init__(
        self, agent: "Agent", name: str | None, description: str | None, approval: bool | Approval
    ) -> None:
        def delegate(task: _Task) -> None:
            raise ConfigurationError(
                f"The agent {agent.name} runs only as it stands in another agent's `tools`. "
                "Pass any name, description or approval to `as_tool`, and do not wrap it."
            )

        usual_name = re.sub(r"[^A-Za-z0-9_-]", "_", agent.name)
        super().__init__(delegate, name=usual_name if name is None else name, approval=approval)
        self.description = description or agent.description or f"Give {agent.name} a task."
        self.agent = agent
        self.depth: int = 1 + max((tool.depth for tool in agent_tools_of(agent)), default=0)
        if self.depth > MAX_DEPTH:
            raise ConfigurationError(
                f"Agent {agent.name} cannot be a tool: sub-agents nest up to {MAX_DEPTH} deep."
            )


def agent_tools_of(agent: "Agent") -> list[AgentTool]:
    return [tool for tool in agent.tools.values() if isinstance(tool, AgentTool)]
