"""Circulant shifts and other automorphisms: finding them, verifying them, and their orbits."""
