"""What drives turns: a person, a runbook, or another agent's call. It does no I/O."""
