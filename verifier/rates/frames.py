"""What became of frames of soft values."""

from dataclasses import dataclass, field

from verifier.channels.quantizer import Quantizer
from verifier.decoders.decoder import Decoder
from verifier.results import Result


@dataclass(frozen=True)
class Frame(Result):
    """What the decoder made of one frame.

    Attributes:
        converged: Whether it ended on a codeword, with no bit undecided.
        iterations: How many it ran, or 0 if a decoder of your own does not say.
        posterior: The posterior LLR of each bit after the last of them. A shortened bit has 0.
            It is empty for a decoder that takes only signs, and for one of your own.
        bit_errors: The bits that are then wrong or undecided, if the word sent is known. An outer
            code leaves none, unless they are too many for it.
        llrs: The channel LLRs. The JSON leaves out this and the next two.
        decisions: Each bit's estimate: 0, 1, or None if it is undecided.
        sent: The word that was sent, if it is known.
    """

    converged: bool
    iterations: int
    posterior: tuple[float, ...]
    bit_errors: int | None
    llrs: tuple[float, ...] = field(repr=False)
    decisions: tuple[int | None, ...] = field(repr=False)
    sent: tuple[int, ...] | None = field(repr=False)
    _has_outer_code: bool = field(default=False, repr=False)

    @property
    def failed(self) -> bool:
        """Whether it did not converge, or is known to have ended on another codeword.

        With an outer code, it is whether that leaves any error.
        """
        return not (self.converged or self._has_outer_code) or bool(self.bit_errors)


@dataclass(frozen=True)
class Frames(Result):
    """Some frames of soft values, decoded.

    Attributes:
        decoder: With all its options.
        quantizer: What made the LLRs, if they were drawn from the channel or given as reals.
        complete: Whether there was time for all frames.
        frames: In the order in which they were given.
    """

    decoder: Decoder
    quantizer: Quantizer | None
    complete: bool
    frames: tuple[Frame, ...]
