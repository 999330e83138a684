"""Compiled inner loops of the cluster form."""
