"""Minimum, stopping and CSS distances: a bracket that is closed from both ends."""
