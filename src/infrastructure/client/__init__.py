"""The HTTP API, from the caller's side."""
