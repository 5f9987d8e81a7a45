"""What people do to a chat: start it, send it a message, and cancel or retry its turn."""
