"""The engine for decoders that pass integers, with one byte for each pattern."""
