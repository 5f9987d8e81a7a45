"""The REST, server-sent event and WebSocket API."""
