"""The `/v1/conversations` routes, apart from their streams."""
