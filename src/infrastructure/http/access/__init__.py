"""Signing in through the identity provider, and managing a tenant's users and tokens."""
