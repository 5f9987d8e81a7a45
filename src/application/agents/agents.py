"""`Agent` and `App`: what a user of Sayso declares."""

import copy
import logging
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Self, get_args

from ...domain.approval import Approval
from ...domain.attachments import FileKind
from ...domain.errors import ConfigurationError
from ...domain.model_names import PROVIDERS, Provider, model_name
from ...domain.policies import Policies
from ...domain.runbooks import RUNBOOK_PREFIX
from ...domain.sub_turns import CHAIN_SEPARATOR
from ...domain.transcript import Prompt
from ..ports.model import Effort
from .agent_tool import AgentTool, agent_tools_of
from .builtin_tools import ask_clarification, ask_decision
from .instructions import InstructionsFunction, MakeInstructions
from .mcp_server import MCPServer
from .output_type import OutputType
from .tools import AnyTool, Tool

log = logging.getLogger(__name__)

DEFAULT_MODEL = "claude-sonnet-5-5"
AGENT_NAME = re.compile(r"\w[\w.-]{0,63}")
_ASKING: list[AnyTool] = [ask_clarification, ask_decision]


class Agent:
    """A model with instructions and tools.

    Args:
        name: What `POST /v1/conversations` calls it.
        instructions: The system prompt; or a function of the `User` and the project, async or
            plain, which makes it for each turn.
        tools: Functions decorated with `@tool`, and other agents' `as_tool()`.
        mcp_servers: Servers whose tools it also takes.
        description: For people who choose among agents, and for a model that has it as a tool.
        suggestions: Messages that the web app offers in a new chat.
        model: A Claude model's name, or `PROVIDER:MODEL`.
        effort: How hard the model thinks. By default, the model's own default.
        max_tokens: The most that one reply may take, thinking included.
        can_ask: Whether the model gets the `ask_clarification` and `ask_decision` tools.
        output_type: What the last reply of each turn must be, as JSON. It is the turn's `output`.
        parallel_calls: If false, the calls of one reply run one after another, in its order.
        max_tokens_per_turn: No model call begins once a turn and its sub-agents have used so many.
        context_tokens: What the model's context holds. By default the provider is asked.
        accepts: The kinds of file that the model takes: "image", "pdf" and "text".
    """

    is_the_same_everywhere = False

    def __init__(
        self,
        name: str,
        *,
        instructions: str | MakeInstructions = "",
        tools: Iterable[AnyTool] = (),
        mcp_servers: Iterable[MCPServer] = (),
        description: str = "",
        suggestions: Iterable[str] = (),
        model: str = DEFAULT_MODEL,
        effort: Effort | None = None,
        max_tokens: int = 16_000,
        can_ask: bool = True,
        output_type: Any = None,
        parallel_calls: bool = True,
        max_tokens_per_turn: int | None = None,
        context_tokens: int | None = None,
        accepts: Iterable[FileKind] | None = None,
    ) -> None:
        if not AGENT_NAME.fullmatch(name):
            raise ConfigurationError(
                f"{name!r} cannot name an agent. Use up to 64 letters, digits, '_', '-' and '.'."
            )
        if effort not in (None, *get_args(Effort)):
            raise ConfigurationError(f"Agent {name}: effort must be one of {get_args(Effort)}.")
        if not isinstance(model, str):
            raise ConfigurationError(f"Agent {name}: model must be a name, such as openai:MODEL.")
        if not (isinstance(instructions, str) or callable(instructions)):
            raise ConfigurationError(f"Agent {name}: instructions must be text, or a function.")
        if not isinstance(parallel_calls, bool):
            raise ConfigurationError(f"Agent {name}: parallel_calls must be True or False.")
        if max_tokens is None or max_tokens < 1:
            raise ConfigurationError(f"Agent {name}: max_tokens must be at least 1.")
        _check_count(name, "max_tokens_per_turn", max_tokens_per_turn, at_least=1)
        _check_count(name, "context_tokens", context_tokens, at_least=2_000)
        every_tool = [*tools, *(_ASKING if can_ask else [])]
        for candidate in every_tool:
            if isinstance(candidate, Agent):
                raise ConfigurationError(f"Agent {name}: give it {candidate.name}.as_tool().")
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
        self.parallel_calls = parallel_calls
        self.max_tokens_per_turn = max_tokens_per_turn
        self.context_tokens = context_tokens
        self.accepts = _kinds_accepted(name, model, accepts)
        self.output = None if output_type is None else OutputType(name, output_type)
        self.make_instructions = (
            InstructionsFunction(name, instructions) if callable(instructions) else None
        )
        self.prompt = Prompt(
            model=model,
            instructions="" if callable(instructions) else instructions,
            tools=[tool.definition() for tool in every_tool],
            output_schema=self.output.schema if self.output else None,
        )
        # They share a conversation, which knows its sessions by their servers' names.
        servers = {server for agent in with_sub_agents([self]) for server in agent.mcp_servers}
        _check_distinct(f"MCP servers of {name} and its sub-agents", (s.name for s in servers))
        _warn_of_an_unknown_provider(name, model)

    def as_tool(
        self,
        *,
        name: str | None = None,
        description: str | None = None,
        approval: bool | Approval = False,
    ) -> AnyTool:
        """A tool with one argument, `task`, through which another agent gives this one work.

        Args:
            name: By default, the agent's.
            description: By default, the agent's.
            approval: Whether a person must allow the task. Its own tools keep their gates anyway.
        """
        return AgentTool(self, name, description, approval)

    def server_of(self, tool_name: str) -> MCPServer | None:
        return next((s for s in self.mcp_servers if tool_name.startswith(s.prefix)), None)

    def has_tool(self, name: str) -> bool:
        """Or may have, since an MCP server's list can change."""
        return name in self.tools or self.server_of(name) is not None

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
    """What one deployment serves.

    Args:
        tools: For runbooks, which may also use those of the agents.
        policies: For agents that run elsewhere: the approval that each tool needs, by its name or
            by a glob. A tool with none needs that of the user whose token asks.
        gateways: Servers whose tools any MCP client can have, behind approvals, at `/v1/mcp/NAME`.
    """

    def __init__(
        self,
        agents: Iterable[Agent] = (),
        tools: Iterable[AnyTool] = (),
        *,
        policies: Mapping[str, bool | Approval] | None = None,
        gateways: Iterable[MCPServer] = (),
    ) -> None:
        self.policies = Policies({} if policies is None else policies)
        servers = list(gateways) if isinstance(gateways, Iterable) else [gateways]
        if not all(isinstance(server, MCPServer) for server in servers):
            raise ConfigurationError("App(gateways=…) takes a list of MCPServer objects.")
        _check_distinct("gateways", (server.name for server in servers))
        self.gateways = {server.name: server for server in servers}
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
            if isinstance(candidate, AgentTool):
                raise ConfigurationError(
                    f"Put {candidate.agent.name} in App(agents=…), and run it with `uses: agent`."
                )
        _check_distinct("tools of the app", (tool.name for tool in own))
        taken = {tool for agent in listed for tool in agent.tools.values()} - {*_ASKING}
        taken = {tool for tool in taken if not isinstance(tool, AgentTool)}
        counts = Counter(tool.name for tool in taken)
        # Agents may have different tools of one name, and a runbook must not get the wrong one.
        self.tools = {t.name: t for t in [*(t for t in taken if counts[t.name] == 1), *own]}
        self.ambiguous_tools = counts.keys() - self.tools.keys()


