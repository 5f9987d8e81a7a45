"""Sending what commits have left in the outbox, through any channel."""
