"""Checks what a runbook's steps give to their tools. It runs the app's own validators."""

from collections.abc import Iterator

from ...domain.errors import InvalidInput
from ...domain.runbooks import AGENT_STEP
from ..expressions.syntax import OPENING
from .checks import Call, Fault, likely
from .step_tools import Catalog
from .yaml_document import Node


def faults_in_call(call: Call, catalog: Catalog, document: Node) -> Iterator[Fault]:
    """What depends on an expression is checked when the step runs."""
    path, given = (*call.path, "with"), call.given
    try:
        catalog.tools[call.tool_name].parameters.validate(given)
    except InvalidInput as invalid:
        for error in invalid.errors:
            name, *inside = error.field.split(".")
            if OPENING not in str(given.get(name) if name else given):
                key = name if name in document.at(path).children else name.replace("_", "-")
                yield (*path, key, *inside), error.message.removeprefix("Value error, ")
    agent, agents = given.get("agent"), catalog.app.agents
    is_named = call.tool_name == AGENT_STEP and isinstance(agent, str) and OPENING not in agent
    if is_named and agent not in agents:
        yield (*path, "agent"), f"unknown agent {agent}. {likely(agent, agents)}"
