"""Agents that run elsewhere: their requests, their claims, and the MCP gateways."""
