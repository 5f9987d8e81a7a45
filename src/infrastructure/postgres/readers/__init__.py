"""The ports that only read, one file each."""
