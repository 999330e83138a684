"""Two decoders on the same frames, up to the first frame on which their decisions differ."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from verifier.channels.quantizer import Quantizer
from verifier.decoders.decoder import Decoder
from verifier.decoders.frames import Batch
from verifier.rates.batch_decoding import BatchDecoder, Batches
from verifier.rates.frames import Frame
from verifier.results import Result
from verifier.runtime.budget import Budget
from verifier.runtime.parallel import StopFlag


@dataclass(frozen=True)
class Comparison(Result):
    """Whether two decoders decide alike on some frames. It is a test, and proves nothing of others.

    Attributes:
        decoders: Both, with all their options.
        quantizer: What made the LLRs, if they were drawn from the channel or given as reals.
        complete: Whether there was time to find a difference, or to decode all frames.
        agreeing: The frames before the first difference, or all that were decoded.
        failing: Those of them on which both fail.
        different_bits: Where the decisions differ in the next frame. It is empty if none does.
        llrs: That frame's channel LLRs.
        frames: What each decoder made of it.
    """

    decoders: tuple[Decoder, ...]
    quantizer: Quantizer | None
    complete: bool
    agreeing: int
    failing: int
    different_bits: tuple[int, ...] = ()
    llrs: tuple[float, ...] = ()
    frames: tuple[Frame, ...] = ()


def compare_on(
    given: Iterator[Batch],
    engines: Sequence[BatchDecoder],
    quantizer: Quantizer | None,
    budget: Budget,
) -> Comparison:
    def run(batch: Batch, stop: StopFlag) -> tuple[int, int, list[Frame]]:
        first, second = endings = [engine.endings(batch, stop) for engine in engines]
        different = np.flatnonzero((first.signs != second.signs).any(axis=1))[:1].tolist()
        count = next(iter(different), len(batch.llrs))
        is_failing = ~first.decoded.converged | (first.decoded.bit_errors > 0)
        frames = [
            one.frame(own, at)
            for at in different
            for one, own in zip(engines, endings, strict=True)
        ]
        return count, int(is_failing[:count].sum()), frames

    batches, agreeing, failing = Batches(given), 0, 0
    decoders = tuple(engine.decoder for engine in engines)
    for count, failures, frames in batches.in_order(run, budget):
        agreeing, failing = agreeing + count, failing + failures
        if frames:
            pairs = enumerate(zip(*(frame.decisions for frame in frames), strict=True))
            bits = tuple(bit for bit, (one, other) in pairs if one != other)
            found = bits, frames[0].llrs, tuple(frames)
            return Comparison(decoders, quantizer, True, agreeing, failing, *found)
    return Comparison(decoders, quantizer, batches.are_all_done, agreeing, failing)
