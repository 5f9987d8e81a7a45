"""What drives a conversation: a person in a chat, or a runbook in a job. It does no I/O."""
