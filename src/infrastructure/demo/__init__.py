"""The operations agent that `sayso dev` runs when given no app."""
