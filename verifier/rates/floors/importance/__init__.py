"""Importance sampling near the listed sets."""
