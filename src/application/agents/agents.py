"""`Agent` and `App`: what a user of Sayso declares."""

import copy
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Self, get_args

from ...domain.errors import ConfigurationError
from ...domain.runbooks import RUNBOOK_PREFIX
from ...domain.transcript import Prompt
from ..ports.model import Effort
from .builtin_tools import ask_clarification, ask_decision
from .mcp_server import MCPServer
from .tools import AnyTool, Tool

DEFAULT_MODEL = "claude-sonnet-5-5"
AGENT_NAME = re.compile(r"\w[\w.-]{0,63}")
_ASKING: list[AnyTool] = [ask_clarification, ask_decision]


class Agent:
    """A model with instructions and tools.

    Args:
        name: What `POST /v1/conversations` calls it.
        instructions: The system prompt.
        tools: Functions decorated with `@tool`.
        mcp_servers: Servers whose tools it also takes.
        description: For people who choose among agents. The model does not see it.
        suggestions: Messages that the web app offers in a new chat.
        model: A Claude model that supports adaptive thinking.
        effort: How hard the model thinks. By default, the model's own default.
        max_tokens: The most that one reply may take, thinking included.
        can_ask: Whether the model gets the `ask_clarification` and `ask_decision` tools.
    """

    def __init__(
        self,
        name: str,
        *,
        instructions: str = "",
        tools: Iterable[AnyTool] = (),
        mcp_servers: Iterable[MCPServer] = (),
        description: str = "",
        suggestions: Iterable[str] = (),
        model: str = DEFAULT_MODEL,
        effort: Effort | None = None,
        max_tokens: int = 16_000,
        can_ask: bool = True,
    ) -> None:
        if not AGENT_NAME.fullmatch(name):
            raise ConfigurationError(
                f"{name!r} cannot name an agent. Use up to 64 letters, digits, '_', '-' and '.'."
            )
        if effort not in (None, *get_args(Effort)):
            raise ConfigurationError(f"Agent {name}: effort must be one of {get_args(Effort)}.")
        if max_tokens < 1:
            raise ConfigurationError(f"Agent {name}: max_tokens must be at least 1.")
        every_tool = [*tools, *(_ASKING if can_ask else [])]
        for candidate in every_tool:
            if not isinstance(candidate, Tool):
                label = getattr(candidate, "__name__", candidate)
                raise ConfigurationError(f"Agent {name}: decorate {label} with @tool.")
        _check_distinct(f"tools of agent {name}", (tool.name for tool in every_tool))
        self.mcp_servers = list(mcp_servers)
        if not all(isinstance(server, MCPServer) for server in self.mcp_servers):
            raise ConfigurationError(f"Agent {name}: mcp_servers takes MCPServer objects.")
        _check_distinct(f"MCP servers of agent {name}", (s.name for s in self.mcp_servers))
        for candidate in every_tool:
            if server := self.server_of(candidate.name):
                raise ConfigurationError(
                    f"Agent {name}: {candidate.name} looks like a tool of {server.name}. Rename it."
                )

        self.name = name
        self.description = description
        self.suggestions = list(suggestions)
        self.effort = effort
        self.max_tokens = max_tokens
        self.tools: dict[str, AnyTool] = {tool.name: tool for tool in every_tool}
        self.prompt = Prompt(
            model=model, instructions=instructions, tools=[t.definition() for t in every_tool]
        )

    def server_of(self, tool_name: str) -> MCPServer | None:
        return next((s for s in self.mcp_servers if tool_name.startswith(s.prefix)), None)

    def with_tools(self, more: Sequence[AnyTool]) -> Self:
        agent = copy.copy(self)
        agent.tools = self.tools | {tool.name: tool for tool in more}
        definitions = [tool.definition() for tool in agent.tools.values()]
        agent.prompt = Prompt(**self.prompt.model_dump() | {"tools": definitions})
        return agent

    def why_it_lacks(self, tool_name: str) -> str:
        if server := self.server_of(tool_name):
            return f"The MCP server {server.name} cannot be reached, or has no such tool."
        return f"Unknown tool {tool_name!r}. The tools are: {', '.join(self.tools)}."


class App:
    """What one deployment serves. A runbook may use `tools`, and those of the agents."""

    def __init__(self, agents: Iterable[Agent] = (), tools: Iterable[AnyTool] = ()) -> None:
        listed = list(agents)
        if not all(isinstance(agent, Agent) for agent in listed):
            raise ConfigurationError("App(agents=…) takes a list of Agent objects.")
        _check_distinct("agents", (agent.name for agent in listed))
        self.agents = {agent.name: agent for agent in listed}
        own = list(tools)
        if not all(isinstance(candidate, Tool) for candidate in own):
            raise ConfigurationError("App(tools=…) takes functions decorated with @tool.")
        for candidate in own:
            candidate.check_bound()
        _check_distinct("tools of the app", (tool.name for tool in own))
        taken = {tool for agent in listed for tool in agent.tools.values()} - {*_ASKING}
        counts = Counter(tool.name for tool in taken)
        # Agents may have different tools of one name, and a runbook must not get the wrong one.
        self.tools = {t.name: t for t in [*(t for t in taken if counts[t.name] == 1), *own]}
        self.ambiguous_tools = counts.keys() - self.tools.keys()


def every_agent(app: App) -> list[Agent]:
    return list(app.agents.values())


def tools_of(app: App, agent_name: str) -> Mapping[str, AnyTool]:
    """Takes the `agent` of a conversation or a request, which may name a runbook."""
    if agent_name.startswith(RUNBOOK_PREFIX):
        return app.tools
    return app.agents[agent_name].tools if agent_name in app.agents else {}


def _check_distinct(what: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ConfigurationError(f"Two {what} are named {name}. Rename one.")
