"""The graph conditions. Each kind answers for itself, in a module of its own."""
