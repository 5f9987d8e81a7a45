"""Who may do things: users and their tokens, and taking back grants and saved secrets."""
