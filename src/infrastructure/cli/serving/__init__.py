"""The commands that run Sayso: `dev`, `api` and `worker`."""
