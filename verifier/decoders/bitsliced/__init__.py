"""The engine for decoders that pass single bits, with one bit for each pattern."""
