"""What stands behind `sayso.testing`."""
