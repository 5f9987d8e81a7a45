"""Sayso in a terminal: chatting, answering, and checking and running runbooks."""
