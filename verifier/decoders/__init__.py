"""The decoders: what each must do and may promise, its plain reference, and its engine."""
