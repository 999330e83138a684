"""Verdicts, certificates and their independent check."""
