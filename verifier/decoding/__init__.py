"""The decoders: their rules, a plain reference, exhaustive sweeps and simulation."""
