"""Guarantees for a decoder that treats 0 and 1 differently. See docs/every-codeword.md."""
