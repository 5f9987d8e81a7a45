"""The runbook language: reading a file, checking it, and the tools that its steps may use."""
