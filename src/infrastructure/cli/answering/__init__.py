"""Showing a request in the terminal, and reading its answer."""
