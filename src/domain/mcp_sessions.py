"""What a conversation remembers of its sessions with MCP servers."""

from .records import Record


class McpSessions(Record):
    """Stored with the conversation, since any worker may take its next call."""
