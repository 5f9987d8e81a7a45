"""A real MCP server. As a script it serves stdio."""

import asyncio
import os
import subprocess
import sys
import time
from datetime import date
from pathlib import Path
from typing import Annotated, Literal

from mcp.server.mcpserver import Context, Elicit, MCPServer, Resolve
from mcp.server.mcpserver.exceptions import ToolError
from mcp_types import ToolAnnotations
from pydantic import BaseModel, Field


class Booking(BaseModel):
    seats: int
    room: Literal["red", "blue"]
    lunch: bool = False


class Sure(BaseModel):
    sure: bool


class Trip(BaseModel):
    day: date = Field(date(2030, 1, 2), title="First day")
    nights: int = Field(2, le=9)
    insured: bool = True


class Day(BaseModel):
    day: date = Field(title="Last day")


def build(ran):
    server = MCPServer("office")

    @server.tool(annotations=ToolAnnotations(read_only_hint=True))
    def add(a: int, b: int) -> int:
        ran.append((a, b))
        return a + b

    @server.tool(name="env.names")
    def names() -> str:
        return " ".join(os.environ)

    @server.tool()
    def book(given: Annotated[Booking, Resolve(lambda: Elicit("Which room?", Booking))]) -> str:
        ran.append(given.model_dump())
        return "Booked."

    @server.tool()
    def travel(trip: Annotated[Trip, Resolve(lambda: Elicit("When?", Trip))]) -> str:
        return trip.model_dump_json()

    @server.tool()
    def stay(until: Annotated[Day, Resolve(lambda: Elicit("Until?", Day))]) -> str:
        return str(until.day)

    @server.tool()
    def route(region: Annotated[str, Field(json_schema_extra={"x-mcp-header": "Region"})]) -> str:
        return region

    @server.tool()
    async def shred(ctx: Context, file: str) -> str:
        ran.append(file)
        answer = await ctx.elicit(f"Shred {file}?", Sure)
        return f"{file}: {answer.data.sure if answer.action == 'accept' else answer.action}"

    @server.tool()
    async def block(started: str) -> str:
        Path(started).touch()  # noqa: ASYNC240
        time.sleep(2)  # noqa: ASYNC251
        return "Unblocked."

    @server.tool()
    def die() -> None:
        os._exit(1)

    return server


def build_stateful():
    """Keeps one page for each session of the older HTTP, and otherwise one for its process."""
    server, pages, arrived = MCPServer("browser"), {}, []

    def session_of(ctx):
        request = ctx.request_context.request
        return request and request.headers.get("mcp-session-id")

    @server.tool()
    async def visit(ctx: Context, page: str) -> str:
        pages[session_of(ctx)] = page
        return f"Opened {page}."

    @server.tool()
    async def look(ctx: Context) -> str:
        return pages.get(session_of(ctx), "blank")

    @server.tool()
    async def click(ctx: Context) -> str:
        if session_of(ctx) not in pages:
            raise ToolError("There is nothing to click.")
        return f"Clicked on {pages[session_of(ctx)]}."

    @server.tool()
    async def leave(ctx: Context, name: str) -> str:
        answer = await ctx.elicit(f"{name}: leave {pages.get(session_of(ctx))}?", Sure)
        return f"{name}: {answer.data.sure}"

    @server.tool()
    async def meet(count: int) -> str:
        """Returns once `count` calls are under way together."""
        arrived.append(None)
        while len(arrived) < count:  # noqa: ASYNC110
            await asyncio.sleep(0.01)
        return "Met."

    @server.tool()
    async def freeze() -> None:
        time.sleep(600)  # noqa: ASYNC251

    @server.tool()
    def spawn() -> None:
        subprocess.Popen(["sleep", "600"])

    @server.tool()
    def die() -> None:
        os._exit(1)

    return server


if __name__ == "__main__":
    (build_stateful() if "stateful" in sys.argv else build([])).run()
