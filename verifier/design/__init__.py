"""Repairing codes and constructing new ones."""
