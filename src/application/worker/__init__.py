"""Where a worker's attempt begins: it claims a conversation, takes a slot, and calls a runner."""
