"""A decoder of the user's own, which is a Python function and runs in worker processes."""
