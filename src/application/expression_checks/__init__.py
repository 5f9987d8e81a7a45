"""Checks a runbook's expressions before it runs, against what they will be able to read."""
