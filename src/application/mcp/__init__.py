"""The tools of MCP servers, and the questions that those servers ask."""
