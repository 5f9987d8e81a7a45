"""The use cases and the agent loop, one folder a subject.

A folder uses only those beneath it, in the order that `docs/architecture.md` draws.
"""
