"""The routes for whatever watches the process: health checks and metrics."""
