"""What the application needs from outside, one file a port. `infrastructure` has the adapters.

Unless a port says otherwise, it raises `Unavailable` if its server cannot be reached.
"""
