"""Folders, tables and plots that are written to disk."""
