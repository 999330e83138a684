"""Runs that never meet, and so are counted from their parts. docs/clusters.md has the proof."""
