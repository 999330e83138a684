"""Turning what a caller passes as a decoder into a Decoder."""

from dataclasses import fields

from verifier.api.inputs import warn
from verifier.certification.cautions import cautions_for
from verifier.codes.code import Code
from verifier.decoders.choice import DecoderChoice
from verifier.decoders.decoder import Decoder
from verifier.errors import InputError


def decoder_for(code: Code, choice: DecoderChoice, *, only_measures: bool = False) -> Decoder:
    """The decoder, with a warning if it ignores the puncturing that the code's file marks."""
    decoder = choice.to_measure(code) if only_measures else choice.for_code(code)
    warn(None, cautions_for(code, decoder))
    return decoder


def for_soft_values(decoder: Decoder) -> Decoder:
    """A variant that has only a `run` of its own takes them as its parent does, with a warning."""
    kinds = type(decoder).__mro__
    parent: type[Decoder] = next(kind for kind in kinds if "_posteriors" in vars(kind))
    if decoder._input.kind != "signs" or parent is Decoder:
        return decoder
    warn(None, [f"the run of {decoder.label} takes no LLRs, so {parent.__name__} decodes these"])
    return parent(**{one.name: getattr(decoder, one.name) for one in fields(parent) if one.init})


def with_guarantees(choice: DecoderChoice) -> DecoderChoice:
    """For the certificate beside a floor: this choice, or with a warning the nearest one."""
    if choice.decoder is None:
        return choice
    decoder = choice._or_default("")
    if (nearest := decoder._with_guarantees()) == decoder:
        return choice
    instead = f"so the certificate is for the nearest setting: {nearest.description}"
    warn(None, [f"nothing can be guaranteed under the decoder of the floor, {instead}"])
    return DecoderChoice(nearest)


def require_symmetric(decoder: Decoder, command: str) -> Decoder:
    """For a command that answers for the zero word alone."""
    if not decoder._is_symmetric:
        raise InputError(
            f"with --twos-complement or --ties zero the decoder treats 0 and 1 differently, and "
            f"{command} looks at the zero word alone; certify and capability cover every codeword"
        )
    return decoder
