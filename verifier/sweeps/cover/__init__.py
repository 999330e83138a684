"""The covering sweep. docs/cover.md has the proof."""
