"""JSON Schemas and patterns that come from users and servers: reading them, and checking values."""
