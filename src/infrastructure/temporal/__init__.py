"""Temporal decides when a conversation runs next, and keeps its timers."""
