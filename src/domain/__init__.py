"""The rules and the records. No I/O."""
