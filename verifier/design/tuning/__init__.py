"""Changing a decoder's constants, where the matrix must stay."""
