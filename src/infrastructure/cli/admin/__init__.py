"""The operator's commands, which work on the servers directly and need no running API."""
