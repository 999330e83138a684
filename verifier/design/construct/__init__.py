"""Constructing codes."""
