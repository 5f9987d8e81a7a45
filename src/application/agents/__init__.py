"""What a user of Sayso declares: apps, agents, tools and MCP servers."""
