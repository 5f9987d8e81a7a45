"""What processes share outside the database. These ports never raise, and may lose anything."""
