"""An MCP server with one tool, over standard input and output."""

from mcp.server import MCPServer

server = MCPServer("bank")


@server.tool()
def wire(amount: int) -> str:
    return f"Wired {amount}."


server.run()
