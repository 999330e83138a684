"""The codes of the standards, by name. docs/standards.md has the sources of the tables."""
