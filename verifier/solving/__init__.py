"""Deciding conditions with SAT and CP-SAT, in child processes that can be stopped."""
