"""The routes of runbooks, their runs, schedules and secrets."""
