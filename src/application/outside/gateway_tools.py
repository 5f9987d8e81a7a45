"""The tools of a gateway, and a worker's part in running them."""

import asyncio
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from pydantic import TypeAdapter

from ...domain.policies import Policies
from ...domain.records import JsonObject, Name
from ..agents.agents import App
from ..agents.mcp_server import MCPServer
from ..calls.stops import Waiting
from ..loop.host import Host
from ..loop.turn_runner import TurnRunner
from ..mcp.gateway_terms import gateway_approval
from ..mcp.remote_call import ToolServers
from ..mcp.remote_tools import Listing, RemoteTool, RemoteTools
from ..state.lease import Lease

_NAME = TypeAdapter(Name)


class GatewayTool(RemoteTool):
    """It keeps the server's own name and schema."""

    is_relayed = True

    def __init__(
        self, policies: Policies, servers: ToolServers, server: MCPServer, listed: JsonObject
    ) -> None:
        super().__init__(servers, server, listed)
        self.name = _NAME.validate_python(listed["name"])
        self.for_clients: JsonObject = listed["for_clients"]
        self.approval = gateway_approval(server, policies, self.name)

    def as_meant(self, given: JsonObject) -> JsonObject:
        return given


@dataclass(frozen=True)
class GatewayToolbox:
    name: str
    listing: Listing
    parallel_calls = True

    @property
    def tools(self) -> Mapping[str, GatewayTool]:
        return {tool.name: tool for tool in self.listing.tools if isinstance(tool, GatewayTool)}

    @property
    def is_the_same_everywhere(self) -> bool:
        return self.listing.offer is not None

    def why_it_lacks(self, tool_name: str) -> str:
        if self.listing.offer is None:
            return f"The MCP server {self.name} cannot be reached."
        return f"The MCP server {self.name} has no tool named {tool_name[:200]!r}."


class GatewayTools:
    def __init__(self, app: App, servers: ToolServers | None) -> None:
        self._gateways = app.gateways
        self._remote = RemoteTools(servers, partial(GatewayTool, app.policies))

    async def of(self, name: str) -> GatewayToolbox:
        server = self._gateways.get(name)
        return GatewayToolbox(name, await self._remote.listing_of(server) if server else Listing())

    async def keep_listed(self) -> None:
        """Lists them at the start, since a client may not wait for a server's first start."""
        await asyncio.gather(*map(self.of, self._gateways))
        await asyncio.Future()

    async def aclose(self) -> None:
        await self._remote.aclose()


@dataclass(frozen=True)
class GatewayRunner:
    turns: TurnRunner
    tools: GatewayTools

    async def run(self, lease: Lease, now: datetime, host: Host) -> Waiting | None:
        toolbox = await self.tools.of(lease.conversation.gateway or "")
        return await self.turns.run(lease, now, host, toolbox)
