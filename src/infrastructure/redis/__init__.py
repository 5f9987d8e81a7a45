"""Redis makes things quick. Nothing in it is needed for correctness."""
