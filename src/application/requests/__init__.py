"""Settling a request, by a person's answer or a service's callback, from whichever channel."""
