"""The routes that other services call. A signature or a secret path stands in for a token."""
