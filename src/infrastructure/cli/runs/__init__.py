"""The commands for runbooks, their runs, schedules and secrets."""
