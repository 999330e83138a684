"""The local form."""