def every_agent(app: App) -> list[Agent]:
    return with_sub_agents(app.agents.values())


def providers_of(app: App) -> list[Provider]:
    return sorted({model_name(agent.prompt.model).provider for agent in every_agent(app)})


def with_sub_agents(agents: Iterable[Agent]) -> list[Agent]:
    found = dict.fromkeys(agents)
    beneath = [tool.agent for agent in found for tool in agent_tools_of(agent)]
    return list(found | dict.fromkeys(with_sub_agents(beneath) if beneath else ()))


def chain_of(app: App, agent_name: str) -> list[Agent]:
    """From the top agent down to the one that a name like `support/researcher` means.

    It is empty if this app has no such agent.
    """
    top, *beneath = agent_name.split(CHAIN_SEPARATOR)
    chain = [app.agents[top]] if top in app.agents else []
    for name in beneath if chain else ():
        tool = chain[-1].tools.get(name)
        if not isinstance(tool, AgentTool):
            return []
        chain.append(tool.agent)
    return chain


def tools_of(app: App, agent_name: str) -> Mapping[str, AnyTool]:
    """Takes the `agent` of a conversation or a request, which may name a runbook."""
    if agent_name.startswith(RUNBOOK_PREFIX):
        return app.tools
    chain = chain_of(app, agent_name)
    return chain[-1].tools if chain else {}


def _check_count(agent_name: str, option: str, given: object, *, at_least: int) -> None:
    if given is not None and (type(given) is not int or given < at_least):
        raise ConfigurationError(
            f"Agent {agent_name}: {option} must be a whole number of at least {at_least}, or None."
        )


def _kinds_accepted(
    agent_name: str, model: str, given: Iterable[FileKind] | None
) -> list[FileKind]:
    known: list[FileKind] = list(get_args(FileKind))
    if given is None:
        # Few of the servers that speak Chat Completions take a PDF.
        return ["image", "text"] if model_name(model).provider == "openai-chat" else known
    kinds = list(given) if isinstance(given, Iterable) else [given]
    if not all(kind in known for kind in kinds):
        raise ConfigurationError(f"Agent {agent_name}: accepts must be a list from {known}.")
    return kinds


def _warn_of_an_unknown_provider(agent_name: str, model: str) -> None:
    """It is no error, since a gateway's model may be named `llama3:8b`."""
    if model_name(model).name == model and re.match(r"[A-Za-z_-]+:", model):
        log.warning(
            "Agent %s: %s is sent to Anthropic's API, since it begins with none of %s. "
            "For Gemini, Ollama, vLLM or LiteLLM, write openai-chat:MODEL.",
            *(agent_name, model, ", ".join(PROVIDERS)),
        )


def _check_distinct(what: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise ConfigurationError(f"Two {what} are named {name}. Rename one.")
