"""PostgreSQL holds the truth."""
