"""What a person browses: titles, the index that a search reads, and pages of a history."""
