"""What became of frames of soft values, and the plain reference for one frame."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from verifier.channels.quantizer import Quantizer
from verifier.codes.code import Code
from verifier.decoders.decoder import Decoder
from verifier.decoders.soft_options import SoftOptions
from verifier.decoders.syndromes import odd_checks
from verifier.results import Result
from verifier.runtime.budget import Budget
from verifier.structure.encoding import Bits


@dataclass(frozen=True)
class Frame(Result):
    """What the decoder made of one frame.

    Attributes:
        converged: Whether it ended on a codeword, with no bit undecided.
        iterations: How many it ran.
        posterior: The posterior LLR of each bit after the last of them. A shortened bit has 0.
        bit_errors: The bits that are then wrong or undecided, if the word sent is known.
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

    @property
    def failed(self) -> bool:
        """Whether it did not converge, or is known to have ended on another codeword."""
        return not self.converged or bool(self.bit_errors)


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


def plain_run(
    graph: Code, decoder: SoftOptions, llrs: NDArray[Any], budget: Budget
) -> Iterator[tuple[NDArray[Any], NDArray[Any], bool]]:
    """Each iteration's posterior LLRs, the signs of its estimate, and whether that is a codeword.

    `graph` has the shortened columns emptied.
    """
    for iteration, posteriors in enumerate(decoder._posteriors(graph, llrs), 1):
        budget.raise_if_expired()
        signs = signs_of(decoder, llrs, posteriors)
        is_codeword = bool(signs.all()) and not odd_checks(graph, np.flatnonzero(signs < 0))
        yield posteriors, signs, is_codeword
        if iteration == decoder.iterations or (is_codeword and decoder.stops_early):
            return


def decode_frame(
    graph: Code, decoder: SoftOptions, llrs: NDArray[Any], sent: Bits | None, budget: Budget
) -> Frame:
    run = enumerate(plain_run(graph, decoder, llrs, budget), 1)
    ((iteration, (posteriors, signs, is_codeword)),) = deque(run, maxlen=1)
    errors = None if sent is None else int(np.count_nonzero(signs != np.where(sent, -1, 1)))
    return with_values(
        Frame(is_codeword, iteration, (), errors, (), (), None), llrs, posteriors, signs, sent
    )


def with_values(
    frame: Frame,
    llrs: NDArray[Any],
    posteriors: NDArray[Any],
    signs: NDArray[Any],
    sent: Bits | None,
) -> Frame:
    return replace(
        frame,
        posterior=tuple(posteriors.tolist()),
        llrs=tuple(llrs.tolist()),
        decisions=tuple(np.where(signs == 0, np.array(None), (signs < 0).astype(int)).tolist()),
        sent=None if sent is None else tuple(sent.tolist()),
    )


def signs_of(decoder: SoftOptions, llrs: NDArray[Any], posteriors: NDArray[Any]) -> NDArray[Any]:
    """Of the estimates of one frame or of several. A shortened bit is always 0."""
    signs: NDArray[Any] = np.sign(decoder._estimates(llrs, posteriors))
    signs[..., list(decoder.known)] = 1
    return signs
