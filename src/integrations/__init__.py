"""Sayso's approvals in the agents of other frameworks. Each module needs the extra of its name."""
