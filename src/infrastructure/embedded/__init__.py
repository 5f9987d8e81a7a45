"""Real Temporal, PostgreSQL and Valkey servers, run from wheels."""
