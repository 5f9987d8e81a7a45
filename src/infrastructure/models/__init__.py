"""The `Model` port, on each provider's official SDK."""
