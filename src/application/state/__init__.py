"""Changing a conversation: the commit, a worker's lease, and the life of a turn and a request."""
