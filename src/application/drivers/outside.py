"""An agent that runs elsewhere drives its thread. A turn lasts while any of its calls is open."""

from typing import Any

from ...domain.errors import Conflict
from ...domain.ledger import Result, ToolCall
from ...domain.secrets import Blanker
from .chat import ChatDriver
from .driver import Act


class OutsideDriver(ChatDriver):
    """The agent runs its tools itself."""

    webhook_events = ("request.opened", "request.closed")

    def check_allows(self, act: Act) -> None:
        if act != "delete":
            raise Conflict("This is the thread of an agent that runs elsewhere, and has no model.")


class GatewayDriver(OutsideDriver):
    """A worker sends its calls to an MCP server, whose replies go back as they came."""

    def result_of(self, call: ToolCall, value: Any, blanker: Blanker, max_chars: int) -> Result:
        text, reply = value
        return Result(outcome="succeeded", text=text, outputs=blanker.json(reply))
