"""Matrix files in and out: one module per family, and one detector."""
