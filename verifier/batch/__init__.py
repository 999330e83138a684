"""Certifying many files, on one machine or a cluster."""
