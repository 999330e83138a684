"""The matrix, its graph and its symmetries."""
