"""Following what happens: a conversation's or a run's events, and changes to a user's lists."""
