"""The tools of a user's own front end, as tools of an agent. A call of one waits for its result."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from ...domain.errors import InvalidInput
from ...domain.front_ends import FrontEnd, FrontEndTool
from ...domain.records import JsonObject, new_id
from ...domain.transcript import Prompt
from ..isolation.child_pool import off_the_loop
from ..pause.call_scope import CallScope
from ..pause.machine_waits import wait_for_the_front_end
from ..schemas.offered_schema import OfferedSchema, with_real_names
from ..schemas.schema_drafts import UnusableSchema, check_length
from .agents import Agent, with_sub_agents
from .schema_parameters import SchemaParameters, within_limits
from .tools import Tool

_MAX_SCHEMA_CHARS = 50_000
# It goes among a call's arguments, so no caller may be able to name it.
_SCOPE = new_id("scope")


class _WaitingTool(Tool[..., Any]):
    only_waits = True

    def __init__(self, offered: FrontEndTool) -> None:
        """Blocks. Raises `UnusableSchema`."""

        async def wait(**arguments: Any) -> None:
            wait_for_the_front_end(arguments[_SCOPE])

        check_length(offered.parameters, _MAX_SCHEMA_CHARS)
        self.name = offered.name
        self.description = offered.description
        self.function = wait
        self.approval = None
        self.idempotent = True
        self.timeout_seconds = None
        self.parameters = SchemaParameters(offered.parameters)
        self._offered = within_limits(OfferedSchema, self.parameters.schema)
        check_length(self._offered.schema, _MAX_SCHEMA_CHARS)

    def context_for(self, scope: CallScope) -> dict[str, Any]:
        return {_SCOPE: scope}

    def as_meant(self, given: JsonObject) -> JsonObject:
        return with_real_names(given, self._offered.real_names)


async def with_front_end_tools(
    agent: Agent, front_end: FrontEnd | None, conversation_id: str
) -> Agent:
    """A name that a deploy has since given to one of the agent's own tools is the agent's."""
    offered = front_end.tools if front_end else []
    free = [tool for tool in offered if not agent.has_tool(tool.name)]
    if not free:
        return agent
    # In order, since a list that came shuffled would be another prompt.
    free.sort(key=lambda tool: tool.name)
    agent = agent.with_tools(await off_the_loop(_waiting_tools, free))
    agent.prompt = Prompt(**agent.prompt.model_dump() | {"conversation_id": conversation_id})
    return agent


def check_names(agent: Agent, tools: Sequence[FrontEndTool]) -> None:
    """A front end runs any call that has its tool's name, even one that waits for approval."""
    agents, seen = with_sub_agents([agent]), set[str]()
    for place, tool in enumerate(tools):
        if owner := next((each for each in agents if each.has_tool(tool.name)), None):
            fault = f"{tool.name} is the name of a tool of the agent {owner.name}. Rename it"
            raise InvalidInput.at(f"tools.{place}.name", fault)
        if tool.name in seen:
            raise InvalidInput.at(f"tools.{place}.name", f"two tools are named {tool.name}")
        seen.add(tool.name)


async def check_schemas(tools: Sequence[FrontEndTool]) -> None:
    if tools:
        await off_the_loop(_waiting_tools, tools)


def _waiting_tools(tools: Sequence[FrontEndTool]) -> list[_WaitingTool]:
    made = []
    for place, tool in enumerate(tools):
        try:
            made.append(_waiting_tool(tool.model_dump_json()))
        except UnusableSchema as error:
            fault = f"the schema of {tool.name} {error}"
            raise InvalidInput.at(f"tools.{place}.parameters", fault) from None
    return made


@lru_cache(maxsize=512)
def _waiting_tool(offered: str) -> _WaitingTool:
    """A front end sends the same tools with every message, and reading one takes a process."""
    return _WaitingTool(FrontEndTool.model_validate_json(offered))
