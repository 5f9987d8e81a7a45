"""Files: telling what one is, and keeping those that people send and that tools return."""
