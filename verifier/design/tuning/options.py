"""A tuned setting as the options of a command."""

from typing import Any

from verifier.channels.quantizer import Quantizer
from verifier.codes.code import Code, as_ranges
from verifier.decoders.choice import flags_of
from verifier.decoders.decoder import Decoder
from verifier.decoders.min_sum import MinSum
from verifier.text import joined


def options_of(
    decoder: Decoder, quantizer: Quantizer | None, code: Code, files: dict[str, str]
) -> tuple[str, ...]:
    """All of it, so that none clashes with an old one. `files` has those that name a file."""
    flags: dict[str, Any] = {"decoder": decoder.name, **flags_of(decoder)}
    if isinstance(decoder, MinSum):
        flags = {"decoder": decoder.name, "bits": decoder.bits} | flags
    if code.built_in:  # Its standard's columns need no flag.
        flags["punctured"] = as_ranges(decoder.unsent) or "none"
        usual = {"punctured": code.punctured or (), "shortened": code.shortened}
        for name, own in (("punctured", decoder.unsent), ("shortened", decoder.known)):
            if own == tuple(usual[name]):
                flags.pop(name, None)
    for name, value in (quantizer.to_dict() if quantizer else {}).items():
        if value and (name != "llr_bits" or value != decoder._input.bits):
            flags[name] = joined(value) if isinstance(value, list) else value
    pairs = ((f"--{name.replace('_', '-')}", str(value)) for name, value in (flags | files).items())
    return tuple(word for pair in pairs for word in pair)
