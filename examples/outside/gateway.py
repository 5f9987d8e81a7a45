"""A small MCP server behind a gateway.

Start the gateway with `sayso dev gateway:app`. Then `python gateway.py` is a client of it.
"""

import asyncio
import os
import sys

import httpx2
from mcp import Client
from mcp.client.streamable_http import streamable_http_client
from mcp.server.mcpserver import MCPServer as Server

from sayso import App, MCPServer

tickets = Server("tickets")


@tickets.tool()
def close(ticket: str) -> str:
    """Close a ticket."""
    return f"Closed {ticket}."


app = App(gateways=[MCPServer("tickets", command=[sys.executable, __file__, "serve"])])


async def close_a_ticket() -> None:
    url = f"{os.environ['SAYSO_URL']}/v1/mcp/tickets"
    headers = {"Authorization": f"Bearer {os.environ['SAYSO_TOKEN']}"}
    async with (
        httpx2.AsyncClient(headers=headers, timeout=60) as http,
        Client(streamable_http_client(url, http_client=http)) as client,
    ):
        said = "again"
        # As a model would, it makes the same call for as long as it is told to.
        while "again" in said:
            said = (await client.call_tool("close", {"ticket": "T-1"})).content[0].text
            print(said)


if __name__ == "__main__":
    if "serve" in sys.argv:
        tickets.run()
    else:
        asyncio.run(close_a_ticket())
