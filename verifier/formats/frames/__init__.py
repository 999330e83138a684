"""Frames of LLRs and words of bits. Files may be long, so they are read in pieces."""
