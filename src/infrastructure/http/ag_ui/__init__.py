"""AG-UI 1.0: a thread is a conversation, and an interrupt is a request."""
