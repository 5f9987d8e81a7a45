"""The built-in steps that act on a machine or on the network."""
