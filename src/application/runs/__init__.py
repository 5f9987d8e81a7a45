"""Runs of runbooks: starting and operating one, and walking each job's steps."""
