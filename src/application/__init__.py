"""The agent loop and the use cases, written against the ports in `ports.py`."""
