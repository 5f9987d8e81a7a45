"""The agent loop: model calls and tool calls in turn, until the turn ends or has to wait."""
