"""Checks a runbook against its tools and its own expressions, before anything runs."""
