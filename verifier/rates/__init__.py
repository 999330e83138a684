"""Frame error rates: simulated, and predicted from failures by weight."""
