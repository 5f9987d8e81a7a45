"""Logs, traces and metrics, and keeping secrets out of them."""
