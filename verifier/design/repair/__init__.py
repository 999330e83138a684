"""Repairing codes."""
