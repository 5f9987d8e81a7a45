"""Runbooks: reading one, and running it."""
