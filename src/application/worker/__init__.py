"""Where a worker's attempt begins: it claims a conversation, takes a slot, and runs its driver."""
