"""Compiled loops over lists of patterns."""
