"""Running tool calls: the approval gate, the ledger, and the questions after a crash."""
