"""Random bit flips: from the binary symmetric channel, or a fixed number of them."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from verifier.codes.code import Code, Integers
from verifier.decoders.bulk import random_patterns
from verifier.decoders.decoder import Decoder
from verifier.decoders.hard_frames import HardFrameDecoder
from verifier.rates.sampling import Block, Counting, block_of
from verifier.runtime.parallel import Pool, StopFlag

# A full block has about this many errors.
_BLOCK_ERRORS = 1 << 18
_EXACT_IN_FLOAT = 2**52


class FlipDecoder:
    """What the trials of one code and one decoder share."""

    def __init__(self, code: Code, decoder: Decoder, seed: int) -> None:
        self.seed, self.sent_bits = seed, decoder.sent_bits(code)
        self.seconds_per_pattern = decoder.seconds_per_pattern(code)
        self.engines = Pool(HardFrameDecoder, code, decoder)

    def largest_block(self, errors_per_frame: float) -> int:
        return min(
            math.ceil(_BLOCK_ERRORS / errors_per_frame), _EXACT_IN_FLOAT // len(self.sent_bits)
        )


@dataclass(frozen=True)
class FlipsOfWeight:
    decoder: FlipDecoder
    weight: int
    # Given failing patterns as rows: for each, how many known failures it contains.
    explain: Callable[[Integers], Integers]

    @property
    def largest_block(self) -> int:
        return self.decoder.largest_block(self.weight)

    def run(self, number: int, frames: int, most_failures: int, stop: StopFlag) -> Block:
        random = np.random.default_rng([self.decoder.seed, number, 1, self.weight])
        sent = self.decoder.sent_bits
        patterns = sent[random_patterns(random, len(sent), self.weight, frames)]
        with self.decoder.engines.borrowed() as engine:
            failing = np.flatnonzero(engine.bulk.decode_rows(patterns, stop) <= 0)[:most_failures]
        is_unexplained = (self.explain(patterns[failing]) == 0).astype(np.int64)
        return Block(failing + 1, 0 * failing, 0 * failing, failing[:0], 0, is_unexplained)


@dataclass(frozen=True)
class FlipsOnChannel:
    """Frames without a flip all fare alike, so only one of them is decoded."""

    decoder: FlipDecoder
    alpha: float
    counting: Counting

    @property
    def largest_block(self) -> int:
        return self.decoder.largest_block(len(self.decoder.sent_bits) * self.alpha)

    def run(self, number: int, frames: int, most_failures: int, stop: StopFlag) -> Block:
        random = np.random.default_rng(
            [self.decoder.seed, number, 0, *self.alpha.as_integer_ratio()]
        )
        sent = self.decoder.sent_bits
        frame, place = np.divmod(_flipped_bits(random, self.alpha, frames * len(sent)), len(sent))
        first, errors = np.flatnonzero(np.diff(frame, prepend=-1)), sent[place]
        start = np.append(first, [len(frame)] * 2)  # The last list is the frame without errors.
        with self.decoder.engines.borrowed() as engine:
            decoded = engine.decode_lists(start, errors, self.counting.is_counted, stop)
        bit_errors = self.counting.left_of(decoded.bit_errors[:-1])
        block = block_of(decoded.iterations[:-1], bit_errors, most_failures)
        when_clean = int(decoded.iterations[-1])
        return block._replace(
            frames=frame[first[block.decoded - 1]] + 1, iterations_of_others=when_clean
        )


def _flipped_bits(random: np.random.Generator, alpha: float, bits: int) -> Integers:
    """Ascending positions. The gaps between flips are geometric, so clean bits cost nothing."""
    parts, reached = [], -1.0
    while reached < bits:
        count = int(bits * alpha * 1.02) + 50
        gaps = np.floor(random.standard_exponential(count) / -math.log1p(-alpha)) + 1
        parts.append(reached + np.cumsum(gaps))
        reached = parts[-1][-1]
    positions = np.concatenate(parts)
    return positions[positions < bits].astype(np.int64)
