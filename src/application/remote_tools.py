"""The tools of MCP servers, as tools of an agent."""

import asyncio
import logging
import time
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from jsonschema import SchemaError

from ..domain.errors import ToolFailed
from ..domain.records import JsonObject
from ..domain.text import well_formed
from .agents import Agent
from .call_scope import CallScope
from .mcp_caller import Caller
from .mcp_server import MCPServer
from .patience import patiently
from .ports import Reader
from .remote_call import Round, ToolServers, call_remotely
from .schema_parameters import SchemaParameters
from .tools import AnyTool, Tool

log = logging.getLogger(__name__)

_FRESH_SECONDS = 30
# How long a turn waits for a server that has never answered, after the first try.
_RETRY_PATIENCE_SECONDS = 2
# No tool's schema can name it, since it is no identifier and holds a NUL.
_SCOPE = "\0scope"


class RemoteTool(Tool[..., Any]):
    def __init__(self, servers: ToolServers, server: MCPServer, listed: JsonObject) -> None:
        async def call(**arguments: Any) -> str:
            caller = Caller(server, arguments.pop(_SCOPE))
            return await call_remotely(servers, Round(listed["name"], arguments), caller)

        self.name = server.local_name(listed["name"])
        self.function = call
        self.approval = server.approval_for(listed["name"])
        self.idempotent = listed["name"] in server.idempotent
        # The call keeps its own time, since a person's does not count.
        self.timeout_seconds = None
        self.description = listed["description"] or ""
        self.parameters = SchemaParameters(listed["input_schema"])

    def context_for(self, scope: CallScope) -> dict[str, Any]:
        return {_SCOPE: scope}

    def definition(self) -> JsonObject:
        """The model's API refuses these words at a schema's top. They still bind arguments."""
        schema = self.parameters.schema
        kept = {word: schema[word] for word in schema if word not in ("oneOf", "anyOf", "allOf")}
        return super().definition() | {"input_schema": kept | {"type": "object"}}


@dataclass
class _Listing:
    tools: list[AnyTool] | None = None
    read_at: float = 0
    reading: asyncio.Task[None] | None = None


@dataclass
class RemoteTools:
    """Keeps each server's last list, so that one that is down fails its calls and nothing else."""

    servers: ToolServers | None
    _listings: dict[MCPServer, _Listing] = field(default_factory=dict)

    async def equipped(self, agent: Agent) -> Agent:
        if not agent.mcp_servers:
            return agent
        found = await asyncio.gather(*map(self._tools_of, agent.mcp_servers))
        return agent.with_tools([tool for tools in found for tool in tools])

    async def close_sessions_of_the_deleted(self, read: Reader, every_seconds: float) -> None:
        """It has to look, since whichever process deletes a conversation tells no worker."""
        assert self.servers is not None
        while True:
            await asyncio.sleep(every_seconds)
            if owners := self.servers.owners:
                existing = await patiently(partial(read.last_event_ids, owners))
                for conversation_id in owners - existing.keys():
                    self.servers.close_sessions_of(conversation_id)

    async def aclose(self) -> None:
        reads = [listing.reading for listing in self._listings.values() if listing.reading]
        for read in reads:
            read.cancel()
        await asyncio.gather(*reads, return_exceptions=True)

    async def _tools_of(self, server: MCPServer) -> list[AnyTool]:
        listing = self._listings.setdefault(server, _Listing())
        is_due = listing.tools is None or time.monotonic() - listing.read_at > _FRESH_SECONDS
        if listing.reading is None or (is_due and listing.reading.done()):
            listing.reading = asyncio.create_task(self._read(server, listing))
        if listing.tools is None:
            patience = _RETRY_PATIENCE_SECONDS if listing.read_at else None
            await asyncio.wait([listing.reading], timeout=patience)
        return listing.tools or []

    async def _read(self, server: MCPServer, listing: _Listing) -> None:
        assert self.servers is not None
        try:
            listed = {item["name"]: item for item in well_formed(await self.servers.tools(server))}
        except ToolFailed as error:
            log.warning("%s", error)
            return
        finally:
            listing.read_at = time.monotonic()
        listing.tools = []
        # In order, since a list that came shuffled would be another prompt.
        for name in sorted(listed):
            try:
                listing.tools.append(RemoteTool(self.servers, server, listed[name]))
            except SchemaError:
                log.warning("Tool %r of %s is left out: its schema is invalid", name, server.name)
