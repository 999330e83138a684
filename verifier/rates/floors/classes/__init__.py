"""Classes of sets that are too large to list: sampled, counted, and searched for in a frame."""
