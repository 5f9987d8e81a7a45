"""Blanks secrets in all that a worker's process and its children write."""
