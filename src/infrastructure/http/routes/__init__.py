"""The `/v1` routes for users, one file a resource."""
