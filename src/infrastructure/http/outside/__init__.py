"""The ways in for agents that run elsewhere: REST, Claude Code's hooks, and the MCP gateways."""
