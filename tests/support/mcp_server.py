"""A real MCP server. As a script it serves stdio."""

import os
import time
from pathlib import Path
from typing import Annotated, Literal

from mcp.server.mcpserver import Context, Elicit, MCPServer, Resolve
from mcp_types import ToolAnnotations
from pydantic import BaseModel


class Booking(BaseModel):
    seats: int
    room: Literal["red", "blue"]
    lunch: bool = False


class Sure(BaseModel):
    sure: bool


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


if __name__ == "__main__":
    build([]).run()
