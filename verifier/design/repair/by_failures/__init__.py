"""Changing a code until no pattern fails, guided by the patterns that do."""
