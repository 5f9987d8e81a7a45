"""Checks what a runbook's steps give to their tools. It runs the app's own validators."""

from collections.abc import Iterator

from ....domain.errors import InvalidInput
from ....domain.runbooks import AGENT_STEP
from ...expression_checks.hints import likely
from ...expressions.syntax import OPENING
from ..step_tools import Catalog
from ..yaml_document import Node
from .findings import Call, Fault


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
                is_its_own = key == "run" and key in document.at(call.path).children
                yield (
                    (*(call.path if is_its_own else path), key, *inside),
                    error.message.removeprefix("Value error, "),
                )
    agent, agents = given.get("agent"), catalog.app.agents
    is_named = call.tool_name == AGENT_STEP and isinstance(agent, str) and OPENING not in agent
    if is_named and agent not in agents:
        yield (*path, "agent"), f"unknown agent {agent}. {likely(agent, agents)}"
